// M2L turns the multipole expansion Σ a_k (r_s/(u − c_s))^k, k ≥ 1, of a source of centre c_s and radius r_s into a local
// expansion Σ L_l ((u − c_t)/r_t)^l, l ≥ 0, about a target. With the complex d = c_t − c_s, x = r_s/d and y = −r_t/d,
//
//     L_l += y^l Σ_k C(k + l − 1, l) x^k a_k,
//
// where C is the binomial coefficient. By Pascal's rule the inner sum for each l is one more pass of suffix sums over the
// scaled terms, so it takes additions alone. Two sources run at once, one in each SIMD lane, so a term takes 32 bytes: two
// real parts, and then two imaginary ones. m2l-list.ts decides where both sums are truncated.

import { add, complex, highs, lows, productIm, productRe, subtract } from "../numerics/complex";
import { Ball, MIRRORED, seriesOf, sourceOf, term } from "./ball";
import { laneSums, workSpace, zeros } from "./layout";

/** The binomials stay within f64's range if the two term counts sum to at most this. */
const MAX_TOTAL_TERMS: i32 = 880;
/** They also do if one count is at most this. Any other M2L takes the slower `addWeightedSums`. */
const MAX_SHORT_TERMS: i32 = 40;

/** The sign bit in each lane whose source is a mirror image. */
function mirrorSigns(first: usize, second: usize): v128 {
  return i64x2.shl(i64x2.replace_lane(i64x2.splat(first & MIRRORED), 1, second & MIRRORED), 63);
}

/** Writes a_k x^k for k = 1 … count to the work space, as real parts and imaginary parts. */
export function scaleTerms(
  first: usize,
  firstTerms: i32,
  second: usize,
  secondTerms: i32,
  count: i32,
  signs: v128,
  xRe: v128,
  xIm: v128,
): void {
  const none = zeros;
  let powerRe = xRe;
  let powerIm = xIm;
  for (let k = 1, at = workSpace; k <= count; k++, at += 32) {
    const a = v128.load(select<usize>(term(first, k), none, k <= firstTerms));
    const b = v128.load(select<usize>(term(second, k), none, k <= secondTerms));
    const re = lows(a, b);
    const im = v128.xor(highs(a, b), signs);
    v128.store(at, productRe(re, im, powerRe, powerIm));
    v128.store(at, productIm(re, im, powerRe, powerIm), 16);
    const nextRe = productRe(powerRe, powerIm, xRe, xIm);
    powerIm = productIm(powerRe, powerIm, xRe, xIm);
    powerRe = nextRe;
  }
}

function accumulate(at: usize, re: v128, im: v128, powerRe: v128, powerIm: v128): void {
  v128.store(at, add(v128.load(at), productRe(re, im, powerRe, powerIm)));
  v128.store(at, add(v128.load(at, 16), productIm(re, im, powerRe, powerIm)), 16);
}

/** Four passes of suffix sums at a time, which keeps them in registers. */
function addSums(sourceTerms: i32, targetTerms: i32, yRe: v128, yIm: v128): void {
  const first = workSpace;
  const last = first + 32 * usize(sourceTerms - 1);
  const end = laneSums + 32 * usize(targetTerms);
  let powerRe = f64x2.splat(1);
  let powerIm = f64x2.splat(0);
  for (let output = laneSums; output < end; output += 128) {
    let re0 = v128.load(last);
    let im0 = v128.load(last, 16);
    let re1 = re0;
    let im1 = im0;
    let re2 = re0;
    let im2 = im0;
    let re3 = re0;
    let im3 = im0;
    for (let at = last - 32; at >= first; at -= 32) {
      re0 = add(re0, v128.load(at));
      im0 = add(im0, v128.load(at, 16));
      re1 = add(re1, re0);
      im1 = add(im1, im0);
      re2 = add(re2, re1);
      im2 = add(im2, im1);
      re3 = add(re3, re2);
      im3 = add(im3, im2);
      v128.store(at, re3);
      v128.store(at, im3, 16);
    }
    accumulate(output, re0, im0, powerRe, powerIm);
    let nextRe = productRe(powerRe, powerIm, yRe, yIm);
    let nextIm = productIm(powerRe, powerIm, yRe, yIm);
    accumulate(output + 32, re1, im1, nextRe, nextIm);
    powerRe = productRe(nextRe, nextIm, yRe, yIm);
    powerIm = productIm(nextRe, nextIm, yRe, yIm);
    accumulate(output + 64, re2, im2, powerRe, powerIm);
    nextRe = productRe(powerRe, powerIm, yRe, yIm);
    nextIm = productIm(powerRe, powerIm, yRe, yIm);
    accumulate(output + 96, re3, im3, nextRe, nextIm);
    powerRe = productRe(nextRe, nextIm, yRe, yIm);
    powerIm = productIm(nextRe, nextIm, yRe, yIm);
  }
}

