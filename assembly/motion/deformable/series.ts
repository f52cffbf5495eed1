// Power series on a group of points, one to a SIMD lane.

import { term } from "../../multipole/ball";
import { imaginary, real } from "../../numerics/complex";
import { differenceOfProducts, splat, sumOfProducts } from "./lanes";

// Outputs of the sums at a group of points.
export let sumRe: v128 = f64x2(0, 0);
export let sumIm: v128 = f64x2(0, 0);

/** Stores a complex number in the lanes' precision. It takes 16 bytes in either. */
export function storeTerm<T>(at: usize, value: v128): void {
  store<T>(at, real(value) as T);
  store<T>(at, imaginary(value) as T, 8);
}

/** Σ a_k u^k from k = 1 by Horner's rule, with u = x + iy and terms from `storeTerm`. */
export function horner<T>(series: usize, order: i32, x: v128, y: v128): void {
  let re = splat<T>(0);
  let im = re;
  for (let at = term(series, order); at > series; at -= 16) {
    const innerRe = v128.add<T>(re, v128.load_splat<T>(at));
    const innerIm = v128.add<T>(im, v128.load_splat<T>(at, 8));
    re = differenceOfProducts<T>(innerRe, x, innerIm, y);
    im = sumOfProducts<T>(innerRe, y, innerIm, x);
  }
  sumRe = re;
  sumIm = im;
}

/** An entry of a list of series, with its own u = x + iy. */
@unmanaged
class ListedSeries {
  x: v128;
  y: v128;
  series: usize;
}

export const LISTED_SERIES_BYTES: usize = 48;

/** The total of a list of series, two at a time, since one chain of Horner's rule leaves the processor waiting. */
export function sumSeries<T>(list: usize, end: usize, order: i32): void {
  let totalRe = splat<T>(0);
  let totalIm = totalRe;
  for (let at = list; at < end; at += 2 * LISTED_SERIES_BYTES) {
    const first = changetype<ListedSeries>(at);
    const second = changetype<ListedSeries>(at + LISTED_SERIES_BYTES);
    const x1 = first.x;
    const y1 = first.y;
    const x2 = second.x;
    const y2 = second.y;
    const distance = second.series - first.series;
    let re1 = splat<T>(0);
    let im1 = re1;
    let re2 = re1;
    let im2 = re1;
    for (let series = first.series, k = term(series, order); k > series; k -= 16) {
      const innerRe1 = v128.add<T>(re1, v128.load_splat<T>(k));
      const innerIm1 = v128.add<T>(im1, v128.load_splat<T>(k, 8));
      re1 = differenceOfProducts<T>(innerRe1, x1, innerIm1, y1);
      im1 = sumOfProducts<T>(innerRe1, y1, innerIm1, x1);
      const innerRe2 = v128.add<T>(re2, v128.load_splat<T>(k + distance));
      const innerIm2 = v128.add<T>(im2, v128.load_splat<T>(k + distance, 8));
      re2 = differenceOfProducts<T>(innerRe2, x2, innerIm2, y2);
      im2 = sumOfProducts<T>(innerRe2, y2, innerIm2, x2);
    }
    totalRe = v128.add<T>(totalRe, v128.add<T>(re1, re2));
    totalIm = v128.add<T>(totalIm, v128.add<T>(im1, im2));
  }
  sumRe = totalRe;
  sumIm = totalIm;
}

export function listSeries(at: usize, x: v128, y: v128, series: usize): void {
  const entry = changetype<ListedSeries>(at);
  entry.x = x;
  entry.y = y;
  entry.series = series;
}

/** Adds charge·(x + iy)^k, from k = 0, to successive pairs of vectors from `sums` up to `end`. */
export function addPowers<T>(sums: usize, end: usize, x: v128, y: v128, chargeRe: v128, chargeIm: v128): void {
  let re = chargeRe;
  let im = chargeIm;
  for (let at = sums; at < end; at += 32) {
    v128.store(at, v128.add<T>(v128.load(at), re));
    v128.store(at, v128.add<T>(v128.load(at, 16), im), 16);
    const next = differenceOfProducts<T>(re, x, im, y);
    im = sumOfProducts<T>(re, y, im, x);
    re = next;
  }
}
