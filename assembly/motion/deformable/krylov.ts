// GMRES's vector operations, on the active curves' parts alone. A basis is `count` vectors, `stride` bytes apart.

import { add, laneSum } from "../../numerics/complex";
import { activeCurveAt, beginTask, Curves, endOfTask, partOf } from "./curves";

/** The doubles that each task has for its partial sums. It bounds the size of a basis. */
export const PARTIAL_SUMS: i32 = 128;

/** Writes each task's inner products of `vector` with the basis. */
export function projectOnBasis(
  task: i32,
  thread: i32,
  all: Curves,
  vector: usize,
  basis: usize,
  stride: usize,
  count: i32,
  partials: usize,
): void {
  const first = beginTask(all, task, thread);
  const end = endOfTask(all, task);
  for (let i = 0; i < count; i++) {
    const distance = basis + stride * i - vector;
    let low = f64x2.splat(0);
    let high = low;
    for (let j = first; j < end; j++) {
      const curve = activeCurveAt(all, j);
      for (let at = partOf(vector, curve), last = at + 8 * i32(curve.count); at < last; at += 32) {
        low = add(low, f64x2.mul(v128.load(at), v128.load(at + distance)));
        high = add(high, f64x2.mul(v128.load(at, 16), v128.load(at + distance, 16)));
      }
    }
    store<f64>(partials + 8 * (task * PARTIAL_SUMS + i), laneSum(add(low, high)));
  }
}

/**
 * result ← keep·result + Σ coefficient_i·basis_i. With `keep` 0 the result need not be initialized. It writes each
 * curve's squared norm to `squares`, in the order of the active curves.
 */
export function combineBasis(
  task: i32,
  thread: i32,
  all: Curves,
  result: usize,
  keep: f64,
  basis: usize,
  stride: usize,
  count: i32,
  coefficients: usize,
  squares: usize,
): void {
  const zero = f64x2.splat(0);
  const distance = basis - result;
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    let square = zero;
    for (let at = partOf(result, curve), last = at + 8 * i32(curve.count); at < last; at += 32) {
      let low = keep === 0 ? zero : f64x2.mul(v128.load(at), f64x2.splat(keep));
      let high = keep === 0 ? zero : f64x2.mul(v128.load(at, 16), f64x2.splat(keep));
      for (let i = 0, from = at + distance; i < count; i++, from += stride) {
        const coefficient = v128.load64_splat(coefficients + 8 * i);
        low = add(low, f64x2.mul(coefficient, v128.load(from)));
        high = add(high, f64x2.mul(coefficient, v128.load(from, 16)));
      }
      v128.store(at, low);
      v128.store(at, high, 16);
      square = add(square, add(f64x2.mul(low, low), f64x2.mul(high, high)));
    }
    store<f64>(squares + 8 * j, laneSum(square));
  }
}
