// The fixed point a = G(a) of round bubbles' multipole coefficients. With the FMM product y = K a, a bubble's ambient
// flow is V = 1 + y₁/r, and
//
//     G(a)₁ = r (V − U),        G(a)_k = y_k  for k ≥ 2.
//
// Anderson acceleration keeps the last few images G(a) and residuals G(a) − a in two ring buffers.

import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, leftOf, seriesIn, term } from "../../multipole/ball";
import { Plan, reportOf, taskRoot } from "../../multipole/plan";
import { add, complex, laneSum, subtract, times } from "../../numerics/complex";
import { applyVelocityLaw, bodyAt } from "./velocity-law";

/** Numbers the disks in the tree's order. Bodies are stored in that order, so that passes read memory in sequence. */
export function numberBodies(plan: Plan, bodyIndices: usize): void {
  let index = 0;
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES)
    if (isDisk(ballAt(at))) store<i32>(bodyIndices + 4 * ballAt(at).leaf.index, index++);
}

function firstBodyOf(root: Ball, bodyIndices: usize): i32 {
  let first = root;
  while (!isDisk(first)) first = leftOf(first);
  return load<i32>(bodyIndices + 4 * first.leaf.index);
}

/** Sets each body's ambient flow from the product, and its velocity from the law with the present forces. */
export function computeVelocities(
  task: i32,
  _thread: i32,
  plan: Plan,
  product: usize,
  bodies: usize,
  bodyIndices: usize,
  minRoot: f64,
): void {
  const root = taskRoot(plan, task);
  for (let at = addressOf(root), index = firstBodyOf(root, bodyIndices); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const body = bodyAt(bodies, index++);
    body.ambientFlow = add(complex(1, 0), times(v128.load(term(seriesIn(product, disk), 1)), 1 / disk.radius));
    applyVelocityLaw(body, minRoot);
  }
}

@unmanaged
class ApplyFixedPointMapReport {
  /** The square of the largest residual, relative to its bubble's radius. */
  maxSquaredResidual: f64;
}

/** Writes G(a) to `image`, and G(a) − a to `residual`. */
export function applyFixedPointMap(
  task: i32,
  _thread: i32,
  plan: Plan,
  iterate: usize,
  product: usize,
  bodies: usize,
  bodyIndices: usize,
  image: usize,
  residual: usize,
): void {
  const root = taskRoot(plan, task);
  let largest: f64 = 0;
  for (let at = addressOf(root), index = firstBodyOf(root, bodyIndices); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const body = bodyAt(bodies, index++);
    let squares = f64x2.splat(0);
    for (let k = 1, offset = seriesIn(16, disk); k <= disk.basis.order; k++, offset += 16) {
      const value =
        k === 1 ? times(subtract(body.ambientFlow, body.velocity), disk.radius) : v128.load(product + offset);
      const difference = subtract(value, v128.load(iterate + offset));
      v128.store(image + offset, value);
      v128.store(residual + offset, difference);
      squares = add(squares, times(f64x2.mul(difference, difference), k));
    }
    // The built-in max passes NaN on.
    largest = max(largest, laneSum(squares) / (disk.radius * disk.radius));
  }
  reportOf<ApplyFixedPointMapReport>(plan, task).maxSquaredResidual = largest;
}

@unmanaged
class InnerProductsReport {
  first: f64;
  second: f64;
  third: f64;
  fourth: f64;
}

/** The inner products of a vector with four others, in the energy norm: term k has the weight k. */
export function innerProducts(
  task: i32,
  _thread: i32,
  plan: Plan,
  vector: usize,
  first: usize,
  second: usize,
  third: usize,
  fourth: usize,
): void {
  const root = taskRoot(plan, task);
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    for (let k = 1, offset = seriesIn(16, disk); k <= disk.basis.order; k++, offset += 16) {
      const weighted = times(v128.load(vector + offset), k);
      a = add(a, f64x2.mul(weighted, v128.load(first + offset)));
      b = add(b, f64x2.mul(weighted, v128.load(second + offset)));
      c = add(c, f64x2.mul(weighted, v128.load(third + offset)));
      d = add(d, f64x2.mul(weighted, v128.load(fourth + offset)));
    }
  }
  const report = reportOf<InnerProductsReport>(plan, task);
  report.first = laneSum(a);
  report.second = laneSum(b);
  report.third = laneSum(c);
  report.fourth = laneSum(d);
}

/** Sets `iterate` to a weighted sum of `count` images, which lie `stride` bytes apart, and `change` to its change. */
export function mixImages(
  task: i32,
  _thread: i32,
  plan: Plan,
  images: usize,
  stride: usize,
  weights: usize,
  count: i32,
  iterate: usize,
  change: usize,
): void {
  const root = taskRoot(plan, task);
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    for (let k = 1, offset = seriesIn(16, disk); k <= disk.basis.order; k++, offset += 16) {
      const old = v128.load(iterate + offset);
      let sum = f64x2.splat(0);
      for (let i = 0, image = images + offset; i < count; i++, image += stride)
        sum = add(sum, f64x2.mul(subtract(v128.load(image), old), v128.load64_splat(weights + 8 * i)));
      v128.store(change + offset, sum);
      v128.store(iterate + offset, add(old, sum));
    }
  }
}

/** Adds a multiple of expansions in another layout to `vector`. An order of 0 marks a bubble that they lack. */
export function addSeries(plan: Plan, vector: usize, series: usize, starts: usize, orders: usize, weight: f64): void {
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const from = term(series, load<i32>(starts + 4 * disk.leaf.index));
    const to = seriesIn(vector, disk);
    for (let k = min(disk.basis.order, load<i32>(orders + 4 * disk.leaf.index)); k >= 1; k--)
      v128.store(term(to, k), add(v128.load(term(to, k)), times(v128.load(term(from, k)), weight)));
  }
}
