// Point location among the bubbles. Every bubble is convex, so its chords lie inside it and its tangents outside.

import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, leftOf, rightOf, term } from "../../multipole/ball";
import {
  add,
  complex,
  conjugate,
  highs,
  imaginary,
  laneSum,
  lows,
  modulus,
  productIm,
  productRe,
  real,
  squaredModulus,
  subtract,
  times,
  timesI,
} from "../../numerics/complex";
import { combineMaps, Field, hornerPair, slopeIm, slopeRe, sumIm, sumRe } from "./field";

/** Bisections of the boundary's angle, which reach about f64's resolution. Fewer would misjudge the closest points. */
const BISECTIONS: i32 = 50;
/** Two corners. */
export const BOX_BYTES: usize = 32;

export function boxOf(field: Field, ball: Ball): usize {
  return field.boxes + ((addressOf(ball) - addressOf(field.plan.root)) / BALL_BYTES) * BOX_BYTES;
}

/** The mean of z over the bubble's boundary. */
export function boundaryMean(field: Field, disk: Ball): v128 {
  const vertical = v128.load(disk.series.at);
  const horizontal = v128.load(disk.secondSeries.at);
  return combineMaps(field, lows(vertical, horizontal), highs(vertical, horizontal));
}

/** Computes the bounding box of a ball's bubbles. A cluster's children must already have theirs. */
export function fitBox(field: Field, ball: Ball): void {
  const box = boxOf(field, ball);
  if (!isDisk(ball)) {
    const left = boxOf(field, leftOf(ball));
    const right = boxOf(field, rightOf(ball));
    v128.store(box, f64x2.pmin(v128.load(left), v128.load(right)));
    v128.store(box, f64x2.pmax(v128.load(left, 16), v128.load(right, 16)), 16);
    return;
  }
  let halfSides = f64x2.splat(0);
  for (let k = 1; k <= ball.basis.order; k++) {
    const horizontal = modulus(v128.load(term(ball.secondSeries.at, k)));
    halfSides = add(halfSides, complex(horizontal, modulus(v128.load(term(ball.series.at, k)))));
  }
  halfSides = times(f64x2.mul(halfSides, v128.shuffle<f64>(field.weights, field.weights, 1, 0)), 2);
  v128.store(box, subtract(boundaryMean(field, ball), halfSides));
  v128.store(box, add(boundaryMean(field, ball), halfSides), 16);
}

/** Computes every ball's bounding box, at `boxes`, from the leaves up. */
export function fitBoxes(field: Field, boxes: usize): void {
  field.boxes = boxes;
  for (let at = endOf(field.plan.root) - BALL_BYTES; at >= addressOf(field.plan.root); at -= BALL_BYTES)
    fitBox(field, ballAt(at));
}

/** The square of the distance from a point to a ball's box. */
export function squaredBoxDistance(field: Field, ball: Ball, z: v128): f64 {
  const box = boxOf(field, ball);
  const outside = f64x2.pmax(subtract(v128.load(box), z), subtract(z, v128.load(box, 16)));
  return squaredModulus(f64x2.pmax(outside, f64x2.splat(0)));
}

// The results of `evaluateBoundary`: the point relative to the boundary's mean, its counterclockwise tangent, and v.
let point: v128 = f64x2(0, 0);
let tangent: v128 = f64x2(0, 0);
export let parameter: v128 = f64x2(0, 0);

function evaluateBoundary(field: Field, disk: Ball, v: v128): void {
  const x = conjugate(v);
  hornerPair(disk.series.at, disk.secondSeries.at, disk.basis.order, x);
  const stretch = times(v128.shuffle<f64>(field.weights, field.weights, 1, 0), 2);
  const rateRe = productRe(slopeRe, slopeIm, lows(x, x), highs(x, x));
  const rateIm = productIm(slopeRe, slopeIm, lows(x, x), highs(x, x));
  point = f64x2.mul(complex(imaginary(sumRe), real(sumIm)), stretch);
  tangent = f64x2.mul(complex(imaginary(rateIm), -real(rateRe)), stretch);
  parameter = v;
}

function cross(a: v128, b: v128): f64 {
  return laneSum(f64x2.mul(timesI(a), b));
}

/** A bound on the rounding error in each coordinate of the query point. */
let roundingError: v128 = f64x2(0, 0);

/** Whether a point is to the left of a line by more than its rounding error. */
function isLeftOf(origin: v128, direction: v128, target: v128): bool {
  return cross(direction, subtract(target, origin)) > laneSum(f64x2.mul(f64x2.abs(timesI(direction)), roundingError));
}

/** The midpoint of an arc of |v| = 1 that is the full circle bisected `bisections` times. `orientation` is ±1. */
function arcMidpoint(from: v128, to: v128, bisections: i32, orientation: f64): v128 {
  if (bisections === 0) return f64x2.neg(from);
  if (bisections === 1) return times(timesI(from), orientation);
  return times(add(from, to), 1 / modulus(add(from, to)));
}

/** Whether a comes before b, going counterclockwise from the direction `start`. */
function comesFirst(start: v128, a: v128, b: v128): bool {
  const isALate = cross(start, a) < 0;
  return isALate === cross(start, b) < 0 ? cross(a, b) > 0 : !isALate;
}

/**
 * Whether z lies inside the bubble by more than the tolerance. It bisects the boundary towards the ray from the centre
 * through z, until a chord or a tangent decides. If z is outside, `parameter` is a boundary point visible from z.
 */
export function contains(field: Field, disk: Ball, z: v128): bool {
  const center = boundaryMean(field, disk);
  const target = times(subtract(z, center), 1 + field.tolerance);
  roundingError = times(add(f64x2.abs(z), f64x2.abs(center)), 4 * f64.EPSILON);
  let from = complex(1, 0);
  let to = from;
  evaluateBoundary(field, disk, from);
  const start = point;
  let fromPoint = start;
  let toPoint = start;
  for (let bisections = 0; bisections < BISECTIONS; bisections++) {
    if (!isLeftOf(point, tangent, target)) return false;
    if (cross(fromPoint, toPoint) > 0 && isLeftOf(fromPoint, subtract(toPoint, fromPoint), target)) return true;
    evaluateBoundary(field, disk, arcMidpoint(from, to, bisections, 1));
    if (comesFirst(start, point, target)) {
      from = parameter;
      fromPoint = point;
    } else {
      to = parameter;
      toPoint = point;
    }
  }
  return false;
}

/** The squared distance from an outside point to a bubble. `parameter` is then v at the nearest point. */
export function squaredDistanceTo(field: Field, disk: Ball, z: v128): f64 {
  contains(field, disk, z);
  const target = subtract(z, boundaryMean(field, disk));
  const orientation: f64 = laneSum(f64x2.mul(tangent, subtract(target, point))) >= 0 ? 1 : -1;
  const start = point;
  let from = parameter;
  let to = from;
  // The distance falls as long as the tangent leads towards z, on the side that faces it.
  for (let bisections = 0; bisections < BISECTIONS; bisections++) {
    evaluateBoundary(field, disk, arcMidpoint(from, to, bisections, orientation));
    const toTarget = subtract(target, point);
    const isApproaching =
      orientation * laneSum(f64x2.mul(tangent, toTarget)) > 0 && orientation * cross(start, point) > 0;
    if (isApproaching && !isLeftOf(point, tangent, times(target, 1 + field.tolerance))) from = parameter;
    else to = parameter;
  }
  evaluateBoundary(field, disk, from);
  return squaredModulus(subtract(target, point));
}
