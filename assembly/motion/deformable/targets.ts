// The potential that all curves give on one curve's nodes. From a near curve's own values f_t,
//
//     f(z) = Σ_t f_t z'_t/(z_t − z) / (Σ_t z'_t/(z_t − z) − in)
//
// is as exact right beside that curve as far from it (Helsing and Ojala, J. Comput. Phys. 227, 2008).

import { term } from "../../multipole/ball";
import { imaginary, real, times } from "../../numerics/complex";
import { Curve, Curves, curveAt, firstWork, NearPair, nearAt, nodeAt, nodesOf, secondWork, thirdWork } from "./curves";
import {
  differenceOfProducts,
  endOfGroups,
  GROUP_BYTES,
  groupsOf,
  laneCount,
  loadComplex,
  NodeGroup,
  splat,
  sumOfProducts,
} from "./lanes";
import { hasPanels, listAllGroups, sumFarPanels } from "./panels";
import { horner, sumIm, sumRe } from "./series";
import { scaleSeries } from "./sources";

// Outputs of `cauchySum`.
let cauchyRe: v128 = f64x2(0, 0);
let cauchyIm: v128 = f64x2(0, 0);

/**
 * Σ charge/(position − z) over a curve's nodes: by M2P from its far panels, and by P2P from the rest. `wholeRangeEnd` is
 * from `listAllGroups`, or 0 if the curve has panels.
 */
function cauchySum<T>(all: Curves, source: Curve, wholeRangeEnd: usize, x: v128, y: v128): void {
  const one = splat<T>(1);
  let rangesEnd = wholeRangeEnd;
  let re = splat<T>(0);
  let im = re;
  if (wholeRangeEnd === 0) {
    rangesEnd = sumFarPanels<T>(all, source, x, y);
    re = sumRe;
    im = sumIm;
  }
  for (let range = thirdWork; range < rangesEnd; range += 8) {
    for (let group = load<usize>(range), end = load<usize>(range, 4); group < end; group += GROUP_BYTES) {
      for (let at = group; at < group + 16; at += sizeof<T>()) {
        const dx = v128.sub<T>(v128.load_splat<T>(at, offsetof<NodeGroup>("x")), x);
        const dy = v128.sub<T>(v128.load_splat<T>(at, offsetof<NodeGroup>("y")), y);
        const inverse = v128.div<T>(one, sumOfProducts<T>(dx, dx, dy, dy));
        const chargeRe = v128.load_splat<T>(at, offsetof<NodeGroup>("chargeRe"));
        const chargeIm = v128.load_splat<T>(at, offsetof<NodeGroup>("chargeIm"));
        re = v128.add<T>(re, v128.mul<T>(inverse, sumOfProducts<T>(chargeRe, dx, chargeIm, dy)));
        im = v128.add<T>(im, v128.mul<T>(inverse, differenceOfProducts<T>(chargeIm, dx, chargeRe, dy)));
      }
    }
  }
  cauchyRe = re;
  cauchyIm = im;
}

/** Each group of the target has two vectors there: the real and imaginary parts of one over the denominator. */
function factorsOf<T>(all: Curves, near: NearPair): usize {
  return all.factors + 2 * sizeof<T>() * usize(i32(near.firstNearNode));
}

/** Stores one over the barycentric denominator, of which `cauchySum` has just given the sum. */
function storeFactor<T>(factor: usize, count: f64): void {
  const im = v128.sub<T>(cauchyIm, splat<T>(count));
  const square = sumOfProducts<T>(cauchyRe, cauchyRe, im, im);
  v128.store(factor, v128.div<T>(cauchyRe, square));
  v128.store(factor, v128.neg<T>(v128.div<T>(im, square)), 16);
}

/**
 * Adds a near source's potential to `sums`, which has two vectors for each group of the target. If `sums` is 0, it
 * computes the barycentric factors instead, for which the source's charges must be its tangents.
 */
