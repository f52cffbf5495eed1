// The point of a curve that faces a given one: its foot point.

import { term } from "../../multipole/ball";
import {
  add,
  complex,
  conjugate,
  laneSum,
  modulus,
  multiply,
  squaredModulus,
  subtract,
  times,
  timesI,
} from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import { Curve, Curves, modesOf, nodeAt, nodesOf, normalOf } from "./curves";
import { MAX_SPACING } from "./necks";

/** The limit for one foot point. Newton's method starts within a node spacing of it, so more would gain nothing. */
const MAX_NEWTON_STEPS: i32 = 8;

// Outputs of a projection: the foot point as a fractional node index, and the normal and curvature there.
export let foot: f64 = 0;
export let footCurvature: f64 = 0;
export let footNormal: v128 = f64x2(0, 0);

// Outputs of `evaluateCurve`.
export let point: v128 = f64x2(0, 0);
export let slope: v128 = f64x2(0, 0);
let second: v128 = f64x2(0, 0);

/** z − c₀ and its derivatives at any t. */
export function evaluateCurve(modes: usize, count: i32, t: f64): void {
  const turn = complex(Math.cos(t), Math.sin(t));
  let value = f64x2.splat(0);
  let first = value;
  let curved = value;
  let power = turn;
  for (let m = 1; 2 * m <= count; m++, power = multiply(power, turn)) {
    const positive = multiply(v128.load(term(modes, 2 * m - 2)), power);
    const negative = 2 * m + 1 < count ? multiply(v128.load(term(modes, 2 * m + 1)), conjugate(power)) : f64x2.splat(0);
    value = add(value, add(positive, negative));
    first = add(first, times(subtract(positive, negative), m));
    curved = subtract(curved, times(add(positive, negative), m * m));
  }
  point = value;
  slope = timesI(first);
  second = curved;
}

export function nearestNode(all: Curves, curve: Curve, z: v128): i32 {
  const nodes = nodesOf(all, curve);
  let least: f64 = Infinity;
  let nearest = 0;
  for (let s = 0, count = i32(curve.count); s < count; s++) {
    const square = squaredModulus(subtract(z, nodeAt(nodes, s).position));
    nearest = select(s, nearest, square < least);
    least = smaller(least, square);
  }
  return nearest;
}

/** A node at a local minimum of the distance, by descent from `start`. */
function descend(all: Curves, curve: Curve, z: v128, start: i32): i32 {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  let nearest = start;
  let least = squaredModulus(subtract(z, nodeAt(nodes, start).position));
  for (let direction = -1; direction <= 1 && nearest === start; direction += 2) {
    for (let s = start + direction; ; s += direction) {
      s = s < 0 ? count - 1 : s === count ? 0 : s;
      const square = squaredModulus(subtract(z, nodeAt(nodes, s).position));
      if (!(square < least)) break;
      nearest = s;
      least = square;
    }
  }
  return nearest;
}

/** The nearest node, given one that is near it. On a convex curve a point outside has only one minimum. */
export function nearestNodeFrom(all: Curves, curve: Curve, z: v128, start: i32): i32 {
  const first = descend(all, curve, z, start);
  if (curve.minCurvature > 0) return first;
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const nodesPerLength = count / (2 * Math.PI * MAX_SPACING * curve.perimeterRadius);
  let nearest = first;
  let least = modulus(subtract(z, nodeAt(nodes, first).position));
  for (let ahead = 2; ahead < count - 1; ahead++) {
    const s = first + ahead < count ? first + ahead : first + ahead - count;
    const excess = modulus(subtract(z, nodeAt(nodes, s).position)) - least;
    // No node that is skipped can be nearer.
    if (excess > 0) ahead += i32(excess * nodesPerLength);
    if (!(excess < 0)) continue;
    nearest = s;
    least += excess;
  }
  return nearest;
}

/** Newton's method from `foot` on. Returns the gap, or NaN if it does not converge. */
function refineFoot(all: Curves, curve: Curve, z: v128, heading: v128): f64 {
  const spacing = (2 * Math.PI) / curve.count;
  for (let i = 0; i < MAX_NEWTON_STEPS; i++) {
    evaluateCurve(modesOf(all, curve), i32(curve.count), spacing * foot);
    const offset = subtract(z, point);
    const jacobian = modulus(slope);
    const tangent = times(slope, 1 / jacobian);
    const bisector = subtract(tangent, heading);
    footNormal = normalOf(tangent, 1);
    footCurvature = -laneSum(f64x2.mul(footNormal, second)) / (jacobian * jacobian);
    const gap = laneSum(f64x2.mul(offset, footNormal));
    const derivative = larger(0.25, laneSum(f64x2.mul(tangent, bisector)) + footCurvature * gap);
    const limit = larger(jacobian * spacing, abs(gap));
    const length = larger(-limit, smaller(limit, laneSum(f64x2.mul(offset, bisector)) / derivative));
    const step = length / (jacobian * spacing);
    foot += step;
    if (abs(step) < all.footTolerance) return gap + footCurvature * length * laneSum(f64x2.mul(offset, tangent));
  }
  return NaN;
}

/** The foot point on the circle of curvature at a node. Returns the gap. */
function estimateFoot(all: Curves, curve: Curve, nearest: i32, z: v128): f64 {
  const node = nodeAt(nodesOf(all, curve), nearest);
  const fromNode = subtract(z, node.position);
  const along = laneSum(f64x2.mul(fromNode, node.tangent)) * node.inverseJacobian;
  const across = laneSum(f64x2.mul(fromNode, node.normal));
  const lead = along / larger(0.5, 1 + node.curvature * across);
  const step = (lead * node.inverseJacobian * curve.count) / (2 * Math.PI);
  foot = nearest + larger(-1, smaller(1, step));
  footNormal = node.normal;
  footCurvature = node.curvature;
  return abs(step) > 1 ? copysign(modulus(fromNode), across) : across + (node.curvature * along * lead) / 2;
}

/**
 * The signed distance to z from the tangent at its foot point, negative inside. It starts beside a node, and is exact if
 * it is within `exactWithin`. With `heading` 0 the foot point is the nearest one. If `heading` is the unit tangent of
 * another curve through z, it is where one circle touches both curves, so that the gap is the same from either side.
 */
export function projectFromNode(
  all: Curves,
  curve: Curve,
  nearest: i32,
  z: v128,
  heading: v128,
  exactWithin: f64,
): f64 {
  let gap = estimateFoot(all, curve, nearest, z);
  if (abs(gap) < exactWithin) {
    const exact = refineFoot(all, curve, z, heading);
    const spacing = (2 * Math.PI * curve.perimeterRadius) / curve.count;
    // Where no such circle lies near, as beside a sharp tip, the iteration strays.
    gap = abs(exact - gap) < abs(gap) / 2 + spacing / 10 ? exact : estimateFoot(all, curve, nearest, z);
  }
  foot -= curve.count * floor(foot / curve.count);
  return gap;
}
