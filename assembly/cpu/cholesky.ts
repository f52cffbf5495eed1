// A dense Cholesky factorisation A = L Lᵀ, in row-major order. L overwrites the lower triangle, with the inverses of its
// pivots on the diagonal. The size, and the number of right-hand sides, are multiples of CHOLESKY_BLOCK.

import { add, laneSum } from "../numerics/complex";

/** Vectors that are substituted at once. With two rows, their sums just fit the registers. */
export const CHOLESKY_BLOCK: i32 = 4;
/** A pivot below this fraction of its diagonal entry is rounding error, and its unknown is set to 0. */
const MIN_PIVOT: f64 = 1e-15;

function at(row: usize, k: i32): usize {
  return row + 8 * usize(k);
}

/** Completes unknown i of `x`, given the sum over its terms before `from`. */
function substitute(row: usize, x: usize, from: i32, i: i32, sum: f64): void {
  for (let k = from; k < i; k++) sum += load<f64>(at(row, k)) * load<f64>(at(x, k));
  store<f64>(at(x, i), (load<f64>(at(x, i)) - sum) * load<f64>(at(row, i)));
}

function substituteTwo(upper: usize, lower: usize, x: usize, i: i32, upperSum: v128, lowerSum: v128): void {
  substitute(upper, x, i, i, laneSum(upperSum));
  substitute(lower, x, i, i + 1, laneSum(lowerSum));
}

/** Forward substitution for the first `count` unknowns of four vectors, two rows at a time, since loads cost the most. */
function substituteBlock(factor: usize, size: i32, a: usize, count: i32): void {
  const b = at(a, size);
  const c = at(b, size);
  const d = at(c, size);
  for (let i = 0; i < count; i += 2) {
    const upper = at(factor, i * size);
    const lower = at(upper, size);
    let a0 = f64x2.splat(0);
    let a1 = a0;
    let b0 = a0;
    let b1 = a0;
    let c0 = a0;
    let c1 = a0;
    let d0 = a0;
    let d1 = a0;
    for (let k: usize = 0; k < 8 * usize(i); k += 16) {
      const p = v128.load(upper + k);
      const q = v128.load(lower + k);
      let x = v128.load(a + k);
      a0 = add(a0, f64x2.mul(p, x));
      a1 = add(a1, f64x2.mul(q, x));
      x = v128.load(b + k);
      b0 = add(b0, f64x2.mul(p, x));
      b1 = add(b1, f64x2.mul(q, x));
      x = v128.load(c + k);
      c0 = add(c0, f64x2.mul(p, x));
      c1 = add(c1, f64x2.mul(q, x));
      x = v128.load(d + k);
      d0 = add(d0, f64x2.mul(p, x));
      d1 = add(d1, f64x2.mul(q, x));
    }
    substituteTwo(upper, lower, a, i, a0, a1);
    substituteTwo(upper, lower, b, i, b0, b1);
    substituteTwo(upper, lower, c, i, c0, c1);
    substituteTwo(upper, lower, d, i, d0, d1);
  }
}

export function factorCholesky(matrix: usize, size: i32): void {
  for (let first = 0; first < size; first += CHOLESKY_BLOCK) {
    substituteBlock(matrix, size, at(matrix, first * size), first);
    for (let i = first; i < first + CHOLESKY_BLOCK; i++) {
      const row = at(matrix, i * size);
      for (let k = first; k < i; k++) substitute(at(matrix, k * size), row, 0, k, 0);
      const diagonal = load<f64>(at(row, i));
      let pivot = diagonal;
      for (let k = 0; k < i; k++) pivot -= load<f64>(at(row, k)) * load<f64>(at(row, k));
      store<f64>(at(row, i), pivot > MIN_PIVOT * diagonal ? 1 / Math.sqrt(pivot) : 0);
    }
  }
}

function swap(a: usize, b: usize): void {
  const value = load<f64>(a);
  store<f64>(a, load<f64>(b));
  store<f64>(b, value);
}

/**
 * Solves in place for `count` vectors, and destroys the factor. With the unknowns in reverse order Lᵀ is lower triangular,
 * so the backward substitution is a second forward one.
 */
export function solveCholesky(factor: usize, size: i32, vectors: usize, count: i32): void {
  const last = size - 1;
  for (let pass = 0; pass < 2; pass++) {
    for (let j = 0; j < count; j += CHOLESKY_BLOCK) substituteBlock(factor, size, at(vectors, j * size), size);
    for (let j = 0; j < count * size; j += size)
      for (let i = 0; i < size / 2; i++) swap(at(vectors, j + i), at(vectors, j + last - i));
    if (pass === 1) return;
    for (let i = 0; i < size; i++)
      for (let k = 0; k <= i && i + k < last; k++)
        swap(at(factor, i * size + k), at(factor, (last - k) * size + last - i));
  }
}
