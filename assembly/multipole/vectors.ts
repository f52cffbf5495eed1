// Whole-vector steps of the iteration. Slot 0 of each disk carries L₀ along and is left out of every norm.

import {
  add,
  complex,
  conjugate,
  divide,
  imaginary,
  laneSum,
  modulus,
  multiply,
  real,
  squaredModulus,
  subtract,
  times,
} from "../complex";
import { larger } from "../scalars";
import {
  addressOf,
  BALL_BYTES,
  Ball,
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

/** The point u at which a disk's variable is 0. */
export function focusPoint(disk: Ball): v128 {
  return add(disk.center, times(disk.focus, disk.radius));
}

/** Ψ(u) */
export function uniformFlow(plan: Plan, u: v128): v128 {
  if (!plan.isChannel) return u;
  return times(complex(Math.log(modulus(u)), Math.atan2(-real(u), imaginary(u))), 2 / Math.PI);
}

/** residual_l ← sign·conj g_l − solution_l, where g is the Taylor series of Ψ in the disk's variable. */
export function forceDisk(plan: Plan, disk: Ball, solution: usize, residual: usize, sign: f64): void {
  const pole = f64x2.neg(conjugate(disk.focus));
  const stretch = complex(disk.radius * (1 - squaredModulus(disk.focus)), 0);
  // In a channel g_l = (2/π)(pole^l − zero^l)/l. The difference is built up term by term, without cancellation.
  const first = plan.isChannel ? times(divide(stretch, focusPoint(disk)), 2 / Math.PI) : stretch;
  const zero = plan.isChannel ? subtract(pole, times(first, Math.PI / 2)) : f64x2.splat(0);
  let power = first;
  let sum = first;
  for (let l = 1; l <= disk.order; l++) {
    const forcing = times(conjugate(sum), plan.isChannel ? sign / l : sign);
    v128.store(term(residual, l), subtract(forcing, v128.load(term(solution, l))));
    power = multiply(power, pole);
    sum = add(multiply(sum, zero), power);
  }
}

/** The residual of `solution`, but for the product with K. */
export function force(task: i32, _thread: i32, plan: Plan, solution: usize, residual: usize, sign: f64): void {
  const root = taskRoot(plan, task);
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (isDisk(disk)) forceDisk(plan, disk, seriesIn(solution, disk), seriesIn(residual, disk), sign);
  }
}

/** result ← from − factor·other. Reports the squares of its norm, and of its largest part relative to a bubble's size. */
export function combine(
  task: i32,
  _thread: i32,
  plan: Plan,
  result: usize,
  from: usize,
  other: usize,
  factor: f64,
): void {
  const root = taskRoot(plan, task);
  let total: f64 = 0;
  let worst: f64 = 0;
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    let sum = f64x2.splat(0);
    let weight = f64x2.splat(0);
    const end = seriesIn(16, disk) + 16 * usize(disk.order);
    for (let offset = seriesIn(16, disk); offset < end; offset += 16) {
      const value = subtract(v128.load(from + offset), times(v128.load(other + offset), factor));
      v128.store(result + offset, value);
      weight = add(weight, f64x2.splat(1));
      sum = add(sum, f64x2.mul(weight, f64x2.mul(value, value)));
    }
    total += laneSum(sum);
    worst = larger(worst, laneSum(sum) / (bubbleSize(disk) * bubbleSize(disk)));
  }
  report(plan, task, 0, total);
  report(plan, task, 1, worst);
}

/**
 * One step of GMRES with three-term recurrences, for one map:
 *
 *     older ← a·current + b·newer + c·older        solution += step·older        residual ← shrink·residual + d·next
 *
 * Reports the squares of the largest residual and of the largest move of a bubble, relative to its size.
 */
export function advance(
  task: i32,
  _thread: i32,
  plan: Plan,
  current: usize,
  next: usize,
  newer: usize,
  older: usize,
  solution: usize,
  residual: usize,
  a: f64,
  b: f64,
  c: f64,
  step: f64,
  shrink: f64,
  d: f64,
): void {
  const root = taskRoot(plan, task);
  let worstResidual: f64 = 0;
  let worstMove: f64 = 0;
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const first = seriesIn(0, disk);
    const last = term(first, disk.order);
    for (let offset = first; offset <= last; offset += 16) {
      const sum = add(times(v128.load(current + offset), a), times(v128.load(newer + offset), b));
      const direction = add(sum, times(v128.load(older + offset), c));
      v128.store(older + offset, direction);
      v128.store(solution + offset, add(v128.load(solution + offset), times(direction, step)));
    }
    let squares = f64x2.splat(0);
    for (let offset = first + 16; offset <= last; offset += 16) {
      const value = add(times(v128.load(residual + offset), shrink), times(v128.load(next + offset), d));
      v128.store(residual + offset, value);
      squares = add(squares, f64x2.mul(value, value));
    }
    const perSize = 1 / (bubbleSize(disk) * bubbleSize(disk));
    const scale = f64(disk.positionScale);
    worstResidual = larger(worstResidual, laneSum(squares) * perSize);
    worstMove = larger(worstMove, (squaredModulus(v128.load(older + first)) * perSize) / (scale * scale));
  }
  report(plan, task, 0, worstResidual);
  report(plan, task, 1, worstMove * step * step);
}
