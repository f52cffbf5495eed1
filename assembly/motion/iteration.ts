// The fixed point a = G(a) of round bubbles. With y = K a, the flow that a bubble feels is V = 1 + y₁/r, and
//
//     G(a)₁ = r (V − U),        G(a)_k = y_k  for k ≥ 2.
//
// The last few G(a) and residuals G(a) − a are kept in two rings of vectors.

import { addressOf, BALL_BYTES, Ball, ballAt, endOf, isDisk, leftOf, seriesIn, term } from "../multipole/ball";
import { Plan, reportOf, taskRoot } from "../multipole/plan";
import { add, complex, laneSum, subtract, times } from "../numerics/complex";
import { bodyAt, obey } from "./law";

/** Numbers the disks in the tree's order. Bodies lie in that order, so that a large crowd's passes run through memory. */
export function numberSeats(plan: Plan, seats: usize): void {
  let seat = 0;
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES)
    if (isDisk(ballAt(at))) store<i32>(seats + 4 * ballAt(at).leaf.index, seat++);
}

function firstSeatOf(root: Ball, seats: usize): i32 {
  let first = root;
  while (!isDisk(first)) first = leftOf(first);
  return load<i32>(seats + 4 * first.leaf.index);
}

export function feel(
  task: i32,
  _thread: i32,
  plan: Plan,
  product: usize,
  bodies: usize,
  seats: usize,
  leastRoot: f64,
): void {
  const root = taskRoot(plan, task);
  for (let at = addressOf(root), seat = firstSeatOf(root, seats); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const body = bodyAt(bodies, seat++);
    body.felt = add(complex(1, 0), times(v128.load(term(seriesIn(product, disk), 1)), 1 / disk.radius));
    obey(body, leastRoot);
  }
}

@unmanaged
class RespondReport {
  /** Of the largest residual, relative to its bubble's radius. */
  squaredWorst: f64;
}

/** Writes G(a) to `image`, and G(a) − a to `residual`. */
export function respond(
  task: i32,
  _thread: i32,
  plan: Plan,
  guess: usize,
  product: usize,
  bodies: usize,
  seats: usize,
  image: usize,
  residual: usize,
): void {
  const root = taskRoot(plan, task);
  let worst: f64 = 0;
  for (let at = addressOf(root), seat = firstSeatOf(root, seats); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const body = bodyAt(bodies, seat++);
    let squares = f64x2.splat(0);
    for (let k = 1, offset = seriesIn(16, disk); k <= disk.basis.order; k++, offset += 16) {
      const value = k === 1 ? times(subtract(body.felt, body.velocity), disk.radius) : v128.load(product + offset);
      const left = subtract(value, v128.load(guess + offset));
      v128.store(image + offset, value);
      v128.store(residual + offset, left);
      squares = add(squares, times(f64x2.mul(left, left), k));
    }
    // The built-in max passes NaN on.
    worst = max(worst, laneSum(squares) / (disk.radius * disk.radius));
  }
  reportOf<RespondReport>(plan, task).squaredWorst = worst;
}

@unmanaged
class CompareReport {
  first: f64;
  second: f64;
  third: f64;
  fourth: f64;
}

/** The inner products of a vector with four others, in which term k weighs k. */
export function compare(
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
  const report = reportOf<CompareReport>(plan, task);
  report.first = laneSum(a);
  report.second = laneSum(b);
  report.third = laneSum(c);
  report.fourth = laneSum(d);
}

/** The next guess is a blend of `count` images, which lie `stride` bytes apart. `change` is what that adds to `guess`. */
export function blendImages(
  task: i32,
  _thread: i32,
  plan: Plan,
  images: usize,
  stride: usize,
  shares: usize,
  count: i32,
  guess: usize,
  change: usize,
): void {
  const root = taskRoot(plan, task);
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    for (let k = 1, offset = seriesIn(16, disk); k <= disk.basis.order; k++, offset += 16) {
      const old = v128.load(guess + offset);
      let sum = f64x2.splat(0);
      for (let i = 0, image = images + offset; i < count; i++, image += stride)
        sum = add(sum, f64x2.mul(subtract(v128.load(image), old), v128.load64_splat(shares + 8 * i)));
      v128.store(change + offset, sum);
      v128.store(guess + offset, add(old, sum));
    }
  }
}

/** Adds a share of series in another layout to `vector`. An order of 0 stands for a bubble that they do not have. */
export function addSeries(plan: Plan, vector: usize, series: usize, starts: usize, orders: usize, share: f64): void {
  for (let at = addressOf(plan.root); at < endOf(plan.root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const from = term(series, load<i32>(starts + 4 * disk.leaf.index));
    const to = seriesIn(vector, disk);
    for (let k = min(disk.basis.order, load<i32>(orders + 4 * disk.leaf.index)); k >= 1; k--)
      v128.store(term(to, k), add(v128.load(term(to, k)), times(v128.load(term(from, k)), share)));
  }
}
