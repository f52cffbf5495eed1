// A treecode for the Cauchy sums over a long curve. Its nodes form panels of 16, 32, 64 and so on, each with a multipole
// expansion, so a sum at one point costs the logarithm of the nodes.

import { term } from "../../multipole/ball";
import { squaredModulus, subtract, times } from "../../numerics/complex";
import { clear, larger } from "../../numerics/scalars";
import { Curve, Curves, firstWork, thirdWork, transformWork } from "./curves";
import {
  endOfGroups,
  GROUP_BYTES,
  groupsOf,
  laneAt,
  laneCount,
  loadComplex,
  NodeGroup,
  splat,
  sumOfLanes,
  sumOfProducts,
} from "./lanes";
import { addPowers, LISTED_SERIES_BYTES, listSeries, storeTerm, sumSeries } from "./series";

/** The nodes of the smallest panels, the leaves. Fewer cost less than their expansion. */
const LEAF_NODES: i32 = 16;
/** A panel's expansion is used from this many of its radii on. Nearer takes more terms, and farther more panels. */
export const PANEL_SEPARATION: f64 = 3;
/** A curve has panels if it has this many nodes for each of their terms. With fewer, direct sums are quicker. */
export const MIN_NODES_PER_TERM: i32 = 10;
/** There are two panels for each leaf, less a few. */
export const NODES_PER_PANEL: i32 = 8;

/** A panel begins with its centre and its radius, each in the lanes' precision, and goes on with its terms from 1. */
const X: usize = 0;
const Y: usize = 8;
const RADIUS: usize = 16;
const SERIES: usize = 16;

export function hasPanels(all: Curves, curve: Curve): bool {
  return i32(curve.count) >= max(3 * LEAF_NODES, MIN_NODES_PER_TERM * all.panelOrder);
}

/** The leaves in the largest panels, of which there are three or four. */
function topSizeOf(leaves: i32): i32 {
  return leaves % 3 === 0 ? leaves / 3 : leaves / 4;
}

function panelsOf(all: Curves, curve: Curve): usize {
  return all.panels + usize(i32(curve.first) / NODES_PER_PANEL) * 16 * usize(all.panelOrder + 2);
}

/** The panel of `size` leaves from leaf `first` on. Panels lie in the order of their middles. */
function panelAt(panels: usize, order: i32, first: i32, size: i32): usize {
  return panels + usize(2 * first + size - 1) * 16 * usize(order + 2);
}

function placePanel<T>(panel: usize, groups: usize, first: i32, end: i32): void {
  let center = f64x2.splat(0);
  for (let s = first; s < end; s++) center = f64x2.add(center, loadComplex<T>(laneAt<T>(groups, s)));
  center = times(center, 1 / f64(end - first));
  storeTerm<T>(panel + X, center);
  let square: f64 = 0;
  for (let s = first; s < end; s++)
    square = larger(square, squaredModulus(subtract(loadComplex<T>(laneAt<T>(groups, s)), center)));
  store<T>(panel, sqrt(square) as T, RADIUS);
}

/** P2M: with ρ the radius and c the centre, a_k = −Σ charge ((z − c)/ρ)^(k−1)/ρ. */
function expandPanel<T>(panel: usize, order: i32, groups: usize, end: usize): void {
  const inverse = 1 / (load<T>(panel, RADIUS) as f64);
  const last = firstWork + 32 * usize(order);
  clear(firstWork, last);
  for (let at = groups; at < end; at += GROUP_BYTES) {
    const group = changetype<NodeGroup>(at);
    const x = v128.mul<T>(v128.sub<T>(group.x, v128.load_splat<T>(panel, X)), splat<T>(inverse));
    const y = v128.mul<T>(v128.sub<T>(group.y, v128.load_splat<T>(panel, Y)), splat<T>(inverse));
    addPowers<T>(firstWork, last, x, y, group.chargeRe, group.chargeIm);
  }
  for (let at = firstWork, k = 1; at < last; at += 32, k++)
    storeTerm<T>(term(panel + SERIES, k), times(sumOfLanes<T>(v128.load(at), v128.load(at, 16)), -inverse));
}

