// The gaps between curves, and between a curve and a wall.

import { term } from "../../multipole/ball";
import {
  add,
  complex,
  conjugate,
  imaginary,
  laneSum,
  modulus,
  multiply,
  squaredModulus,
  subtract,
  times,
  timesI,
} from "../../numerics/complex";
import { larger, smaller } from "../../numerics/scalars";
import {
  activeCurveAt,
  BUBBLE_FILM,
  beginTask,
  Curve,
  Curves,
  curveAt,
  endOfTask,
  firstWork,
  NearNode,
  NearPair,
  NO_FILM,
  Node,
  nearAt,
  nearNodeAt,
  nodeAt,
  nodesOf,
  secondWork,
} from "./curves";
import { discretizeCurve, normalOf, toModes } from "./shape";
import { inSourceFrame } from "./sums";

/** The limit for one foot point. Newton's method starts within a node spacing of it, so more would gain nothing. */
const MAX_NEWTON_STEPS: i32 = 8;
/** Newton's method ends on a step below this, in node spacings. The gap's error is the square of it. */
const MIN_NEWTON_STEP: f64 = 1e-6;
/** Beyond this many clearances and a node spacing, the nearest node gives the gap. Larger costs Newton steps. */
const EXACT_WITHIN: f64 = 1.5;
/** A film is opened if its gap is below this fraction of the target. Larger disturbs more predictions. */
export const OPENING_THRESHOLD: f64 = 0.6;

// Outputs of `projectOntoCurve`.
export let foot: f64 = 0;
let footNormal: v128 = f64x2(0, 0);

// Outputs of `evaluateCurve`.
let point: v128 = f64x2(0, 0);
let slope: v128 = f64x2(0, 0);
let second: v128 = f64x2(0, 0);

function evaluateCurve(modes: usize, count: i32, t: f64): void {
  const turn = complex(Math.cos(t), Math.sin(t));
  point = f64x2.splat(0);
  slope = point;
  second = point;
  let power = turn;
  for (let m = 1; 2 * m <= count; m++, power = multiply(power, turn)) {
    const positive = multiply(v128.load(term(modes, 2 * m - 2)), power);
    const negative = 2 * m + 1 < count ? multiply(v128.load(term(modes, 2 * m + 1)), conjugate(power)) : f64x2.splat(0);
    point = add(point, add(positive, negative));
    slope = add(slope, times(subtract(positive, negative), m));
    second = subtract(second, times(add(positive, negative), m * m));
  }
  slope = timesI(slope);
}

/** The signed distance from a curve to z, negative inside. It is exact if it is within `exactWithin`. */
export function projectOntoCurve(all: Curves, curve: Curve, z: v128, exactWithin: f64): f64 {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  let least: f64 = Infinity;
  let nearest = 0;
  for (let s = 0; s < count; s++) {
    const square = squaredModulus(subtract(z, nodeAt(nodes, s).position));
    if (square >= least) continue;
    least = square;
    nearest = s;
  }
  const node = nodeAt(nodes, nearest);
  const spacing = (2 * Math.PI) / count;
  const side = laneSum(f64x2.mul(subtract(z, node.position), normalOf(node)));
  foot = nearest;
  footNormal = normalOf(node);
  if (least > exactWithin * exactWithin + (spacing * node.jacobian) ** 2) return copysign(sqrt(least), side);

  foot += laneSum(f64x2.mul(subtract(z, node.position), node.tangent)) / (node.jacobian * node.jacobian * spacing);
  for (let i = 0; i < MAX_NEWTON_STEPS; i++) {
    evaluateCurve(term(all.modes, i32(curve.first)), count, spacing * foot);
    const offset = subtract(z, point);
    const hessian = larger(squaredModulus(slope) - laneSum(f64x2.mul(offset, second)), squaredModulus(slope) / 4);
    const step = laneSum(f64x2.mul(offset, slope)) / (hessian * spacing);
    if (abs(step) < MIN_NEWTON_STEP) break;
    foot += larger(-1, smaller(1, step));
  }
  footNormal = times(timesI(slope), -1 / modulus(slope));
  foot -= count * floor(foot / count);
  return laneSum(f64x2.mul(subtract(z, point), footNormal));
}

function measureGap(all: Curves, near: NearPair, node: Node, nearNode: NearNode): void {
  const source = curveAt(all, i32(near.source));
  const z = inSourceFrame(near, node);
  let curvature: f64 = 0;
  nearNode.gap = Infinity;
  if (near.film === NO_FILM) return;
  if (near.film === BUBBLE_FILM) {
    if (squaredModulus(z) > (source.radius + near.clearance) ** 2) return;
    nearNode.gap = projectOntoCurve(all, source, z, EXACT_WITHIN * near.clearance);
    nearNode.foot = foot;
    nearNode.alignment = -laneSum(f64x2.mul(footNormal, normalOf(node)));
    curvature = nodeAt(nodesOf(all, source), i32(foot + 0.5) % i32(source.count)).curvature;
  } else {
    const side = copysign<f64>(1, imaginary(near.offset));
    nearNode.gap = side * (imaginary(node.position) + imaginary(near.offset) / 2);
    nearNode.alignment = -side * imaginary(normalOf(node));
  }
  if (nearNode.gap < near.gap) {
    near.gap = nearNode.gap;
    near.curvatureSum = curvature + node.curvature;
  }
  nearNode.linearizedGap = nearNode.gap;
}

export function measureGaps(task: i32, thread: i32, all: Curves): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
      const near = nearAt(all, k);
      near.gap = Infinity;
      for (let s = 0; s < i32(curve.count); s++)
        measureGap(all, near, nodeAt(nodesOf(all, curve), s), nearNodeAt(all, near, s));
    }
  }
}

/** How far a node must retreat for each of its gaps to be this fraction of the clearance. Two bubbles go half each. */
function retreatOf(all: Curves, curve: Curve, node: i32, fraction: f64): f64 {
  let largest: f64 = 0;
  for (let k = i32(curve.firstNear); k < i32(curve.endNear); k++) {
    const near = nearAt(all, k);
    const deficit = fraction * near.clearance - nearNodeAt(all, near, node).gap;
    if (near.gap < OPENING_THRESHOLD * fraction * near.clearance)
      largest = larger(largest, near.film === BUBBLE_FILM ? deficit / 2 : deficit);
  }
  return largest;
}

/** Moves a predicted curve back where it has run too far into a film, and changes its `rates` to match. */
export function openFilms(task: i32, thread: i32, all: Curves, rates: usize, fraction: f64): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    const count = i32(curve.count);
    let largest: f64 = 0;
    for (let s = 0; s < count; s++) {
      const retreat = retreatOf(all, curve, s, fraction);
      v128.store(term(firstWork, s), times(normalOf(nodeAt(nodesOf(all, curve), s)), -retreat));
      largest = larger(largest, retreat);
    }
    if (largest === 0) continue;
    toModes(all, firstWork, count, secondWork);
    const modes = term(all.modes, i32(curve.first));
    const own = term(rates, i32(curve.first));
    for (let index = 0; index < count; index++) {
      // c₀ stays, since the bounding disks and the near pairs are relative to it.
      if (index === 1) continue;
      const change = v128.load(term(secondWork, index));
      v128.store(term(modes, index), add(v128.load(term(modes, index)), change));
      v128.store(term(own, index), add(v128.load(term(own, index)), times(change, 1 / all.implicitStep)));
    }
    discretizeCurve(all, curve, own);
  }
}
