// What each curve makes of its own density. A real density μ on a curve gives a function that is analytic outside it,
// with the values
//
//     f(s) = (2i/n) [Σ_t (μ_t − μ_s) z'_t/(z_t − z_s) + μ'_s].
//
// Its real part is μ on a circle, and in general the paper's (I − N) μ; its imaginary part is M μ.

import { term } from "../../multipole/ball";
import { multiply, subtract, times, timesI } from "../../numerics/complex";
import { clear } from "../../numerics/scalars";
import { Curve, Curves, firstWork, thirdWork } from "./curves";
import {
  differenceOfProducts,
  endOfGroups,
  GROUP_BYTES,
  groupsOf,
  NodeGroup,
  packDensities,
  packGeometry,
  splat,
  sumOfLanes,
  sumOfProducts,
} from "./lanes";
import { expandPanels, hasPanels, listAllGroups, placePanels, sumFarPanels } from "./panels";
import { addPowers, storeTerm, sumIm, sumRe } from "./series";

/** Added to squared distances, so that a node's term at itself is 0 and not NaN. */
const TINY_SQUARE: f64 = 1e-36;

/**
 * Sets f on one group, and f z' as its charges. `wholeRangeEnd` is from `listAllGroups`, or 0 if the curve has panels.
 * They must hold the expansions of μ z'.
 */
function sumOwnCurve<T>(all: Curves, curve: Curve, wholeRangeEnd: usize, target: NodeGroup): void {
  const x = target.x;
  const y = target.y;
  const density = target.density;
  const count = curve.count;
  const tiny = splat<T>(TINY_SQUARE);
  let rangesEnd = wholeRangeEnd;
  let re = target.densitySlope;
  let im = splat<T>(0);
  if (wholeRangeEnd === 0) {
    rangesEnd = sumFarPanels<T>(all, curve, x, y);
    re = v128.add<T>(re, v128.sub<T>(sumRe, v128.mul<T>(density, target.farRe)));
    im = v128.sub<T>(sumIm, v128.mul<T>(density, target.farIm));
  }
  for (let range = thirdWork; range < rangesEnd; range += 8) {
    for (let group = load<usize>(range), end = load<usize>(range, 4); group < end; group += GROUP_BYTES) {
      for (let at = group; at < group + 16; at += sizeof<T>()) {
        const dx = v128.sub<T>(v128.load_splat<T>(at, offsetof<NodeGroup>("x")), x);
        const dy = v128.sub<T>(v128.load_splat<T>(at, offsetof<NodeGroup>("y")), y);
        const change = v128.sub<T>(v128.load_splat<T>(at, offsetof<NodeGroup>("density")), density);
        const weight = v128.div<T>(change, v128.add<T>(sumOfProducts<T>(dx, dx, dy, dy), tiny));
        const tangentX = v128.load_splat<T>(at, offsetof<NodeGroup>("tangentX"));
        const tangentY = v128.load_splat<T>(at, offsetof<NodeGroup>("tangentY"));
        re = v128.add<T>(re, v128.mul<T>(weight, sumOfProducts<T>(tangentX, dx, tangentY, dy)));
        im = v128.add<T>(im, v128.mul<T>(weight, differenceOfProducts<T>(tangentY, dx, tangentX, dy)));
      }
    }
  }
  const selfRe = v128.mul<T>(im, splat<T>(-2 / count));
  const selfIm = v128.mul<T>(re, splat<T>(2 / count));
  target.selfRe = selfRe;
  target.selfIm = selfIm;
  target.chargeRe = differenceOfProducts<T>(selfRe, target.tangentX, selfIm, target.tangentY);
  target.chargeIm = sumOfProducts<T>(selfRe, target.tangentY, selfIm, target.tangentX);
}

