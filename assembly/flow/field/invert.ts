// The point s with z(s) = z, by Newton's method. The map is one to one, so any root in the fluid is the right one.

import { FLUID, UNRESOLVED } from "../../generated";
import { uniformFlow } from "../../maps/multipole/forcing";
import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, leftOf, rightOf, term } from "../../multipole/ball";
import {
  add,
  complex,
  conjugate,
  divide,
  imaginary,
  lows,
  modulus,
  multiply,
  real,
  squaredModulus,
  subtract,
  times,
} from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import { useArena } from "./arena";
import { boxDistance, boxOf, contains, distanceTo, middleOf, parameter } from "./bubbles";
import { depth, derivativeIm, derivativeRe, evaluate, scale, valueIm, valueRe } from "./evaluate";
import { blend, Field } from "./field";

const QUICK_STEPS: i32 = 10;
const SURE_STEPS: i32 = 300;
/** Beyond this |v| a bubble's own shape says no more about s. */
const FAR_VARIABLE: f64 = 3;
/** A solve's rounding errors can move a tiny bubble this many times further than one rounding does. */
const ROUNDING_SLACK: f64 = 1024;
export const POINTS_PER_TASK: i32 = 2048;

/** z less z(s) at the last point that `newton` accepted, with that point, and Φv and the slopes there. */
let preimage: v128 = f64x2(0, 0);
let miss: v128 = f64x2(0, 0);
let potential: v128 = f64x2(0, 0);
let potentialSlope: v128 = f64x2(0, 0);
let slope: v128 = f64x2(0, 0);

function pointAt(field: Field, disk: Ball, v: v128): v128 {
  const s = disk.basis.shifted
    ? divide(add(v, disk.basis.focus), add(complex(1, 0), multiply(conjugate(disk.basis.focus), v)))
    : v;
  return uniformFlow(field.plan, add(disk.center, times(s, disk.radius)));
}

function squareRoot(a: v128): v128 {
  const major = sqrt((modulus(a) + abs(real(a))) / 2);
  const other = imaginary(a) / (2 * major + f64.MIN_VALUE);
  return real(a) >= 0 ? complex(major, other) : complex(other, major);
}

/** How far out in |v| a guess may go before the disk's variable wraps around a singular point. */
export function guessRange(field: Field, disk: Ball): f64 {
  const room = field.isChannel ? smaller(1, 0.15 / disk.basis.size) : 1;
  return 1 + (FAR_VARIABLE - 1) * room * (disk.basis.shifted ? (1 - modulus(disk.basis.focus)) / 4 : 1);
}

/** From the ellipse z = middle + A v + B/v that the bubble's first terms make. */
function guessNear(field: Field, disk: Ball, z: v128): v128 {
  const across = times(v128.load(term(disk.series.at, 1)), real(field.weights));
  const along = times(v128.load(term(disk.twin.at, 1)), imaginary(field.weights));
  const a = conjugate(subtract(along, across));
  const b = add(along, across);
  const d = subtract(z, middleOf(field, disk));
  const root = squareRoot(subtract(multiply(d, d), times(multiply(a, b), 4)));
  const sum = real(multiply(root, conjugate(d))) >= 0 ? add(d, root) : subtract(d, root);
  const v = divide(sum, times(a, 2));
  const size = modulus(v);
  const farthest = guessRange(field, disk);
  if (size <= farthest) return pointAt(field, disk, times(v, larger(1, 1.001 / size)));
  const edge = times(v, farthest / size);
  return add(pointAt(field, disk, edge), subtract(d, add(multiply(a, edge), divide(b, edge))));
}

/**
 * Halves each step that does not bring z(s) nearer. With a `slack`, every point stays in the fluid and not only the
 * last, and z may lie that far inside a bubble.
 */
