// The Stockham autosort FFT, for sizes that divide ROOT_COUNT. Passes alternate between two arrays.

import { add, conjugate, multiply, subtract, times, timesI } from "./complex";

/** The twiddle table holds e^(2πik/ROOT_COUNT). 3·2^11 allows sizes 2^k and 3·2^k, at 16 bytes an entry. */
export const ROOT_COUNT: i32 = 6144;

function twiddleAt(roots: usize, index: i32, sign: i32): v128 {
  const root = v128.load(roots + (usize(index) << 4));
  return sign > 0 ? root : conjugate(root);
}

function radix2Pass(from: usize, to: usize, size: i32, runBytes: usize, roots: usize, sign: i32): void {
  const half = size >> 1;
  const stride = ROOT_COUNT / size;
  for (let p = 0; p < half; p++) {
    const root = twiddleAt(roots, p * stride, sign);
    let out = to + 2 * runBytes * p;
    for (let at = from + runBytes * p, end = at + runBytes; at < end; at += 16, out += 16) {
      const a = v128.load(at);
      const b = v128.load(at + runBytes * half);
      v128.store(out, add(a, b));
      v128.store(out + runBytes, multiply(subtract(a, b), root));
    }
  }
}

function radix3Pass(from: usize, to: usize, size: i32, runBytes: usize, roots: usize, sign: i32): void {
  const part = size / 3;
  const stride = ROOT_COUNT / size;
  for (let p = 0; p < part; p++) {
    const first = twiddleAt(roots, p * stride, sign);
    const second = multiply(first, first);
    let out = to + 3 * runBytes * p;
    for (let at = from + runBytes * p, end = at + runBytes; at < end; at += 16, out += 16) {
      const a = v128.load(at);
      const b = v128.load(at + runBytes * part);
      const c = v128.load(at + 2 * runBytes * part);
      const middle = subtract(a, times(add(b, c), 0.5));
      const side = times(timesI(subtract(b, c)), (sign * sqrt<f64>(3)) / 2);
      v128.store(out, add(a, add(b, c)));
      v128.store(out + runBytes, multiply(add(middle, side), first));
      v128.store(out + 2 * runBytes, multiply(subtract(middle, side), second));
    }
  }
}

function radix4Pass(from: usize, to: usize, size: i32, runBytes: usize, roots: usize, sign: i32): void {
  const part = size >> 2;
  const stride = ROOT_COUNT / size;
  const partBytes = runBytes * part;
  for (let p = 0; p < part; p++) {
    const first = twiddleAt(roots, p * stride, sign);
    const second = twiddleAt(roots, 2 * p * stride, sign);
    const third = twiddleAt(roots, 3 * p * stride, sign);
    let out = to + 4 * runBytes * p;
    for (let at = from + runBytes * p, end = at + runBytes; at < end; at += 16, out += 16) {
      const a = v128.load(at);
      const b = v128.load(at + partBytes);
      const c = v128.load(at + 2 * partBytes);
      const d = v128.load(at + 3 * partBytes);
      const side = timesI(sign > 0 ? subtract(b, d) : subtract(d, b));
      v128.store(out, add(add(a, c), add(b, d)));
      v128.store(out + runBytes, multiply(add(subtract(a, c), side), first));
      v128.store(out + 2 * runBytes, multiply(subtract(add(a, c), add(b, d)), second));
      v128.store(out + 3 * runBytes, multiply(subtract(subtract(a, c), side), third));
    }
  }
}

/** In place and unscaled: data_k ← Σ_j data_j e^(sign·2πijk/count). `scratch` is as long as `data`. */
export function transform(data: usize, scratch: usize, count: i32, roots: usize, sign: i32): void {
  let from = data;
  let to = scratch;
  for (let size = count, runBytes: usize = 16; size > 1; ) {
    const radix = size & 1 ? 3 : size & 2 ? 2 : 4;
    if (radix === 4) radix4Pass(from, to, size, runBytes, roots, sign);
    else if (radix === 2) radix2Pass(from, to, size, runBytes, roots, sign);
    else radix3Pass(from, to, size, runBytes, roots, sign);
    size = radix === 3 ? 1 : size >> (radix >> 1);
    runBytes *= radix;
    const written = to;
    to = from;
    from = written;
  }
  for (let at: usize = 0; from !== data && at < usize(count) << 4; at += 16)
    v128.store(data + at, v128.load(from + at));
}