/** P2M: a_k = −(i/n) Σ_t charge_t z_t^(k−1), times `unit`. */
function p2m<T>(all: Curves, curve: Curve, series: usize, unit: f64): void {
  const groups = groupsOf<T>(all, curve);
  const end = firstWork + 32 * usize(i32(curve.order));
  clear(firstWork, end);
  for (let at = groups, last = endOfGroups<T>(groups, curve); at < last; at += GROUP_BYTES) {
    const group = changetype<NodeGroup>(at);
    addPowers<T>(firstWork, end, group.x, group.y, group.chargeRe, group.chargeIm);
  }
  const scale = -unit / curve.count;
  for (let at = firstWork, k = 1; at < end; at += 32, k++)
    v128.store(term(series, k), times(timesI(sumOfLanes<T>(v128.load(at), v128.load(at, 16))), scale));
}

/**
 * The sums of `p2m` alias: on a circle, term k + n repeats term k. Dividing by one plus the same sums for f = 1 cancels
 * that, and gives the series of the barycentric formula itself.
 */
function dealias(series: usize, aliases: usize, order: i32): void {
  for (let k = 2; k <= order; k++) {
    let sum = v128.load(term(series, k));
    for (let l = 1; l < k; l++)
      sum = subtract(sum, multiply(v128.load(term(aliases, k - l)), v128.load(term(series, l))));
    v128.store(term(series, k), sum);
  }
}

/** Copies a series in the lanes' precision and unit. */
export function scaleSeries<T>(curve: Curve, series: usize, scaled: usize): void {
  const scale = 1 / curve.radius;
  for (let k = 1, order = i32(curve.order); k <= order; k++)
    storeTerm<T>(term(scaled, k), times(v128.load(term(series, k)), scale));
}

/** Packs the nodes, and computes the sums for a density of 1: the far panels' on the curve, and its `aliases`. */
export function prepareSource<T>(all: Curves, curve: Curve, aliases: usize): void {
  const groups = groupsOf<T>(all, curve);
  packGeometry<T>(all, curve);
  p2m<T>(all, curve, term(aliases, i32(curve.slot)), 1);
  if (!hasPanels(all, curve)) return;
  placePanels<T>(all, curve);
  expandPanels<T>(all, curve);
  for (let at = groups, end = endOfGroups<T>(groups, curve); at < end; at += GROUP_BYTES) {
    const group = changetype<NodeGroup>(at);
    sumFarPanels<T>(all, curve, group.x, group.y);
    group.farRe = sumRe;
    group.farIm = sumIm;
  }
}

function expandDensities<T>(all: Curves, curve: Curve): void {
  const groups = groupsOf<T>(all, curve);
  for (let at = groups, end = endOfGroups<T>(groups, curve); at < end; at += GROUP_BYTES) {
    const group = changetype<NodeGroup>(at);
    group.chargeRe = v128.mul<T>(group.density, group.tangentX);
    group.chargeIm = v128.mul<T>(group.density, group.tangentY);
  }
  expandPanels<T>(all, curve);
}

/** From the nodes' densities: the curve's own f, its charges, and its multipole expansion in `vector`. */
export function computeSources<T>(all: Curves, curve: Curve, vector: usize, aliases: usize): void {
  const groups = groupsOf<T>(all, curve);
  const end = endOfGroups<T>(groups, curve);
  const slot = i32(curve.slot);
  packDensities<T>(all, curve);
  const wholeRangeEnd: usize = hasPanels(all, curve) ? 0 : listAllGroups<T>(all, curve);
  if (wholeRangeEnd === 0) expandDensities<T>(all, curve);
  for (let group = groups; group < end; group += GROUP_BYTES)
    sumOwnCurve<T>(all, curve, wholeRangeEnd, changetype<NodeGroup>(group));
  if (wholeRangeEnd === 0) expandPanels<T>(all, curve);
  p2m<T>(all, curve, term(vector, slot), curve.radius);
  dealias(term(vector, slot), term(aliases, slot), i32(curve.order));
  scaleSeries<T>(curve, term(vector, slot), term(all.scaledSeries, slot));
}
