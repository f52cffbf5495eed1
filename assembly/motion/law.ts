// A round bubble's velocity U from W, which is the flow V that it feels plus the push of its contacts:
//
//     U = μW        or        U + β U/|U|^⅓ = 2W,  which with s = |U|^⅓ is  s³ + βs² = 2|W|.

import { add, modulus, times } from "../numerics/complex";
import { larger, smaller } from "../numerics/scalars";

/** Newton's method squares its error, so it ends with a step whose square is this share of the accuracy. */
const LAST_STEP_FRACTION: f64 = 0.02;

@unmanaged
export class Body {
  felt: v128;
  push: v128;
  velocity: v128;
  /** What the law last gave. Sweeps over contacts go on from it along the slope. */
  lawful: v128;
  mobility: f64;
  /** β, or 0 where the mobility holds. */
  drag: f64;
  /** The last s, to begin from. */
  root: f64;
  /** The most that U changes for a change in W. */
  slope: f64;
}

export function bodyAt(bodies: usize, index: i32): Body {
  return changetype<Body>(bodies + usize(index) * offsetof<Body>());
}

/** A bubble at rest under drag has no slope, and would seem to take any force. So in the slope s counts as `leastRoot` at least, which is the cube root of the accuracy. */
export function obey(body: Body, leastRoot: f64): void {
  const pushed = add(body.felt, body.push);
  const beta = body.drag;
  if (beta === 0) {
    body.velocity = times(pushed, body.mobility);
    body.lawful = body.velocity;
    body.slope = body.mobility;
    return;
  }
  const aim = 2 * modulus(pushed);
  const most = smaller(larger(1, aim), sqrt(aim / beta));
  const lastStep = LAST_STEP_FRACTION * leastRoot * leastRoot * leastRoot;
  let s = body.root > 0 ? smaller(body.root, most) : most;
  for (let step: f64 = Infinity; step * step > lastStep * s * s && s > 0; ) {
    step = (s * s * (s + beta) - aim) / (s * (3 * s + 2 * beta));
    s = smaller(most, s - step);
  }
  body.root = s;
  body.velocity = times(pushed, (2 * s) / (s + beta));
  body.lawful = body.velocity;
  s = larger(s, leastRoot);
  body.slope = (6 * s) / (3 * s + 2 * beta);
}
