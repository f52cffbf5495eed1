// The point of a curve that is nearest to a given one: its foot point.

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

/** The limit for one foot point. Newton's method starts within a node spacing of it, so more would gain nothing. */
const MAX_NEWTON_STEPS: i32 = 8;

// Outputs of a projection: the foot point as a fractional node index, and the normal there.
export let foot: f64 = 0;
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

/** The signed distance to z from the curve beside a node, negative inside. It is exact if it is within `exactWithin`. */
export function projectFromNode(all: Curves, curve: Curve, nearest: i32, z: v128, exactWithin: f64): f64 {
  const count = i32(curve.count);
  const node = nodeAt(nodesOf(all, curve), nearest);
  const spacing = (2 * Math.PI) / count;
  const fromNode = subtract(z, node.position);
  const square = squaredModulus(fromNode);
  foot = nearest;
  footNormal = node.normal;
  if (square > exactWithin * exactWithin + (spacing * node.jacobian) ** 2)
    return copysign(sqrt(square), laneSum(f64x2.mul(fromNode, node.normal)));

  foot += laneSum(f64x2.mul(fromNode, node.tangent)) / (node.jacobian * node.jacobian * spacing);
  for (let i = 0; i < MAX_NEWTON_STEPS; i++) {
    evaluateCurve(modesOf(all, curve), count, spacing * foot);
    const offset = subtract(z, point);
    const hessian = larger(squaredModulus(slope) - laneSum(f64x2.mul(offset, second)), squaredModulus(slope) / 4);
    const step = laneSum(f64x2.mul(offset, slope)) / (hessian * spacing);
    foot += larger(-1, smaller(1, step));
    if (abs(step) < all.footTolerance) break;
  }
  footNormal = normalOf(slope, 1 / modulus(slope));
  foot -= count * floor(foot / count);
  return laneSum(f64x2.mul(subtract(z, point), footNormal));
}
