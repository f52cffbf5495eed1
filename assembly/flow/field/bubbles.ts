// Where a point lies among the bubbles. Every bubble is convex, so its chords lie inside it and its tangents outside.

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
import { blend, Field, slopeIm, slopeRe, sumIm, sumPair, sumRe } from "./field";

const BISECTIONS: i32 = 50;
/** Two corners. */
export const BOX_BYTES: usize = 32;

export function boxOf(field: Field, ball: Ball): usize {
  return field.boxes + ((addressOf(ball) - addressOf(field.plan.root)) / BALL_BYTES) * BOX_BYTES;
}

/** The mean of z over the bubble's boundary. */
export function middleOf(field: Field, disk: Ball): v128 {
  const vertical = v128.load(disk.series.at);
  const horizontal = v128.load(disk.twin.at);
  return blend(field, lows(vertical, horizontal), highs(vertical, horizontal));
}

/** A cluster's children must have theirs. */
export function fitBox(field: Field, ball: Ball): void {
  const box = boxOf(field, ball);
  if (!isDisk(ball)) {
    const left = boxOf(field, leftOf(ball));
    const right = boxOf(field, rightOf(ball));
    v128.store(box, f64x2.pmin(v128.load(left), v128.load(right)));
    v128.store(box, f64x2.pmax(v128.load(left, 16), v128.load(right, 16)), 16);
    return;
  }
  let reach = f64x2.splat(0);
  for (let k = 1; k <= ball.basis.order; k++) {
    reach = add(reach, complex(modulus(v128.load(term(ball.twin.at, k))), modulus(v128.load(term(ball.series.at, k)))));
  }
  reach = times(f64x2.mul(reach, v128.shuffle<f64>(field.weights, field.weights, 1, 0)), 2);
  v128.store(box, subtract(middleOf(field, ball), reach));
  v128.store(box, add(middleOf(field, ball), reach), 16);
}

/** Fits a box around each ball's bubbles, at `boxes`. */
export function fitBoxes(field: Field, boxes: usize): void {
  field.boxes = boxes;
  for (let at = endOf(field.plan.root) - BALL_BYTES; at >= addressOf(field.plan.root); at -= BALL_BYTES)
    fitBox(field, ballAt(at));
}

/** The square of the distance from a point to a ball's box. */
export function boxDistance(field: Field, ball: Ball, z: v128): f64 {
  const box = boxOf(field, ball);
  const outside = f64x2.pmax(subtract(v128.load(box), z), subtract(z, v128.load(box, 16)));
  return squaredModulus(f64x2.pmax(outside, f64x2.splat(0)));
}

// The point of the boundary that `trace` last found, from the middle; its counterclockwise tangent; and its v.
let point: v128 = f64x2(0, 0);
let tangent: v128 = f64x2(0, 0);
export let parameter: v128 = f64x2(0, 0);

function trace(field: Field, disk: Ball, v: v128): void {
  const x = conjugate(v);
  sumPair(disk.series.at, disk.twin.at, disk.basis.order, x);
  const stretch = times(v128.shuffle<f64>(field.weights, field.weights, 1, 0), 2);
  const turnRe = productRe(slopeRe, slopeIm, lows(x, x), highs(x, x));
  const turnIm = productIm(slopeRe, slopeIm, lows(x, x), highs(x, x));
  point = f64x2.mul(complex(imaginary(sumRe), real(sumIm)), stretch);
  tangent = f64x2.mul(complex(imaginary(turnIm), -real(turnRe)), stretch);
  parameter = v;
}

function cross(a: v128, b: v128): f64 {
  return laneSum(f64x2.mul(timesI(a), b));
}

/** What rounding may have done to each coordinate of the point in question. */
let blur: v128 = f64x2(0, 0);

/** Whether a point is to the left of a line by more than its blur. */
function isLeftOf(origin: v128, direction: v128, target: v128): bool {
  return cross(direction, subtract(target, origin)) > laneSum(f64x2.mul(f64x2.abs(timesI(direction)), blur));
}

/** Halfway from one value of v to another, which are a full circle apart but for `halvings`. `turn` is ±1. */
function halfway(from: v128, to: v128, halvings: i32, turn: f64): v128 {
  if (halvings === 0) return f64x2.neg(from);
  if (halvings === 1) return times(timesI(from), turn);
  return times(add(from, to), 1 / modulus(add(from, to)));
}

/** Whether a comes before b, going counterclockwise from the direction `start`. */
function comesFirst(start: v128, a: v128, b: v128): bool {
  const aLate = cross(start, a) < 0;
  return aLate === cross(start, b) < 0 ? cross(a, b) > 0 : !aLate;
}

/**
 * Whether z lies inside the bubble by more than the tolerance. It closes in on the boundary along the ray from the
 * middle, until a chord or a tangent settles the matter. If not, `parameter` is a point from which z can be seen.
 */
export function contains(field: Field, disk: Ball, z: v128): bool {
  const middle = middleOf(field, disk);
  const target = times(subtract(z, middle), 1 + field.tolerance);
  blur = times(add(f64x2.abs(z), f64x2.abs(middle)), 4 * f64.EPSILON);
  let from = complex(1, 0);
  let to = from;
  trace(field, disk, from);
  const start = point;
  let fromPoint = start;
  let toPoint = start;
  for (let halvings = 0; halvings < BISECTIONS; halvings++) {
    if (!isLeftOf(point, tangent, target)) return false;
    if (cross(fromPoint, toPoint) > 0 && isLeftOf(fromPoint, subtract(toPoint, fromPoint), target)) return true;
    trace(field, disk, halfway(from, to, halvings, 1));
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

/** The square of the distance from a point outside a bubble to it. `parameter` is then the nearest point's. */
export function distanceTo(field: Field, disk: Ball, z: v128): f64 {
  contains(field, disk, z);
  const target = subtract(z, middleOf(field, disk));
  const turn: f64 = laneSum(f64x2.mul(tangent, subtract(target, point))) >= 0 ? 1 : -1;
  const start = point;
  let from = parameter;
  let to = from;
  // The distance falls as long as the tangent leads towards z, on the side that faces it.
  for (let halvings = 0; halvings < BISECTIONS; halvings++) {
    trace(field, disk, halfway(from, to, halvings, turn));
    const toTarget = subtract(target, point);
    const nearing = turn * laneSum(f64x2.mul(tangent, toTarget)) > 0 && turn * cross(start, point) > 0;
    if (nearing && !isLeftOf(point, tangent, times(target, 1 + field.tolerance))) from = parameter;
    else to = parameter;
  }
  trace(field, disk, from);
  return squaredModulus(subtract(target, point));
}