/**
 * The same for high orders, whose binomials would overflow. Here x = r_s/|d| and y = −r_t/|d| are real, and weight each
 * step: a pass makes S_k ← x S_(k+1) + y S_k, with x for y in the first. The powers carry only the phase of 1/d.
 */
function addWeightedSums(sourceTerms: i32, targetTerms: i32, x: v128, y: v128, phaseRe: v128, phaseIm: v128): void {
  const first = workSpace;
  const last = first + 32 * usize(sourceTerms - 1);
  let powerRe = f64x2.splat(1);
  let powerIm = f64x2.splat(0);
  let inputWeight = x;
  for (let l = 0; l < targetTerms; l += 2) {
    let re0 = f64x2.splat(0);
    let im0 = re0;
    let re1 = re0;
    let im1 = re0;
    for (let at = last; at >= first; at -= 32) {
      re0 = add(f64x2.mul(re0, x), f64x2.mul(v128.load(at), inputWeight));
      im0 = add(f64x2.mul(im0, x), f64x2.mul(v128.load(at, 16), inputWeight));
      re1 = add(f64x2.mul(re1, x), f64x2.mul(re0, y));
      im1 = add(f64x2.mul(im1, x), f64x2.mul(im0, y));
      v128.store(at, re1);
      v128.store(at, im1, 16);
    }
    inputWeight = y;
    accumulate(laneSums + 32 * l, re0, im0, powerRe, powerIm);
    const nextRe = productRe(powerRe, powerIm, phaseRe, phaseIm);
    const nextIm = productIm(powerRe, powerIm, phaseRe, phaseIm);
    accumulate(laneSums + 32 * l + 32, re1, im1, nextRe, nextIm);
    powerRe = productRe(nextRe, nextIm, phaseRe, phaseIm);
    powerIm = productIm(nextRe, nextIm, phaseRe, phaseIm);
  }
}

/** Adds to `laneSums`, which must be cleared up to the next multiple of four terms. `second` may have 0 terms. */
export function m2lPair(
  target: Ball,
  first: usize,
  second: usize,
  secondTerms: i32,
  sourceTerms: i32,
  targetTerms: i32,
): void {
  const one = sourceOf(first);
  const two = sourceOf(second);
  const a = seriesOf(first);
  const b = seriesOf(second);
  const signs = mirrorSigns(first, second);
  const dx = subtract(lows(target.center, target.center), lows(one.center, two.center));
  const minusDy = subtract(v128.xor(highs(one.center, two.center), signs), highs(target.center, target.center));
  const inverseSquare = f64x2.div(f64x2.splat(1), add(f64x2.mul(dx, dx), f64x2.mul(minusDy, minusDy)));
  const radii = complex(one.radius, two.radius);

  if (sourceTerms + targetTerms > MAX_TOTAL_TERMS && min(sourceTerms, targetTerms) > MAX_SHORT_TERMS) {
    const inverse = f64x2.sqrt(inverseSquare);
    const phaseRe = f64x2.mul(dx, inverse);
    const phaseIm = f64x2.mul(minusDy, inverse);
    const y = f64x2.mul(f64x2.splat(-target.radius), inverse);
    scaleTerms(a.at, a.terms, b.at, secondTerms, sourceTerms, signs, phaseRe, phaseIm);
    addWeightedSums(sourceTerms, targetTerms, f64x2.mul(radii, inverse), y, phaseRe, phaseIm);
    return;
  }
  // 1/d is conj d over |d|².
  const toX = f64x2.mul(radii, inverseSquare);
  const toY = f64x2.mul(f64x2.splat(-target.radius), inverseSquare);
  scaleTerms(a.at, a.terms, b.at, secondTerms, sourceTerms, signs, f64x2.mul(dx, toX), f64x2.mul(minusDy, toX));
  addSums(sourceTerms, targetTerms, f64x2.mul(dx, toY), f64x2.mul(minusDy, toY));
}
