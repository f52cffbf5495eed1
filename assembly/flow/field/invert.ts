// Solves z(s) = z by a damped Newton iteration. The map is one to one, so any root in the fluid is the right one.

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
import { boundaryMean, boxOf, contains, parameter, squaredBoxDistance, squaredDistanceTo } from "./bubbles";
import { derivativeIm, derivativeRe, evaluate, lengthScale, proximity, valueIm, valueRe } from "./evaluate";
import { combineMaps, Field } from "./field";

/** Newton steps from the initial guess. With fewer, more points need the robust fallback, which costs far more. */
const FAST_STEPS: i32 = 10;
/** Newton steps of that fallback, halved ones included, before a point is left unresolved. */
const ROBUST_STEPS: i32 = 300;
/** The initial guess inverts a bubble's ellipse up to this |v|, and is a translation beyond, where other bubbles matter. */
const MAX_GUESS_RADIUS: f64 = 3;
/** A stalled iteration is accepted within this many roundings, by which a solve may displace a tiny bubble. */
const ROUNDING_SLACK: f64 = 1024;
/** More points in a task cost less to schedule, and fewer balance the threads better. */
export const POINTS_PER_TASK: i32 = 2048;

/** The last iterate that `newton` accepted: s, the residual z − z(s), Φv, dΦv/ds and dz/ds. */
let preimage: v128 = f64x2(0, 0);
let lastResidual: v128 = f64x2(0, 0);
let potential: v128 = f64x2(0, 0);
let potentialDerivative: v128 = f64x2(0, 0);
let dzds: v128 = f64x2(0, 0);

function pointAt(field: Field, disk: Ball, v: v128): v128 {
  const s = disk.basis.hasFocus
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
  const fraction = field.isChannel ? smaller(1, 0.15 / disk.basis.size) : 1;
  return 1 + (MAX_GUESS_RADIUS - 1) * fraction * (disk.basis.hasFocus ? (1 - modulus(disk.basis.focus)) / 4 : 1);
}

/** The initial guess, by inverting the Joukowski map z = mean + A v + B/v of the bubble's first terms. */
function initialGuess(field: Field, disk: Ball, z: v128): v128 {
  const vertical = times(v128.load(term(disk.series.at, 1)), real(field.weights));
  const horizontal = times(v128.load(term(disk.secondSeries.at, 1)), imaginary(field.weights));
  const a = conjugate(subtract(horizontal, vertical));
  const b = add(horizontal, vertical);
  const d = subtract(z, boundaryMean(field, disk));
  const root = squareRoot(subtract(multiply(d, d), times(multiply(a, b), 4)));
  const sum = real(multiply(root, conjugate(d))) >= 0 ? add(d, root) : subtract(d, root);
  const v = divide(sum, times(a, 2));
  const size = modulus(v);
  const maxRadius = guessRange(field, disk);
  if (size <= maxRadius) return pointAt(field, disk, times(v, larger(1, 1.001 / size)));
  const edge = times(v, maxRadius / size);
  return add(pointAt(field, disk, edge), subtract(d, add(multiply(a, edge), divide(b, edge))));
}

/**
 * Newton's method with a backtracking line search. With `slack` > 0 every iterate stays in the fluid, and not only the
 * last, and z may lie that far inside a bubble.
 */
