// Stockham's transform for sizes that divide ROOT_COUNT. Each pass writes to the other of two arrays, so none sorts.

import { add, conjugate, multiply, subtract, times, timesI } from "./complex";

/** The table holds e^(2πik/ROOT_COUNT). */
export const ROOT_COUNT: i32 = 6144;

function rootAt(roots: usize, index: i32, sign: i32): v128 {
  const root = v128.load(roots + (usize(index) << 4));
  return sign > 0 ? root : conjugate(root);
}

function halve(from: usize, to: usize, size: i32, run: usize, roots: usize, sign: i32): void {
  const half = size >> 1;
  const stride = ROOT_COUNT / size;
  for (let p = 0; p < half; p++) {
    const root = rootAt(roots, p * stride, sign);
    for (let at = from + run * p, end = at + run, out = to + 2 * run * p; at < end; at += 16, out += 16) {
      const a = v128.load(at);
      const b = v128.load(at + run * half);
      v128.store(out, add(a, b));
      v128.store(out + run, multiply(subtract(a, b), root));
    }
  }
}

function third(from: usize, to: usize, size: i32, run: usize, roots: usize, sign: i32): void {
  const part = size / 3;
  const stride = ROOT_COUNT / size;
  for (let p = 0; p < part; p++) {
    const first = rootAt(roots, p * stride, sign);
    const second = multiply(first, first);
    for (let at = from + run * p, end = at + run, out = to + 3 * run * p; at < end; at += 16, out += 16) {
      const a = v128.load(at);
      const b = v128.load(at + run * part);
      const c = v128.load(at + 2 * run * part);
      const middle = subtract(a, times(add(b, c), 0.5));
      const side = times(timesI(subtract(b, c)), (sign * sqrt<f64>(3)) / 2);
      v128.store(out, add(a, add(b, c)));
      v128.store(out + run, multiply(add(middle, side), first));
      v128.store(out + 2 * run, multiply(subtract(middle, side), second));
    }
  }
}

/** In place and unscaled: data_k ← Σ_j data_j e^(sign·2πijk/count). `spare` is as long as `data`. */
export function transform(data: usize, spare: usize, count: i32, roots: usize, sign: i32): void {
  let from = data;
  let to = spare;
  for (let size = count, run: usize = 16; size > 1; ) {
    const radix = size & 1 ? 3 : 2;
    if (radix === 2) halve(from, to, size, run, roots, sign);
    else third(from, to, size, run, roots, sign);
    size /= radix;
    run *= radix;
    const written = to;
    to = from;
    from = written;
  }
  for (let at: usize = 0; from !== data && at < usize(count) << 4; at += 16)
    v128.store(data + at, v128.load(from + at));
}
