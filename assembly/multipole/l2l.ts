// L2L, local to local, to a cluster's two children. It is the transpose of M2M, with the same δ and t:
//
//     L_l = (t/δ)^l Σ_k C(k, l) δ^k A_k.

import { add, highs, lows, productIm, productRe } from "../numerics/complex";
import { Ball, leftOf, rightOf, term } from "./ball";
import { workSpace } from "./layout";
import { scaleTerms } from "./m2l";
import { childOffset, ratioScale } from "./m2m";

/** From the `count` terms of the cluster's local expansion, writes the first `wanted` terms of each child's. */
export function l2l(cluster: Ball, local: usize, count: i32, wanted: i32, leftLocal: usize, rightLocal: usize): void {
  const leftOffset = childOffset(cluster, leftOf(cluster));
  const rightOffset = childOffset(cluster, rightOf(cluster));
  const deltaRe = lows(leftOffset, rightOffset);
  const deltaIm = highs(leftOffset, rightOffset);
  const work = workSpace;
  scaleTerms(local - 16, count, local - 16, count, count, f64x2.splat(0), deltaRe, deltaIm);
  const last = work + 32 * usize(count - 1);

  const scale = ratioScale(cluster, deltaRe, deltaIm);
  const ratioRe = f64x2.mul(deltaRe, scale);
  const ratioIm = f64x2.neg(f64x2.mul(deltaIm, scale));
  // The terms were scaled by δ^(k + 1), so the powers start from 1/δ.
  const inverse = f64x2.div(f64x2.splat(1), add(f64x2.mul(deltaRe, deltaRe), f64x2.mul(deltaIm, deltaIm)));
  let powerRe = f64x2.mul(deltaRe, inverse);
  let powerIm = f64x2.neg(f64x2.mul(deltaIm, inverse));
  for (let l = 0; l < wanted; l += 2) {
    const first = work + 32 * usize(l);
    let re0 = f64x2.splat(0);
    let im0 = re0;
    let re1 = re0;
    let im1 = re0;
    for (let at = last; at > first; at -= 32) {
      re0 = add(re0, v128.load(at));
      im0 = add(im0, v128.load(at, 16));
      re1 = add(re1, re0);
      im1 = add(im1, im0);
      v128.store(at, re1);
      v128.store(at, im1, 16);
    }
    re0 = add(re0, v128.load(first));
    im0 = add(im0, v128.load(first, 16));
    storeLanes(term(leftLocal, l), term(rightLocal, l), re0, im0, powerRe, powerIm);
    const nextRe = productRe(powerRe, powerIm, ratioRe, ratioIm);
    const nextIm = productIm(powerRe, powerIm, ratioRe, ratioIm);
    storeLanes(term(leftLocal, l + 1), term(rightLocal, l + 1), re1, im1, nextRe, nextIm);
    powerRe = productRe(nextRe, nextIm, ratioRe, ratioIm);
    powerIm = productIm(nextRe, nextIm, ratioRe, ratioIm);
  }
}

function storeLanes(left: usize, right: usize, re: v128, im: v128, powerRe: v128, powerIm: v128): void {
  const termRe = productRe(re, im, powerRe, powerIm);
  const termIm = productIm(re, im, powerRe, powerIm);
  v128.store(left, lows(termRe, termIm));
  v128.store(right, highs(termRe, termIm));
}