function newton(field: Field, z: v128, start: v128, steps: i32, slack: f64): bool {
  const strict = slack > 0;
  let s = start;
  let accepted = start;
  let step = f64x2.splat(0);
  let best: f64 = Infinity;
  let share: f64 = 1;
  const rounding = 4 * f64.EPSILON * (modulus(z) + modulus(start));
  for (let i = 0; i < steps; i++) {
    const usable = evaluate(field, s) && (!strict || i === 0 || depth <= 1);
    const residual = subtract(z, blend(field, valueRe, valueIm));
    if (usable && squaredModulus(residual) < best) {
      best = squaredModulus(residual);
      accepted = s;
      miss = residual;
      preimage = s;
      potential = lows(valueRe, valueIm);
      potentialSlope = lows(derivativeRe, derivativeIm);
      slope = blend(field, derivativeRe, derivativeIm);
      step = divide(residual, slope);
      share = smaller(1, 2 * share);
      // Where the map is nearly flat, at the tip of a thin bubble, the velocity changes fastest.
      const allowed = larger(rounding, 0.25 * field.tolerance * scale * smaller(1, modulus(slope)));
      if (squaredModulus(step) <= allowed * allowed || best <= rounding * rounding) return strict || depth <= 1;
    } else {
      share /= 2;
      if (i === 0) return false;
      // No step helps any more: z is on the boundary, as far as the maps can tell.
      if (share * modulus(step) < rounding) return strict && sqrt(best) <= slack + ROUNDING_SLACK * rounding;
    }
    s = add(accepted, times(step, share));
  }
  return false;
}

/** Starts from the nearest point of any boundary. All that is nearer to z is fluid, so nothing can block the way. */
function solveSurely(field: Field, z: v128, first: Ball): bool {
  let nearest = first;
  let least = distanceTo(field, first, z);
  let v = parameter;
  for (let at = addressOf(field.plan.root); at < endOf(field.plan.root); ) {
    const ball = ballAt(at);
    if (boxDistance(field, ball, z) > least) {
      at = endOf(ball);
      continue;
    }
    const distance = isDisk(ball) && at !== addressOf(first) ? distanceTo(field, ball, z) : Infinity;
    if (distance < least) {
      nearest = ball;
      least = distance;
      v = parameter;
    }
    at += BALL_BYTES;
  }
  const box = boxOf(field, nearest);
  const slack = 4 * field.tolerance * modulus(subtract(v128.load(box, 16), v128.load(box)));
  return newton(field, z, pointAt(field, nearest, v), SURE_STEPS, slack);
}

function locate(field: Field, z: v128): i32 {
  const root = field.plan.root;
  let found: usize = 0;
  for (let at = addressOf(root); at < endOf(root); ) {
    const ball = ballAt(at);
    if (boxDistance(field, ball, z) > 0) {
      at = endOf(ball);
      continue;
    }
    if (isDisk(ball)) {
      if (contains(field, ball, z)) return ball.leaf.index;
      found = at;
    }
    at += BALL_BYTES;
  }
  let near = found === 0 ? root : ballAt(found);
  while (!isDisk(near)) {
    const left = boxDistance(field, leftOf(near), z);
    near = left <= boxDistance(field, rightOf(near), z) ? leftOf(near) : rightOf(near);
  }
  return newton(field, z, guessNear(field, near, z), QUICK_STEPS, 0) || solveSurely(field, z, near)
    ? FLUID
    : UNRESOLVED;
}

@unmanaged
class Sample {
  /** s, Φv and dΦv/dz, which only points of the fluid get. */
  preimage: v128;
  potential: v128;
  velocity: v128;
  /** A bubble's number, FLUID or UNRESOLVED. */
  verdict: f64;
}

/** Writes a Sample for each point (x, y). */
export function samplePoints(task: i32, thread: i32, field: Field, points: usize, count: i32, output: usize): void {
  useArena(field, thread);
  for (let i = task * POINTS_PER_TASK; i < min(count, (task + 1) * POINTS_PER_TASK); i++) {
    const z = v128.load(term(points, i));
    const verdict = locate(field, z);
    const velocity = divide(potentialSlope, slope);
    const sample = changetype<Sample>(output + usize(i) * offsetof<Sample>());
    sample.potential = add(potential, multiply(velocity, miss));
    sample.velocity = velocity;
    sample.preimage = preimage;
    sample.verdict = verdict;
  }
}
