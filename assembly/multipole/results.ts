// Checks a solution disk by disk, and turns the L₀ that it carries into the slit maps' constants.

import { add, complex, conjugate, divide, laneSum, multiply, real, squaredModulus, subtract, times } from "../complex";
import { larger, roughLog2, smaller } from "../scalars";
import { sumSeries, valueAtInfinity } from "./mobius";
import {
  addressOf,
  BALL_BYTES,
  ballAt,
  bubbleSize,
  endOf,
  isDisk,
  Plan,
  report,
  seriesIn,
  taskRoot,
  term,
} from "./plan";
import { focusPoint, uniformFlow } from "./vectors";

/** Symmetry can make a term vanish, so this many of the last ones are looked at. */
const TAIL_TERMS: i32 = 3;

/** The square of what the terms past the order add up to, if they go on falling by `ratio`. */
function squaredTail(series: usize, order: i32, ratio: f64): f64 {
  let largest: f64 = 0;
  for (let k = max(2, order + 1 - TAIL_TERMS); k <= order; k++) {
    largest = larger(largest, squaredModulus(v128.load(term(series, k)))) * ratio * ratio;
  }
  return largest / ((1 - ratio) * (1 - ratio));
}

/**
 * Reports the largest tail relative to a bubble's true size, and the most by which a bubble is smaller than was assumed,
 * the most by which one is smaller than it would be alone, and which that is.
 * With `mend`, disks whose tail is above `allowedTail` get a higher order, and shrunken bubbles their true size.
 */
export function audit(
  task: i32,
  _thread: i32,
  plan: Plan,
  vertical: usize,
  horizontal: usize,
  allowedTail: f64,
  mend: bool,
): void {
  const root = taskRoot(plan, task);
  let worstTail: f64 = 0;
  let worstShrinkage: f64 = 1;
  let worstFlattening: f64 = 1;
  let flattest = 0;
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const ratio = 1 / sqrt(f64(disk.growth));
    const first = seriesIn(vertical, disk);
    const second = seriesIn(horizontal, disk);
    let mixed = f64x2.splat(0);
    let firstSquares = mixed;
    let secondSquares = mixed;
    for (let k = 1; k <= disk.order; k++) {
      const a = v128.load(term(first, k));
      const b = v128.load(term(second, k));
      mixed = add(mixed, times(f64x2.mul(a, b), k));
      firstSquares = add(firstSquares, f64x2.mul(a, a));
      secondSquares = add(secondSquares, f64x2.mul(b, b));
    }
    // An error in the area counts against the bubble's thickness, which a large neighbour can make tiny.
    const area = abs(laneSum(mixed));
    const length = sqrt(larger(laneSum(firstSquares), laneSum(secondSquares)));
    const thickness = area / length;
    // The centroid of a sliver slides along it more easily still.
    const size = thickness * smaller(1, 2 * sqrt(thickness / length));
    const tail = sqrt(larger(squaredTail(first, disk.order, ratio), squaredTail(second, disk.order, ratio)) / area);
    // The built-in max passes NaN on.
    worstTail = max(worstTail, tail);
    worstShrinkage = larger(worstShrinkage, bubbleSize(disk) / size);
    if (disk.size / thickness > worstFlattening) flattest = disk.disk;
    worstFlattening = larger(worstFlattening, disk.size / thickness);
    if (!mend) continue;
    if (tail > allowedTail)
      disk.order += 1 + i32(smaller(2 * disk.order, roughLog2((2 * tail) / allowedTail) / disk.logDecay));
    disk.share = f32(smaller(disk.share, larger(size / disk.size, f64.EPSILON / allowedTail)));
  }
  report(plan, task, 0, worstTail);
  report(plan, task, 1, worstShrinkage);
  report(plan, task, 2, worstFlattening);
  report(plan, task, 3, flattest);
}

/** Has the next layout look again at how exact every ball must be. */
export function markAllChanged(plan: Plan): void {
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) ballAt(at).changed = true;
}

/** Reports the real part at (x, y) of the disks' series and of their mirror images. */
export function sumAtPoint(task: i32, _thread: i32, plan: Plan, vector: usize, x: f64, y: f64): void {
  const root = taskRoot(plan, task);
  let sum: f64 = 0;
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const series = seriesIn(vector, disk);
    for (let side: f64 = -1; side <= 1; side += 2) {
      const s = times(subtract(complex(x, side * y), disk.center), 1 / disk.radius);
      const inverse = divide(subtract(complex(1, 0), multiply(conjugate(disk.focus), s)), subtract(s, disk.focus));
      sum += real(subtract(sumSeries(series, disk.order, inverse), valueAtInfinity(disk, series, disk.order)));
    }
  }
  report(plan, task, 0, sum);
}

/** Turns each L₀ into a₀ with `sign` 1, and back with −1. `datum` is the real constant that the map has taken off. */
export function convertConstants(task: i32, _thread: i32, plan: Plan, vector: usize, datum: f64, sign: f64): void {
  const root = taskRoot(plan, task);
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const series = seriesIn(vector, disk);
    const rest = subtract(
      uniformFlow(plan, focusPoint(disk)),
      add(valueAtInfinity(disk, series, disk.order), complex(datum, 0)),
    );
    v128.store(series, add(v128.load(series), times(rest, sign)));
  }
}

export function copyFoci(disks: usize, count: i32, foci: usize): void {
  for (let j = 0; j < count; j++) v128.store(foci + 16 * j, ballAt(load<usize>(disks + 4 * j)).focus);
}
