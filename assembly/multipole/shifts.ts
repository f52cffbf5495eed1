// Between a cluster and its two children, one in each lane. With δ = (child's centre − cluster's)/R and t = r/R,
//
//     upward:    M_l = δ^l Σ_k C(l − 1, k − 1) (t/δ)^k a_k          downward:  L_l = (t/δ)^l Σ_k C(k, l) δ^k A_k.
//
// Pascal's rule gives both sums by additions.

import { add, complex, highs, lows, productIm, productRe, squaredModulus, subtract, times } from "../numerics/complex";
import { Ball, leftOf, rightOf, term } from "./ball";
import { workSpace } from "./layout";
import { addComposition, setUpward } from "./mobius";
import { scaleTerms } from "./translate";

/** Nearer the cluster's centre than this, powers of t/δ could overflow. */
const MIN_OFFSET: f64 = 2e-3;

/** Whether the child needs the general Möbius form instead of these shifts. */
export function needsComposition(cluster: Ball, child: Ball): bool {
  const least = MIN_OFFSET * cluster.radius;
  return child.basis.shifted || squaredModulus(subtract(child.center, cluster.center)) < least * least;
}

/** δ, or a harmless stand-in for a lane that is not used. */
function offsetOf(cluster: Ball, child: Ball): v128 {
  return needsComposition(cluster, child)
    ? complex(1, 0)
    : times(subtract(child.center, cluster.center), 1 / cluster.radius);
}

/** t/|δ|² in each lane. */
function ratioScale(cluster: Ball, re: v128, im: v128): v128 {
  const radii = complex(leftOf(cluster).radius, rightOf(cluster).radius);
  return f64x2.div(radii, times(add(f64x2.mul(re, re), f64x2.mul(im, im)), cluster.radius));
}

function addComposed(cluster: Ball, child: Ball, terms: i32): void {
  setUpward(child, cluster);
  addComposition(child.series.at, child.series.terms, false, cluster.series.at, terms + 1, workSpace);
}

/** Writes terms 1 … `terms` of the cluster's multipole series. */
export function shiftUpward(cluster: Ball, terms: i32): void {
  const left = leftOf(cluster);
  const right = rightOf(cluster);
  const leftTerms = needsComposition(cluster, left) ? 0 : min(terms, left.series.terms);
  const rightTerms = needsComposition(cluster, right) ? 0 : min(terms, right.series.terms);
  const count = max(1, max(leftTerms, rightTerms));
  const leftOffset = offsetOf(cluster, left);
  const rightOffset = offsetOf(cluster, right);
  const deltaRe = lows(leftOffset, rightOffset);
  const deltaIm = highs(leftOffset, rightOffset);
  const scale = ratioScale(cluster, deltaRe, deltaIm);
  const noSigns = f64x2.splat(0);
  scaleTerms(
    left.series.at,
    leftTerms,
    right.series.at,
    rightTerms,
    count,
    noSigns,
    f64x2.mul(deltaRe, scale),
    f64x2.neg(f64x2.mul(deltaIm, scale)),
  );

  const work = workSpace;
  const series = cluster.series.at;
  let powerRe = deltaRe;
  let powerIm = deltaIm;
  for (let l = 1; l <= terms; l++) {
    let re = v128.load(work);
    let im = v128.load(work, 16);
    const termRe = productRe(re, im, powerRe, powerIm);
    const termIm = productIm(re, im, powerRe, powerIm);
    v128.store(term(series, l), add(lows(termRe, termIm), highs(termRe, termIm)));
    const end = work + 32 * usize(min(count - 1, terms - l));
    for (let at = work; at < end; at += 32) {
      const nextRe = v128.load(at, 32);
      const nextIm = v128.load(at, 48);
      v128.store(at, add(re, nextRe));
      v128.store(at, add(im, nextIm), 16);
      re = nextRe;
      im = nextIm;
    }
    const nextPowerRe = productRe(powerRe, powerIm, deltaRe, deltaIm);
    powerIm = productIm(powerRe, powerIm, deltaRe, deltaIm);
    powerRe = nextPowerRe;
  }
  if (needsComposition(cluster, left)) addComposed(cluster, left, terms);
  if (needsComposition(cluster, right)) addComposed(cluster, right, terms);
}

/** From the `count` terms of the cluster's local series, writes the first `wanted` terms of each child's. */
export function shiftDownward(
  cluster: Ball,
  local: usize,
  count: i32,
  wanted: i32,
  leftLocal: usize,
  rightLocal: usize,
): void {
  const leftOffset = offsetOf(cluster, leftOf(cluster));
  const rightOffset = offsetOf(cluster, rightOf(cluster));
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
    storeLanes(
      term(leftLocal, l),
      term(rightLocal, l),
      add(re0, v128.load(first)),
      add(im0, v128.load(first, 16)),
      powerRe,
      powerIm,
    );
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
