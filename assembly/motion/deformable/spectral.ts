// Transforms between a curve's modes and its nodes, and derivatives in t.

import { term } from "../../multipole/ball";
import { add, complex, imaginary, real, subtract, times, timesI } from "../../numerics/complex";
import { ROOT_COUNT, transform } from "../../numerics/fft";
import { clear } from "../../numerics/scalars";
import { Curves, firstWork, transformWork } from "./curves";

/** Up to this many nodes, a product with the differentiation matrix is quicker than two transforms. */
const MAX_MATRIX_NODES: i32 = 96;

export function fourier(all: Curves, data: usize, count: i32, sign: i32): void {
  transform(data, transformWork, count, all.roots, sign);
}

/** The m of the mode at an index. */
export function modeIn(index: i32): i32 {
  return index & 1 ? (1 - index) >> 1 : (index >> 1) + 1;
}

/** Where a transform of `count` numbers has mode m. */
function modeAt(data: usize, m: i32, count: i32): usize {
  return term(data, m < 0 ? m + count : m);
}

/** Writes a derivative in t at the nodes to `output`. Of the curve itself, c₀ is left out. */
export function atNodes(all: Curves, modes: usize, count: i32, derivative: i32, output: usize): void {
  clear(output, term(output, count));
  for (let index = 0; index < count - 1; index++) {
    const m = modeIn(index);
    let value = v128.load(term(modes, index));
    for (let i = 0; i < derivative; i++) value = times(timesI(value), m);
    if (m !== 0) v128.store(modeAt(output, m, count), value);
  }
  fourier(all, output, count, 1);
}

/** Computes modes from the nodes' `values`, which it overwrites. */
export function toModes(all: Curves, values: usize, count: i32, modes: usize): void {
  fourier(all, values, count, -1);
  for (let index = 0; index < count - 1; index++)
    v128.store(term(modes, index), times(v128.load(modeAt(values, modeIn(index), count)), 1 / f64(count)));
  v128.store(term(modes, count - 1), f64x2.splat(0));
}

/** Replaces the complex values in `firstWork` by their derivative. */
export function differentiate(all: Curves, count: i32): void {
  fourier(all, firstWork, count, -1);
  const scale = 1 / f64(count);
  for (let i = 0; i < count; i++) {
    const k = 2 * i < count ? i : 2 * i > count ? i - count : 0;
    v128.store(term(firstWork, i), times(timesI(v128.load(term(firstWork, i))), k * scale));
  }
  fourier(all, firstWork, count, 1);
}

/** f'_s = Σ_j ½ (−1)^(j + 1) cot(πj/n) (f_(s + j) − f_(s − j)), four nodes at a time. */
function differentiateByMatrix(all: Curves, values: usize, count: i32): void {
  const bytes = usize(count) << 3;
  const middle = firstWork + bytes;
  for (let at: usize = 0; at < bytes; at += 16) {
    const pair = v128.load(values + at);
    v128.store(firstWork + at, pair);
    v128.store(middle + at, pair);
    v128.store(middle + bytes + at, pair);
  }
  const weights = transformWork;
  const stride = ROOT_COUNT / (2 * count);
  for (let j = 1; 2 * j < count; j++) {
    const root = v128.load(term(all.roots, j * stride));
    store<f64>(weights + 8 * j, ((j & 1 ? 0.5 : -0.5) * real(root)) / imaginary(root));
  }
  for (let at: usize = 0; at < bytes; at += 32) {
    let low = f64x2.splat(0);
    let high = low;
    for (let reach: usize = 8; reach < bytes >> 1; reach += 8) {
      const weight = v128.load64_splat(weights + reach);
      const ahead = middle + at + reach;
      const behind = middle + at - reach;
      low = add(low, f64x2.mul(weight, subtract(v128.load(ahead), v128.load(behind))));
      high = add(high, f64x2.mul(weight, subtract(v128.load(ahead, 16), v128.load(behind, 16))));
    }
    v128.store(values + at, low);
    v128.store(values + at, high, 16);
  }
}

/** Replaces real `values`, one f64 for each node, by their derivative. It uses `firstWork`. */
export function differentiateReal(all: Curves, values: usize, count: i32): void {
  if (count <= MAX_MATRIX_NODES) {
    differentiateByMatrix(all, values, count);
    return;
  }
  for (let s = 0; s < count; s++) v128.store(term(firstWork, s), complex(load<f64>(values + 8 * s), 0));
  differentiate(all, count);
  for (let s = 0; s < count; s++) store<f64>(values + 8 * s, load<f64>(term(firstWork, s)));
}