function sumNear<T>(all: Curves, curve: Curve, near: NearPair, sums: usize, isRelaxed: bool): void {
  const source = curveAt(all, i32(near.source));
  const series = term(all.scaledSeries, i32(source.slot));
  const sign: f64 = near.isMirrored > 0 ? -1 : 1;
  const inverse = 1 / source.radius;
  const xScale = splat<T>(curve.radius * inverse);
  const yScale = splat<T>(sign * curve.radius * inverse);
  const xOffset = splat<T>(real(near.offset) * inverse);
  const yOffset = splat<T>(sign * imaginary(near.offset) * inverse);
  const farSquare = splat<T>(((isRelaxed ? source.relaxedFarRadius : source.farRadius) * inverse) ** 2);
  const groups = groupsOf<T>(all, curve);
  const factors = factorsOf<T>(all, near);
  const wholeRangeEnd: usize = hasPanels(all, source) ? 0 : listAllGroups<T>(all, source);
  for (let group = groups, end = endOfGroups<T>(groups, curve), at = 0; group < end; group += GROUP_BYTES, at += 32) {
    const target = changetype<NodeGroup>(group);
    const x = v128.add<T>(v128.mul<T>(target.x, xScale), xOffset);
    const y = v128.add<T>(v128.mul<T>(target.y, yScale), yOffset);
    const square = sumOfProducts<T>(x, x, y, y);
    const isNear = v128.any_true(v128.le<T>(square, farSquare));
    if (isNear) cauchySum<T>(all, source, wholeRangeEnd, x, y);
    if (sums === 0) {
      if (isNear) storeFactor<T>(factors + at, source.count);
      continue;
    }
    if (!isNear) horner<T>(series, i32(source.order), v128.div<T>(x, square), v128.neg<T>(v128.div<T>(y, square)));
    const factorRe = v128.load(factors + at);
    const factorIm = v128.load(factors + at, 16);
    const re = isNear ? differenceOfProducts<T>(cauchyRe, factorRe, cauchyIm, factorIm) : sumRe;
    const im = isNear ? sumOfProducts<T>(cauchyRe, factorIm, cauchyIm, factorRe) : sumIm;
    v128.store(sums + at, v128.add<T>(v128.load(sums + at), v128.div<T>(re, xScale)));
    v128.store(sums + at, v128.add<T>(v128.load(sums + at, 16), v128.div<T>(im, yScale)), 16);
  }
}

export function computeFactors<T>(all: Curves, curve: Curve): void {
  for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) sumNear<T>(all, curve, nearAt(all, k), 0, false);
}

/** Sets the nodes' potentials: the curve's own, the far curves' by L2P from the FMM's `product`, and the near ones'. */
export function computePotentials<T>(all: Curves, curve: Curve, product: usize, isRelaxed: bool): void {
  const groups = groupsOf<T>(all, curve);
  const sums = secondWork;
  scaleSeries<T>(curve, term(product, i32(curve.slot)), firstWork);
  for (let group = groups, end = endOfGroups<T>(groups, curve), at = 0; group < end; group += GROUP_BYTES, at += 32) {
    const target = changetype<NodeGroup>(group);
    // The product holds conj L_l, so the sum is taken at conj z and then conjugated.
    horner<T>(firstWork, i32(curve.order), target.x, v128.neg<T>(target.y));
    v128.store(sums + at, v128.add<T>(target.selfRe, sumRe));
    v128.store(sums + at, v128.sub<T>(target.selfIm, sumIm), 16);
  }
  for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++)
    if (curveAt(all, i32(nearAt(all, k).source)).isInactive === 0)
      sumNear<T>(all, curve, nearAt(all, k), sums, isRelaxed);
  const nodes = nodesOf(all, curve);
  for (let s: u32 = 0, count = u32(i32(curve.count)); s < count; s++) {
    const lane = sums + 32 * (s / laneCount<T>()) + sizeof<T>() * (s % laneCount<T>());
    nodeAt(nodes, s).potential = times(loadComplex<T>(lane), curve.radius);
  }
}