/** The bytes of a leaf's groups. */
function leafBytes<T>(): usize {
  return usize(LEAF_NODES / laneCount<T>()) * GROUP_BYTES;
}

/** Sets the centre and the radius of each of a curve's panels. */
export function placePanels<T>(all: Curves, curve: Curve): void {
  const groups = groupsOf<T>(all, curve);
  for (let size = 1, leaves = i32(curve.count) / LEAF_NODES; size <= topSizeOf(leaves); size *= 2)
    for (let first = 0; first < leaves; first += size)
      placePanel<T>(
        panelAt(panelsOf(all, curve), all.panelOrder, first, size),
        groups,
        LEAF_NODES * first,
        LEAF_NODES * (first + size),
      );
}

/** Expands the curve's charges on each of its panels. */
export function expandPanels<T>(all: Curves, curve: Curve): void {
  for (let size = 1, leaves = i32(curve.count) / LEAF_NODES; size <= topSizeOf(leaves); size *= 2) {
    for (let first = 0; first < leaves; first += size) {
      const from = groupsOf<T>(all, curve) + usize(first) * leafBytes<T>();
      expandPanel<T>(
        panelAt(panelsOf(all, curve), all.panelOrder, first, size),
        all.panelOrder,
        from,
        from + usize(size) * leafBytes<T>(),
      );
    }
  }
}

/**
 * Sums charge/(position − z) over the panels that are far from a group of points. The rest is left to direct sums: it
 * lists those ranges of groups in `thirdWork`, as pairs of addresses, and returns the list's end.
 */
export function sumFarPanels<T>(all: Curves, curve: Curve, x: v128, y: v128): usize {
  const groups = groupsOf<T>(all, curve);
  const leaves = i32(curve.count) / LEAF_NODES;
  const topSize = topSizeOf(leaves);
  const panels = panelsOf(all, curve);
  const order = all.panelOrder;
  const separation = splat<T>(PANEL_SEPARATION);
  const list = transformWork;
  let listEnd = list;
  let ranges = thirdWork;
  for (let first = 0, size = topSize; first < leaves; ) {
    const panel = panelAt(panels, order, first, size);
    const dx = v128.sub<T>(x, v128.load_splat<T>(panel, X));
    const dy = v128.sub<T>(v128.load_splat<T>(panel, Y), y);
    const square = sumOfProducts<T>(dx, dx, dy, dy);
    const radius = v128.load_splat<T>(panel, RADIUS);
    const reach = v128.mul<T>(radius, separation);
    if (!v128.any_true(v128.lt<T>(square, v128.mul<T>(reach, reach)))) {
      const scale = v128.div<T>(radius, square);
      listSeries(listEnd, v128.mul<T>(dx, scale), v128.mul<T>(dy, scale), panel + SERIES);
      listEnd += LISTED_SERIES_BYTES;
    } else if (size > 1) {
      size >>= 1;
      continue;
    } else {
      const from = groups + usize(first) * leafBytes<T>();
      if (ranges === thirdWork || load<usize>(ranges - 4) !== from) {
        store<usize>(ranges, from);
        ranges += 8;
      }
      store<usize>(ranges - 4, from + leafBytes<T>());
    }
    first += size;
    size = min(topSize, first & -first);
  }
  // An odd list is made even by a panel whose sum is 0.
  listSeries(listEnd, splat<T>(0), splat<T>(0), panels + SERIES);
  sumSeries<T>(list, listEnd, order);
  return ranges;
}

/** For a curve without panels: lists all its groups as one range, which then serves for every point. */
export function listAllGroups<T>(all: Curves, curve: Curve): usize {
  const groups = groupsOf<T>(all, curve);
  store<usize>(thirdWork, groups);
  store<usize>(thirdWork, endOfGroups<T>(groups, curve), 4);
  return thirdWork + 8;
}
