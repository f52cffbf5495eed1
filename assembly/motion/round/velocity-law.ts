// A round bubble's velocity U from W, which is the ambient flow V plus its contacts' forces, expressed as a flow:
//
//     U = μW        or        U + β U/|U|^⅓ = 2W,  which with s = |U|^⅓ is  s³ + βs² = 2|W|.

import { add, modulus, times } from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";

/** Newton's method ends on a step whose square is this fraction of the tolerance. Larger may end it too early. */
const LAST_STEP_FRACTION: f64 = 0.02;

@unmanaged
export class Body {
  ambientFlow: v128;
  contactFlow: v128;
  velocity: v128;
  /** What the law last gave. The contact solver linearizes about it. */
  lawVelocity: v128;
  mobility: f64;
  /** β, or 0 where the mobility law applies. */
  drag: f64;
  /** The last s, from which Newton's method starts. */
  root: f64;
  /** The largest derivative of U by W. */
  slope: f64;
}

export function bodyAt(bodies: usize, index: i32): Body {
  return changetype<Body>(bodies + usize(index) * offsetof<Body>());
}

/** Under drag the slope vanishes at rest, so there s counts as at least `minRoot`, the cube root of the tolerance. */
export function applyVelocityLaw(body: Body, minRoot: f64): void {
  const flow = add(body.ambientFlow, body.contactFlow);
  const beta = body.drag;
  if (beta === 0) {
    body.velocity = times(flow, body.mobility);
    body.lawVelocity = body.velocity;
    body.slope = body.mobility;
    return;
  }
  const rightSide = 2 * modulus(flow);
  const upperBound = smaller(larger(1, rightSide), sqrt(rightSide / beta));
  const minSquaredStep = LAST_STEP_FRACTION * minRoot * minRoot * minRoot;
  let s = body.root > 0 ? smaller(body.root, upperBound) : upperBound;
  for (let step: f64 = Infinity; step * step > minSquaredStep * s * s && s > 0; ) {
    step = (s * s * (s + beta) - rightSide) / (s * (3 * s + 2 * beta));
    s = smaller(upperBound, s - step);
  }
  body.root = s;
  body.velocity = times(flow, (2 * s) / (s + beta));
  body.lawVelocity = body.velocity;
  s = larger(s, minRoot);
  body.slope = (6 * s) / (3 * s + 2 * beta);
}
