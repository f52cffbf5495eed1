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
  BUBBLE_FILM,
  Curve,
  Curves,
  curveAt,
  firstWork,
  NearNode,
  NearPair,
  nearAt,
  nearNodeAt,
  nodeAt,
  nodesOf,
} from "./curves";
import { normalOf } from "./shape";

/** The typical slope of the pressure against x in a loaded film, in radii. */
export const TYPICAL_STIFFNESS: f64 = 4;

/** Linearizes the pressure's first term about a gap. */
function linearize(near: NearPair, nearNode: NearNode, gap: f64): void {
  const x = smaller(1, gap / near.clearance);
  const scale = (8 * near.minRadius * (1 - x) * (1 - x) * (1 - x)) / x;
  nearNode.linearizedGap = gap;
  nearNode.pressure = scale * (1 - x);
  nearNode.stiffness = (-scale * (4 + (1 - x) / x)) / near.clearance;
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
  const isShared = near.film === BUBBLE_FILM && source.isInactive === 0;
  let force = f64x2.splat(0);
  for (let s = 0; s < i32(curve.count); s++) {
    const nearNode = nearNodeAt(all, near, s);
    if (nearNode.gap === Infinity || (forcing === 0 && nearNode.stiffness === 0 && nearNode.gap >= near.clearance))
      continue;
    const node = nodeAt(nodesOf(all, curve), s);
    const closing =
      nearNode.alignment * node.displacement +
      (isShared ? displacementAt(nodesOf(all, source), i32(source.count), nearNode.foot) : 0);
    if (forcing > 0) {
      // Newton's method overshoots on so convex a function, so one iteration at most halves a gap.
      linearize(near, nearNode, larger(nearNode.gap - closing, smaller(nearNode.linearizedGap, near.clearance) / 2));
      addAt(s, -nearNode.pressure - nearNode.stiffness * (nearNode.gap - nearNode.linearizedGap));
      near.correctedGap = smaller(near.correctedGap, nearNode.gap - closing);
    }
    const x = smaller(1, nearNode.gap / near.clearance);
    const square = (1 - x) * (1 - x);
    const normal = normalOf(node);
    const drag =
      2.5 * near.minRadius * square * square * (1 + 4 * x) * (node.normalSpeed - laneSum(f64x2.mul(velocity, normal)));
    addAt(s, nearNode.stiffness * closing - drag);
    force = add(force, times(normal, drag * node.jacobian));
  }
  return force;
}

/** Subtracts the pressures from the real parts in `firstWork`. With forcing, it linearizes them anew. */
export function subtractFilmPressures(all: Curves, curve: Curve, forcing: f64): void {
  if (curve.firstNear === curve.endNear) return;
  const nodes = nodesOf(all, curve);
  const weight = (2 * Math.PI) / (curve.count * curve.area);
  let velocity = f64x2.splat(0);
  let force = velocity;
  for (let s = 0; s < i32(curve.count); s++) {
    const node = nodeAt(nodes, s);
    velocity = add(velocity, times(node.position, weight * node.normalSpeed * node.jacobian));
  }
  for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
    if (forcing > 0) nearAt(all, k).correctedGap = Infinity;
    force = add(force, subtractFilmPressure(all, curve, nearAt(all, k), velocity, forcing));
  }
  for (let s = 0; s < i32(curve.count); s++) addAt(s, weight * laneSum(f64x2.mul(force, nodeAt(nodes, s).position)));
}
