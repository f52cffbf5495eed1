// The flow around curves. The field's cells hold the series of the curves' disks, and a point within a disk takes that
// curve's barycentric sum instead.

import { useArena } from "../../flow/field/arena";
import { leafAt } from "../../flow/field/cells";
import { Field, slopeIm, slopeRe, sumIm, sumPair, sumRe } from "../../flow/field/field";
import { POINTS_PER_TASK } from "../../flow/field/invert";
import { FLUID } from "../../generated";
import { MIRRORED, sourceOf, term } from "../../multipole/ball";
import { centerOf } from "../../multipole/links";
import {
  add,
  complex,
  conjugate,
  divide,
  imaginary,
  lows,
  modulus,
  multiply,
  real,
  squaredModulus,
  subtract,
  times,
} from "../../numerics/complex";
import { RoundSample } from "../sample";
import { differentiate } from "./balance";
import { beginTask, Curve, Curves, chosenAt, curveAt, endOfTask, firstWork, nodeAt, nodesOf } from "./curves";
import { findFoot, foot } from "./films";
import { denominatorOf } from "./sums";

/** A point that is no deeper in a bubble than this share of its size and distance from the origin is on the boundary. */
const ROUNDING: f64 = 64 * f64.EPSILON;

// What `evaluateAmong` finds: w and dw/dz, or the flagged disk of the bubble that holds the point.
let value: v128 = f64x2(0, 0);
let slope: v128 = f64x2(0, 0);
let holder: usize = 0;

/** After a product, puts the curve's own f and df/dz in each node's `charge` and `ownSum`, and takes φ's mean off. */
export function keepForField(task: i32, thread: i32, all: Curves): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const nodes = nodesOf(all, chosenAt(all, j));
    const count = i32(chosenAt(all, j).count);
    let mean: f64 = 0;
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      node.charge = divide(node.charge, node.tangent);
      v128.store(term(firstWork, s), node.charge);
      mean += real(node.potential) / count;
    }
    differentiate(all, count);
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      node.ownSum = divide(v128.load(term(firstWork, s)), node.tangent);
      node.potential = subtract(node.potential, complex(mean, 0));
    }
  }
}

function addPart(own: v128, ownSlope: v128, flagged: usize): void {
  value = add(value, flagged & MIRRORED ? conjugate(own) : own);
  slope = add(slope, flagged & MIRRORED ? conjugate(ownSlope) : ownSlope);
}

function addCurve(all: Curves, curve: Curve, z: v128, flagged: usize): void {
  let own = f64x2.splat(0);
  let ownSlope = own;
  let weights = own;
  for (let s = 0, nodes = nodesOf(all, curve); s < i32(curve.count); s++) {
    const node = nodeAt(nodes, s);
    const way = subtract(node.place, z);
    if (squaredModulus(way) === 0) {
      addPart(node.charge, node.ownSum, flagged);
      return;
    }
    const weight = divide(node.tangent, way);
    own = add(own, multiply(weight, node.charge));
    ownSlope = add(ownSlope, multiply(weight, node.ownSum));
    weights = add(weights, weight);
  }
  weights = denominatorOf(weights, i32(curve.count));
  addPart(divide(own, weights), divide(ownSlope, weights), flagged);
}

function evaluateAmong(field: Field, all: Curves, z: v128, mayBeInside: bool): void {
  const reach = f64x2.splat(field.half);
  const inside = f64x2.pmin(f64x2.pmax(z, subtract(field.center, reach)), add(field.center, reach));
  const cell = leafAt(field, inside);
  sumPair(cell.series, cell.series, cell.terms - 1, times(subtract(inside, cell.center), 1 / cell.radius));
  value = add(z, add(lows(sumRe, sumIm), v128.load(cell.series)));
  slope = add(complex(1, 0), times(lows(slopeRe, slopeIm), 1 / cell.radius));
  holder = 0;
  for (let i = 0; i < cell.nearCount; i++) {
    const flagged = load<usize>(cell.near + 4 * i);
    const disk = sourceOf(flagged);
    const way = subtract(inside, centerOf(flagged));
    const own = flagged & MIRRORED ? conjugate(way) : way;
    if (squaredModulus(own) >= disk.radius * disk.radius) {
      const x = divide(complex(disk.radius, 0), own);
      sumPair(disk.series.at, disk.series.at, disk.basis.order, x);
      addPart(lows(sumRe, sumIm), multiply(lows(slopeRe, slopeIm), divide(times(x, -1), own)), flagged);
      continue;
    }
    const curve = curveAt(all, disk.leaf.index);
    if (mayBeInside && !(flagged & MIRRORED) && findFoot(all, curve, own, 0) < -ROUNDING * (disk.radius + modulus(z))) {
      holder = flagged;
      return;
    }
    addCurve(all, curve, own, flagged);
  }
}

/** Writes a RoundSample for each point (x, y). In a bubble it has φ's mean, ψ at the nearest node, and the way from that. */
export function sampleAmong(
  task: i32,
  thread: i32,
  field: Field,
  points: usize,
  count: i32,
  output: usize,
  all: Curves,
): void {
  useArena(field, thread);
  for (let i = task * POINTS_PER_TASK; i < min(count, (task + 1) * POINTS_PER_TASK); i++) {
    const z = v128.load(term(points, i));
    const sample = changetype<RoundSample>(output + usize(i) * offsetof<RoundSample>());
    evaluateAmong(field, all, z, true);
    if (holder === 0) {
      sample.verdict = FLUID;
      sample.potential = value;
      sample.slope = slope;
      continue;
    }
    const curve = curveAt(all, sourceOf(holder).leaf.index);
    const node = nodeAt(nodesOf(all, curve), i32(foot + 0.5) % i32(curve.count));
    const place = add(centerOf(holder), node.place);
    sample.verdict = sourceOf(holder).leaf.index;
    sample.slope = subtract(z, place);
    evaluateAmong(field, all, place, false);
    sample.potential = complex(real(value) - real(node.potential), imaginary(value));
  }
}
