// A film's pressure. With x the gap over the clearance, r the smaller radius and U the bubble's own velocity, it is
//
//     r (1 − x)⁴ [8/x + 2.5 (1 + 4x)(V − U·n)]        up to x = 1, and 0 beyond.
//
// The first part holds the film open. Without the second a film would have almost no drag, and would whip about at tens of
// times the fluid's speed. That drag is on changes of shape alone, so its resultant is taken off again.

import { term } from "../../multipole/ball";
import { add, laneSum, times } from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import {
  BUBBLE_FILM,
  Curve,
  Curves,
  curveAt,
  firstWork,
  Near,
  nearAt,
  nodeAt,
  nodesOf,
  Reach,
  reachAt,
} from "./curves";
import { normalOf } from "./shape";

/** About the slope of the pressure against x in a pressed film, in radii. */
export const USUAL_STIFFNESS: f64 = 4;

/** Takes the first part as linear about a gap. */
function linearize(near: Near, reach: Reach, gap: f64): void {
  const x = smaller(1, gap / near.clearance);
  const scale = (8 * near.size * (1 - x) * (1 - x) * (1 - x)) / x;
  reach.about = gap;
  reach.pressure = scale * (1 - x);
  reach.stiffness = (-scale * (4 + (1 - x) / x)) / near.clearance;
}

/** By the cubic through the four nearest nodes. */
function shiftAt(nodes: usize, count: i32, place: f64): f64 {
  const s = min(count - 1, i32(place));
  const next = s + 1 === count ? 0 : s + 1;
  const x = place - s;
  const after = nodeAt(nodes, next + 1 === count ? 0 : next + 1).shift;
  const outer = (x + 1) * after + (2 - x) * nodeAt(nodes, (s === 0 ? count : s) - 1).shift;
  const inner = x * nodeAt(nodes, next).shift + (1 - x) * nodeAt(nodes, s).shift;
  return (x * (x - 1) * outer) / 6 + ((x + 1) * (2 - x) * inner) / 2;
}

function addAt(node: i32, value: f64): void {
  store<f64>(term(firstWork, node), load<f64>(term(firstWork, node)) + value);
}

/** Returns the drag's resultant, times the nodes over 2π. */
function pressFilm(all: Curves, curve: Curve, near: Near, velocity: v128, forcing: f64): v128 {
  const source = curveAt(all, i32(near.source));
  const isShared = near.film === BUBBLE_FILM && source.rests === 0;
  let force = f64x2.splat(0);
  for (let s = 0; s < i32(curve.count); s++) {
    const reach = reachAt(all, near, s);
    if (reach.gap === Infinity || (forcing === 0 && reach.stiffness === 0 && reach.gap >= near.clearance)) continue;
    const node = nodeAt(nodesOf(all, curve), s);
    const closing =
      reach.facing * node.shift + (isShared ? shiftAt(nodesOf(all, source), i32(source.count), reach.foot) : 0);
    if (forcing > 0) {
      // Newton's method overshoots on so convex a function, so a gap is only halved at once.
      linearize(near, reach, larger(reach.gap - closing, smaller(reach.about, near.clearance) / 2));
      addAt(s, -reach.pressure - reach.stiffness * (reach.gap - reach.about));
      near.left = smaller(near.left, reach.gap - closing);
    }
    const x = smaller(1, reach.gap / near.clearance);
    const square = (1 - x) * (1 - x);
    const normal = normalOf(node);
    const drag =
      2.5 * near.size * square * square * (1 + 4 * x) * (node.normalSpeed - laneSum(f64x2.mul(velocity, normal)));
    addAt(s, reach.stiffness * closing - drag);
    force = add(force, times(normal, drag * node.pace));
  }
  return force;
}

/** Takes the pressures off the real parts in `firstWork`. With forcing they are linearized anew, about the shifted gaps. */
export function pressFilms(all: Curves, curve: Curve, forcing: f64): void {
  if (curve.firstNear === curve.endNear) return;
  const nodes = nodesOf(all, curve);
  const weight = (2 * Math.PI) / (curve.count * curve.area);
  let velocity = f64x2.splat(0);
  let force = velocity;
  for (let s = 0; s < i32(curve.count); s++) {
    const node = nodeAt(nodes, s);
    velocity = add(velocity, times(node.place, weight * node.normalSpeed * node.pace));
  }
  for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
    if (forcing > 0) nearAt(all, k).left = Infinity;
    force = add(force, pressFilm(all, curve, nearAt(all, k), velocity, forcing));
  }
  for (let s = 0; s < i32(curve.count); s++) addAt(s, weight * laneSum(f64x2.mul(force, nodeAt(nodes, s).place)));
}
