// Opens films that are too thin to solve on: in a step's prediction, or at the start.

import { term } from "../../multipole/ball";
import { add, times } from "../../numerics/complex";
import { clear, larger } from "../../numerics/scalars";
import { restoreArea } from "./corrector";
import {
  activeCurveAt,
  beginTask,
  Curve,
  Curves,
  endOfTask,
  filmAt,
  filmNodeAt,
  filmNodesOf,
  firstWork,
  modesOf,
  nearAt,
  nodeAt,
  nodesOf,
  secondWork,
  thirdWork,
  WALL_FILM,
} from "./curves";
import { IMMINENT_GAP } from "./gaps";
import { discretizeCurve } from "./nodes";
import { toModes } from "./spectral";

/** A film is opened if its gap is below this fraction of the target. Larger disturbs more predictions. */
export const OPENING_THRESHOLD: f64 = 0.6;

/** Writes how far each node must retreat for its gaps to reach their targets. Returns whether any must. */
function findRetreats(all: Curves, curve: Curve, targets: usize, retreats: usize): bool {
  const ownTarget = load<f64>(targets + 8 * i32(nearAt(all, i32(curve.selfPair)).source));
  const spacing = (2 * Math.PI * curve.perimeterRadius) / curve.count;
  let isTooNarrow = false;
  clear(retreats, retreats + 8 * i32(curve.count));
  for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
    const near = filmAt(all, curve, k);
    const fraction = larger(ownTarget, load<f64>(targets + 8 * i32(near.source)));
    if (!(near.gap < OPENING_THRESHOLD * fraction * near.clearance)) continue;
    isTooNarrow = true;
    const shortfall = fraction * near.clearance - near.gap;
    // The least gap may lie between nodes that are all clear, so the dent is at least as wide as their spacing.
    const rise = larger(shortfall, near.curvatureSum * spacing * spacing);
    // The other side of a film retreats by the other half.
    const deepest = shortfall / (near.film === WALL_FILM ? 1 : 2);
    for (let i = 0; i < i32(near.filmNodeCount); i++) {
      const filmNode = filmNodeAt(filmNodesOf(all, near), i);
      const depth = deepest * (1 - (filmNode.gap - near.gap) / rise);
      store<f64>(retreats + 8 * filmNode.index, larger(depth, load<f64>(retreats + 8 * filmNode.index)));
    }
  }
  return isTooNarrow;
}

/** Moves the nodes inward by `retreats`, in the curve's modes alone. It leaves their change in `secondWork`. */
function retreat(all: Curves, curve: Curve, retreats: usize): void {
  const count = i32(curve.count);
  const modes = modesOf(all, curve);
  for (let s = 0; s < count; s++)
    v128.store(term(firstWork, s), times(nodeAt(nodesOf(all, curve), s).normal, -load<f64>(retreats + 8 * s)));
  toModes(all, firstWork, count, secondWork);
  // c₀ stays, since the bounding disks and the near pairs are relative to it.
  v128.store(term(secondWork, 1), f64x2.splat(0));
  for (let index = 0; index < count; index++)
    v128.store(term(modes, index), add(v128.load(term(modes, index)), v128.load(term(secondWork, index))));
}

/**
 * Moves a predicted curve back where it has run too far into a film, and changes its `rates` to match. `targets` has a
 * gap for each curve, in clearances.
 */
export function openFilms(task: i32, thread: i32, all: Curves, rates: usize, targets: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    const count = i32(curve.count);
    if (!findRetreats(all, curve, targets, thirdWork)) continue;
    retreat(all, curve, thirdWork);
    const own = term(rates, i32(curve.first));
    for (let index = 0; index < count; index++) {
      const change = times(v128.load(term(secondWork, index)), 1 / all.implicitStep);
      v128.store(term(own, index), add(v128.load(term(own, index)), change));
    }
    discretizeCurve(all, curve, own);
  }
}

/** Dents each curve smoothly where a gap is under `below` clearances, to `fraction` of one, and keeps its area. */
export function dentCurves(task: i32, thread: i32, all: Curves, below: f64, fraction: f64): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    clear(thirdWork, thirdWork + 8 * i32(curve.count));
    for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
      const near = nearAt(all, k);
      const depth = (fraction * near.clearance - near.gap) / (near.film === WALL_FILM ? 1 : 2);
      for (let i = 0; i < i32(near.filmNodeCount) && near.gap < below * near.clearance; i++) {
        const filmNode = filmNodeAt(filmNodesOf(all, near), i);
        const at = thirdWork + 8 * filmNode.index;
        store<f64>(at, load<f64>(at) + depth * larger(0, 1 - filmNode.gap / (IMMINENT_GAP * near.clearance)) ** 8);
      }
    }
    retreat(all, curve, thirdWork);
    restoreArea(curve, modesOf(all, curve));
  }
}
