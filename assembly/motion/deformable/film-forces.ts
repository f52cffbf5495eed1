// What a curve's films add to its residual. film-pressure.ts states their law.

import { term } from "../../multipole/ball";
import { add, laneSum, times } from "../../numerics/complex";
import { clear } from "../../numerics/scalars";
import {
  Curve,
  Curves,
  curveAt,
  filmAt,
  filmNodeAt,
  filmNodesOf,
  firstWork,
  NearPair,
  nearAt,
  nodeAt,
  nodesOf,
  thirdWork,
} from "./curves";
import { rowOf } from "./film-pressure";

function subtractAt(node: i32, value: f64): void {
  store<f64>(term(firstWork, node), load<f64>(term(firstWork, node)) - value);
}

/** Subtracts the pressure and the drag at the curve's own FilmNodes. Returns the drag's resultant, times n/2π. */
function subtractOwn(all: Curves, nodes: usize, near: NearPair, velocity: v128): v128 {
  let force = f64x2.splat(0);
  for (let i = 0, filmNodes = filmNodesOf(all, near), end = i32(near.filmNodeCount); i < end; i++) {
    const filmNode = filmNodeAt(filmNodes, i);
    if (filmNode.pressure === 0 && filmNode.drag === 0) continue;
    const node = nodeAt(nodes, filmNode.index);
    const drag = filmNode.drag * (node.normalSpeed - laneSum(f64x2.mul(velocity, node.normal)));
    subtractAt(filmNode.index, filmNode.pressure + drag);
    force = add(force, times(node.normal, drag * node.jacobian));
  }
  return force;
}

/** Adds to `loads` the force that the other side of a film has integrated: the pressure times |dz/dt| at each node. */
function addReaction(all: Curves, reverse: NearPair, count: i32, scale: f64, loads: usize): void {
  for (let i = 0, filmNodes = filmNodesOf(all, reverse), end = i32(reverse.filmNodeCount); i < end; i++) {
    const filmNode = filmNodeAt(filmNodes, i);
    if (filmNode.pressure === 0) continue;
    const force = f64x2.splat(scale * filmNode.pressure * filmNode.facingLength);
    for (let at = 0, row = rowOf(reverse, i, count); at < 8 * count; at += 32) {
      v128.store(loads + at, add(v128.load(loads + at), f64x2.mul(force, v128.load(row + at))));
      v128.store(loads + at, add(v128.load(loads + at, 16), f64x2.mul(force, v128.load(row + at, 16))), 16);
    }
  }
}

/** The loaded pair on which the other side of a film is integrated, or −1. */
function reactionOf(all: Curves, near: NearPair): i32 {
  const reverse = i32(near.reverse);
  return reverse >= 0 && near.quadratureWeight < 1 && nearAt(all, reverse).isLoaded > 0 ? reverse : -1;
}

function isPressed(near: NearPair): bool {
  return near.isLoaded > 0 || near.gap < near.clearance;
}

function hasFilms(all: Curves, curve: Curve): bool {
  for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++)
    if (isPressed(filmAt(all, curve, k)) || reactionOf(all, filmAt(all, curve, k)) >= 0) return true;
  return false;
}

/** Subtracts the films' pressures from the real parts in `firstWork`. */
export function subtractFilmForces(all: Curves, curve: Curve): void {
  if (!hasFilms(all, curve)) return;
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const weight = (2 * Math.PI) / (curve.count * curve.area);
  const loads = thirdWork;
  let velocity = f64x2.splat(0);
  let force = velocity;
  clear(loads, loads + 8 * count);
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    velocity = add(velocity, times(node.position, weight * node.normalSpeed * node.jacobian));
  }
  for (let k = i32(curve.firstNear); k <= i32(curve.endNear); k++) {
    const near = filmAt(all, curve, k);
    const reaction = reactionOf(all, near);
    if (isPressed(near)) force = add(force, subtractOwn(all, nodes, near, velocity));
    if (reaction >= 0)
      addReaction(all, nearAt(all, reaction), count, curve.count / curveAt(all, i32(near.source)).count, loads);
  }
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    subtractAt(s, load<f64>(loads + 8 * s) * node.inverseJacobian - weight * laneSum(f64x2.mul(force, node.position)));
  }
}
