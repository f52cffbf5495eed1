// The field around deformable bubbles. The field's cells hold the expansions of the bounding disks, and a point inside a
// disk takes that curve's barycentric sum instead.

import { useArena } from "../../flow/field/arena";
import { leafAt } from "../../flow/field/cells";
import { Field, hornerPair, slopeIm, slopeRe, sumIm, sumRe } from "../../flow/field/field";
import { POINTS_PER_TASK } from "../../flow/field/invert";
import { FLUID } from "../../generated";
import { MIRRORED, sourceOf, term } from "../../multipole/ball";
import { centerOf } from "../../multipole/interaction-lists";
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
import { MotionSample } from "../sample";
import { activeCurveAt, beginTask, Curve, Curves, curveAt, endOfTask, firstWork, nodeAt, nodesOf } from "./curves";
import { groupsOf, laneAt, loadComplex, NodeGroup } from "./lanes";
import { foot, nearestNode, projectFromNode } from "./projection";
import { differentiate } from "./spectral";

/** A point within this fraction of a bubble's size plus its distance from the origin counts as on the boundary. */
const ROUNDING: f64 = 64 * f64.EPSILON;

// Outputs of `evaluateField`: w and dw/dz, or the flagged disk of the bubble that contains the point.
let value: v128 = f64x2(0, 0);
let slope: v128 = f64x2(0, 0);
let container: usize = 0;
// An argument of the current task.
let taskOwnFields: usize = 0;

/** A curve's own f at a node, and df/dz. */
@unmanaged
class OwnField {
  value: v128;
  slope: v128;
}

function ownFieldAt(fields: usize, curve: Curve, s: i32): OwnField {
  return changetype<OwnField>(fields + usize(i32(curve.first) + s) * offsetof<OwnField>());
}

/** After a product in f64, writes an OwnField for each node, and subtracts φ's mean from each curve's potentials. */
export function prepareField(task: i32, thread: i32, all: Curves, ownFields: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    const nodes = nodesOf(all, curve);
    const count = i32(curve.count);
    let mean: f64 = 0;
    for (let s = 0; s < count; s++) {
      const lane = laneAt<f64>(groupsOf<f64>(all, curve), s);
      const own = times(loadComplex<f64>(lane + offsetof<NodeGroup>("selfRe")), curve.radius);
      ownFieldAt(ownFields, curve, s).value = own;
      v128.store(term(firstWork, s), own);
      mean += real(nodeAt(nodes, s).potential) / count;
    }
    differentiate(all, count);
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      ownFieldAt(ownFields, curve, s).slope = divide(v128.load(term(firstWork, s)), node.tangent);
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
    const atNode = ownFieldAt(taskOwnFields, curve, s);
    const offset = subtract(node.position, z);
    if (squaredModulus(offset) === 0) {
      addPart(atNode.value, atNode.slope, flagged);
      return;
    }
    const weight = divide(node.tangent, offset);
    own = add(own, multiply(weight, atNode.value));
    ownSlope = add(ownSlope, multiply(weight, atNode.slope));
    weights = add(weights, weight);
  }
  weights = subtract(weights, complex(0, curve.count));
  addPart(divide(own, weights), divide(ownSlope, weights), flagged);
}

function evaluateField(field: Field, all: Curves, z: v128, mayBeInside: bool): void {
  const halfSide = f64x2.splat(field.half);
  const inside = f64x2.pmin(f64x2.pmax(z, subtract(field.center, halfSide)), add(field.center, halfSide));
  const cell = leafAt(field, inside);
  hornerPair(cell.series, cell.series, cell.terms - 1, times(subtract(inside, cell.center), 1 / cell.radius));
  value = add(z, add(lows(sumRe, sumIm), v128.load(cell.series)));
  slope = add(complex(1, 0), times(lows(slopeRe, slopeIm), 1 / cell.radius));
  container = 0;
  for (let i = 0; i < cell.nearCount; i++) {
    const flagged = load<usize>(cell.near + 4 * i);
    const disk = sourceOf(flagged);
    const offset = subtract(inside, centerOf(flagged));
    const own = flagged & MIRRORED ? conjugate(offset) : offset;
    if (squaredModulus(own) >= disk.radius * disk.radius) {
      const x = divide(complex(disk.radius, 0), own);
      hornerPair(disk.series.at, disk.series.at, disk.basis.order, x);
      addPart(lows(sumRe, sumIm), multiply(lows(slopeRe, slopeIm), divide(times(x, -1), own)), flagged);
      continue;
    }
    const curve = curveAt(all, disk.leaf.index);
    const mayContain = mayBeInside && !(flagged & MIRRORED);
    const distance = mayContain ? projectFromNode(all, curve, nearestNode(all, curve, own), own, 0) : Infinity;
    if (distance < -ROUNDING * (disk.radius + modulus(z))) {
      container = flagged;
      return;
    }
    addCurve(all, curve, own, flagged);
  }
}

/** Writes a MotionSample for each point (x, y). In a bubble the reference point is the nearest node, with φ's mean. */
export function sampleDeformable(
  task: i32,
  thread: i32,
  field: Field,
  points: usize,
  count: i32,
  output: usize,
  all: Curves,
  ownFields: usize,
): void {
  useArena(field, thread);
  taskOwnFields = ownFields;
  for (let i = task * POINTS_PER_TASK; i < min(count, (task + 1) * POINTS_PER_TASK); i++) {
    const z = v128.load(term(points, i));
    const sample = changetype<MotionSample>(output + usize(i) * offsetof<MotionSample>());
    evaluateField(field, all, z, true);
    if (container === 0) {
      sample.bubble = FLUID;
      sample.potential = value;
      sample.slope = slope;
      continue;
    }
    const curve = curveAt(all, sourceOf(container).leaf.index);
    const node = nodeAt(nodesOf(all, curve), i32(foot + 0.5) % i32(curve.count));
    const position = add(centerOf(container), node.position);
    sample.bubble = sourceOf(container).leaf.index;
    sample.slope = subtract(z, position);
    evaluateField(field, all, position, false);
    sample.potential = complex(real(value) - real(node.potential), imaginary(value));
  }
}
