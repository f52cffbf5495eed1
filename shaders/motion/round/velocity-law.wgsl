// A bubble's velocity from its ambient flow and its contacts, as in assembly/motion/round/velocity-law.ts.

// #include "records.wgsl"

/// Newton's method ends on a relative step whose square is f32's rounding, or else after the most steps.
const MIN_NEWTON_STEP = 3e-4;
const MAX_NEWTON_STEPS = 24u;

fn applyVelocityLaw(old: Body, minRoot: f32) -> Body {
  var body = old;
  let flow = body.ambientFlow + body.contactFlow;
  let beta = body.drag;
  body.velocity = body.mobility * flow;
  body.lawVelocity = body.velocity;
  body.slope = body.mobility;
  if (beta == 0) { return body; }
  let rightSide = max(1e-18, 2 * length(flow));
  let upperBound = min(max(1, rightSide), sqrt(rightSide / beta));
  var s = select(upperBound, min(body.root, upperBound), body.root > 0);
  var iterations = 0u;
  var step = 0.0;
  loop {
    step = (s * s * (s + beta) - rightSide) / (s * (3 * s + 2 * beta));
    s = min(upperBound, s - step);
    iterations++;
    continuing { break if abs(step) <= MIN_NEWTON_STEP * s || iterations == MAX_NEWTON_STEPS; }
  }
  body.root = s;
  body.velocity = 2 * s / (s + beta) * flow;
  body.lawVelocity = body.velocity;
  s = max(s, minRoot);
  body.slope = 6 * s / (3 * s + 2 * beta);
  return body;
}