function newton(field: Field, z: v128, start: v128, steps: i32, slack: f64): bool {
  const isStrict = slack > 0;
  let s = start;
  let accepted = start;
  let step = f64x2.splat(0);
  let best: f64 = Infinity;
  let stepLength: f64 = 1;
  const rounding = 4 * f64.EPSILON * (modulus(z) + modulus(start));
  for (let i = 0; i < steps; i++) {
    const isValid = evaluate(field, s) && (!isStrict || i === 0 || proximity <= 1);
    const residual = subtract(z, combineMaps(field, valueRe, valueIm));
    if (isValid && squaredModulus(residual) < best) {
      best = squaredModulus(residual);
      accepted = s;
      lastResidual = residual;
      preimage = s;
      potential = lows(valueRe, valueIm);
      potentialDerivative = lows(derivativeRe, derivativeIm);
      dzds = combineMaps(field, derivativeRe, derivativeIm);
      step = divide(residual, dzds);
      stepLength = smaller(1, 2 * stepLength);
      // Where the map is nearly flat, at the tip of a thin bubble, the velocity changes fastest.
      const stepTolerance = larger(rounding, 0.25 * field.tolerance * lengthScale * smaller(1, modulus(dzds)));
      if (squaredModulus(step) <= stepTolerance * stepTolerance || best <= rounding * rounding)
        return isStrict || proximity <= 1;
    } else {
      stepLength /= 2;
      if (i === 0) return false;
      // No step lowers the residual, so z is on the boundary to the accuracy of the maps.
      if (stepLength * modulus(step) < rounding) return isStrict && sqrt(best) <= slack + ROUNDING_SLACK * rounding;
    }
    s = add(accepted, times(step, stepLength));
  }
  return false;
}

/** The fallback starts from the nearest boundary point, from which no bubble blocks the straight path to z. */
function solveRobustly(field: Field, z: v128, first: Ball): bool {
  let nearest = first;
  let minDistance = squaredDistanceTo(field, first, z);
  let v = parameter;
  for (let at = addressOf(field.plan.root); at < endOf(field.plan.root); ) {
    const ball = ballAt(at);
    if (squaredBoxDistance(field, ball, z) > minDistance) {
      at = endOf(ball);
      continue;
    }
    const distance = isDisk(ball) && at !== addressOf(first) ? squaredDistanceTo(field, ball, z) : Infinity;
    if (distance < minDistance) {
      nearest = ball;
      minDistance = distance;
      v = parameter;
    }
    at += BALL_BYTES;
  }
  const box = boxOf(field, nearest);
  const slack = 4 * field.tolerance * modulus(subtract(v128.load(box, 16), v128.load(box)));
  return newton(field, z, pointAt(field, nearest, v), ROBUST_STEPS, slack);
}

/** Returns the index of the bubble that contains z, FLUID once s is found, or UNRESOLVED. */
function locate(field: Field, z: v128): i32 {
  const root = field.plan.root;
  let found: usize = 0;
  for (let at = addressOf(root); at < endOf(root); ) {
    const ball = ballAt(at);
    if (squaredBoxDistance(field, ball, z) > 0) {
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
    const left = squaredBoxDistance(field, leftOf(near), z);
    near = left <= squaredBoxDistance(field, rightOf(near), z) ? leftOf(near) : rightOf(near);
  }
  if (newton(field, z, initialGuess(field, near, z), FAST_STEPS, 0)) return FLUID;
  return solveRobustly(field, z, near) ? FLUID : UNRESOLVED;
}

@unmanaged
class Sample {
  /** s, Φv and dΦv/dz, which only points of the fluid get. */
  preimage: v128;
  potential: v128;
  velocity: v128;
  /** A bubble's index, FLUID or UNRESOLVED. */
  bubble: f64;
}

/** Writes a Sample for each point (x, y). */
export function samplePoints(task: i32, thread: i32, field: Field, points: usize, count: i32, output: usize): void {
  useArena(field, thread);
  for (let i = task * POINTS_PER_TASK; i < min(count, (task + 1) * POINTS_PER_TASK); i++) {
    const z = v128.load(term(points, i));
    const bubble = locate(field, z);
    const velocity = divide(potentialDerivative, dzds);
    const sample = changetype<Sample>(output + usize(i) * offsetof<Sample>());
    sample.potential = add(potential, multiply(velocity, lastResidual));
    sample.velocity = velocity;
    sample.preimage = preimage;
    sample.bubble = bubble;
  }
}
