// A film's pressure. With x the gap over the clearance, r the smaller radius and U the bubble's own velocity, it is
//
//     r (1 − x)⁴ [8/x + 2.5 (1 + 4x)(V − U·n)]        up to x = 1, and 0 beyond.
//
// The first part holds the film open. Without the second a film would have almost no drag, and would oscillate at tens of
// times the fluid's speed. That drag is on changes of shape alone, so its resultant is subtracted.

import { term } from "../../multipole/ball";
import { add, laneSum, times } from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import {
  Curve,
  Curves,
  curveAt,
  FilmNode,
  filmAt,
  filmNodeAt,
  filmNodesOf,
  firstWork,
  NearPair,
  nodeAt,
  nodesOf,
  WALL_FILM,
} from "./curves";

/** The typical slope of the pressure against x in a loaded film, in radii. */
export const TYPICAL_STIFFNESS: f64 = 4;

/** Linearizes the pressure's first term about a gap. The drag is that of the predicted gap. */
function linearize(near: NearPair, filmNode: FilmNode, gap: f64): void {
  const x = smaller(1, gap / near.clearance);
  const scale = (8 * near.minRadius * (1 - x) * (1 - x) * (1 - x)) / x;
  filmNode.linearizedGap = gap;
  filmNode.pressure = scale * (1 - x);
  filmNode.stiffness = (-scale * (4 + (1 - x) / x)) / near.clearance;
  const predicted = smaller(1, filmNode.gap / near.clearance);
  const square = (1 - predicted) * (1 - predicted);
  filmNode.drag = 2.5 * near.minRadius * square * square * (1 + 4 * predicted);
  if (x < 1 || predicted < 1) near.isLoaded = 1;
}

/** Interpolates by the cubic through the four nearest nodes. */
function displacementAt(nodes: usize, count: i32, foot: f64): f64 {
  const s = min(count - 1, i32(foot));
  const next = s + 1 === count ? 0 : s + 1;
  const x = foot - s;
  const after = nodeAt(nodes, next + 1 === count ? 0 : next + 1).displacement;
  const outer = (x + 1) * after + (2 - x) * nodeAt(nodes, (s === 0 ? count : s) - 1).displacement;
  const inner = x * nodeAt(nodes, next).displacement + (1 - x) * nodeAt(nodes, s).displacement;
  return (x * (x - 1) * outer) / 6 + ((x + 1) * (2 - x) * inner) / 2;
}

function addAt(node: i32, value: f64): void {
  store<f64>(term(firstWork, node), load<f64>(term(firstWork, node)) + value);
}

/** Returns the drag's resultant, times the nodes over 2π. */
function subtractFilmPressure(all: Curves, curve: Curve, near: NearPair, velocity: v128, forcing: f64): v128 {
  const source = curveAt(all, i32(near.source));
  const isShared = near.film !== WALL_FILM && source.isInactive === 0;
  const nodes = nodesOf(all, curve);
  const filmNodes = filmNodesOf(all, near);
  let force = f64x2.splat(0);
  for (let i = 0, count = i32(near.filmNodeCount); i < count; i++) {
    const filmNode = filmNodeAt(filmNodes, i);
    if (forcing === 0 && filmNode.stiffness === 0 && filmNode.drag === 0) continue;
    const node = nodeAt(nodes, filmNode.index);
    const closing =
      filmNode.alignment * node.displacement +
      (isShared ? displacementAt(nodesOf(all, source), i32(source.count), filmNode.foot) : 0);
    if (forcing > 0) {
      // Newton's method overshoots on so convex a function, so one iteration at most halves a gap.
      linearize(near, filmNode, larger(filmNode.gap - closing, smaller(filmNode.linearizedGap, near.clearance) / 2));
      addAt(filmNode.index, -filmNode.pressure - filmNode.stiffness * (filmNode.gap - filmNode.linearizedGap));
      near.correctedGap = smaller(near.correctedGap, filmNode.gap - closing);
    }
    const drag = filmNode.drag * (node.normalSpeed - laneSum(f64x2.mul(velocity, node.normal)));
    addAt(filmNode.index, filmNode.stiffness * closing - drag);
    force = add(force, times(node.normal, drag * node.jacobian));
  }
  return force;
}

/** Whether any of the curve's films takes part in a product. With forcing it resets what `linearize` finds. */
function prepareFilms(all: Curves, curve: Curve, forcing: f64): bool {
  let hasFilms = false;
  for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
    const near = filmAt(all, curve, k);
    if (forcing > 0) {
      near.correctedGap = Infinity;
      near.isLoaded = 0;
    }
    if (forcing > 0 ? near.filmNodeCount > 0 : near.isLoaded > 0) hasFilms = true;
  }
  return hasFilms;
}

/** Subtracts the pressures from the real parts in `firstWork`. With forcing, it linearizes them anew. */
export function subtractFilmPressures(all: Curves, curve: Curve, forcing: f64): void {
  if (!prepareFilms(all, curve, forcing)) return;
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const weight = (2 * Math.PI) / (curve.count * curve.area);
  let velocity = f64x2.splat(0);
  let force = velocity;
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    velocity = add(velocity, times(node.position, weight * node.normalSpeed * node.jacobian));
  }
  for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
    const near = filmAt(all, curve, k);
    if (forcing > 0 || near.isLoaded > 0) force = add(force, subtractFilmPressure(all, curve, near, velocity, forcing));
  }
  for (let s = 0; s < count; s++) addAt(s, weight * laneSum(f64x2.mul(force, nodeAt(nodes, s).position)));
}
