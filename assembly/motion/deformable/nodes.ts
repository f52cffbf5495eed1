// From a curve's modes to its nodes.

import { term } from "../../multipole/ball";
import { add, laneSum, modulus, squaredModulus, subtract } from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import {
  activeCurveAt,
  beginTask,
  Curve,
  Curves,
  endOfTask,
  firstWork,
  modesOf,
  nodeAt,
  nodesOf,
  normalOf,
  secondWork,
  thirdWork,
  useWorkingSpace,
} from "./curves";
import { findNecks } from "./necks";
import { atNodes } from "./spectral";

/** A curve whose modes sum to at most this many times c₁ is not worth a tighter bound on its extent. */
const ROUND_ENOUGH: f64 = 1.1;
/** How far a resolved curve may bulge between two nodes, in their spacing. */
const MAX_BULGE: f64 = 0.2;

/** Computes the nodes' geometry from the modes, and the curve's perimeter and necks. */
export function placeNodes(all: Curves, curve: Curve): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  atNodes(all, modesOf(all, curve), count, 0, firstWork);
  atNodes(all, modesOf(all, curve), count, 1, secondWork);
  atNodes(all, modesOf(all, curve), count, 2, thirdWork);
  let perimeterRadius: f64 = 0;
  curve.maxCurvature = 0;
  curve.minCurvature = Infinity;
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    const tangent = v128.load(term(secondWork, s));
    const jacobian = modulus(tangent);
    const inverse = 1 / jacobian;
    node.position = v128.load(term(firstWork, s));
    node.tangent = tangent;
    node.normal = normalOf(tangent, inverse);
    node.jacobian = jacobian;
    node.inverseJacobian = inverse;
    node.curvature = -laneSum(f64x2.mul(node.normal, v128.load(term(thirdWork, s)))) * inverse * inverse;
    perimeterRadius += jacobian;
    curve.maxCurvature = larger(curve.maxCurvature, node.curvature);
    curve.minCurvature = smaller(curve.minCurvature, node.curvature);
  }
  curve.perimeterRadius = perimeterRadius / count;
  curve.unevenness = 0;
  for (let s = 0; s < count; s++)
    curve.unevenness = larger(curve.unevenness, abs(nodeAt(nodes, s).jacobian - curve.perimeterRadius));
  curve.unevenness /= curve.perimeterRadius;
  curve.neck = Infinity;
  curve.fjord = Infinity;
  if (curve.minCurvature < 0) findNecks(curve, nodes);
}

/** `rates` are the modes of the curve's predicted velocity. */
export function discretizeCurve(all: Curves, curve: Curve, rates: usize): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  placeNodes(all, curve);
  atNodes(all, rates, count, 0, firstWork);
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    const velocity = add(v128.load(term(firstWork, s)), v128.load(term(rates, 1)));
    node.predictedSpeed = laneSum(f64x2.mul(node.normal, velocity));
    node.excessCurvature = 0;
  }
}

export function discretizeCurves(task: i32, thread: i32, all: Curves, rates: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++)
    discretizeCurve(all, activeCurveAt(all, j), term(rates, i32(activeCurveAt(all, j).first)));
}

/**
 * Writes a bound on each curve's distance from its c₀. The sum of the modes' sizes is one, and is tight enough for a
 * round curve. `all` needs only its modes, roots and scratch.
 */
export function measureExtents(all: Curves, starts: usize, curveCount: i32, extents: usize): void {
  useWorkingSpace(all, 0);
  for (let j = 0; j < curveCount; j++) {
    const modes = term(all.modes, load<i32>(starts + 4 * j));
    const count = load<i32>(starts + 4 * j + 4) - load<i32>(starts + 4 * j);
    let extent = modulus(v128.load(modes));
    const radius = extent;
    for (let index = 2; index < count; index++) extent += modulus(v128.load(term(modes, index)));
    if (extent > ROUND_ENOUGH * radius) {
      atNodes(all, modes, count, 0, firstWork);
      let square: f64 = 0;
      for (let s = 0; s < count; s++) square = larger(square, squaredModulus(v128.load(term(firstWork, s))));
      const spacing = modulus(subtract(v128.load(term(firstWork, 1)), v128.load(firstWork)));
      extent = smaller(extent, sqrt(square) + MAX_BULGE * spacing);
    }
    store<f64>(extents + 8 * j, extent);
  }
}
