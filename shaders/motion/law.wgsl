// A bubble's velocity from the flow that it feels, as in assembly/motion/law.ts.

// #include "records.wgsl"

const LAST_STEP = 3e-4;
const MAX_STEPS = 24u;

fn obeyed(old: Body, leastRoot: f32) -> Body {
  var body = old;
  let pushed = body.felt + body.push;
  let beta = body.drag;
  body.velocity = body.mobility * pushed;
  body.lawful = body.velocity;
  body.slope = body.mobility;
  if (beta == 0) { return body; }
  let aim = max(1e-18, 2 * length(pushed));
  let most = min(max(1, aim), sqrt(aim / beta));
  var s = select(most, min(body.root, most), body.root > 0);
  var steps = 0u;
  loop {
    let step = (s * s * (s + beta) - aim) / (s * (3 * s + 2 * beta));
    s = min(most, s - step);
    steps++;
    continuing { break if abs(step) <= LAST_STEP * s || steps == MAX_STEPS; }
  }
  body.root = s;
  body.velocity = 2 * s / (s + beta) * pushed;
  body.lawful = body.velocity;
  s = max(s, leastRoot);
  body.slope = 6 * s / (3 * s + 2 * beta);
  return body;
}
