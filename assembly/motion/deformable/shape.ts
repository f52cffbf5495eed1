// From a curve's modes to its nodes, and from the nodes' displacements back to modes.

import { term } from "../../multipole/ball";
import {
  add,
  complex,
  conjugate,
  imaginary,
  laneSum,
  modulus,
  multiply,
  real,
  squaredModulus,
  subtract,
  times,
  timesI,
} from "../../numerics/complex";
import { clear, larger } from "../../numerics/scalars";
import {
  activeCurveAt,
  beginTask,
  Curve,
  Curves,
  endOfTask,
  firstWork,
  fourier,
  modeAt,
  modeIn,
  Node,
  nodeAt,
  nodesOf,
  secondWork,
  TAIL_FROM,
  thirdWork,
} from "./curves";
import { firstSum, p2pAtPair, secondSum } from "./sums";

/** Two nodes form a neck when nearer than this fraction of the arc between them. Larger takes mere dents for necks. */
const NECK_FRACTION: f64 = 0.25;

/** It points into the fluid. */
export function normalOf(node: Node): v128 {
  return times(timesI(node.tangent), -1 / node.jacobian);
}

/** Writes a derivative in t at the nodes to `output`. Of the curve itself, c₀ is left out. */
function atNodes(all: Curves, modes: usize, count: i32, derivative: i32, output: usize): void {
  clear(output, term(output, count));
  for (let index = 0; index < count - 1; index++) {
    const m = modeIn(index);
    let value = v128.load(term(modes, index));
    for (let i = 0; i < derivative; i++) value = times(timesI(value), m);
    if (m !== 0) v128.store(modeAt(output, m, count), value);
  }
  fourier(all, output, count, 1);
}

function findNeck(curve: Curve, nodes: usize): void {
  const count = i32(curve.count);
  const spacing = (2 * Math.PI * curve.perimeterRadius) / count;
  for (let s = 0; s < count; s++) {
    for (let t = s + 2; t < count; t++) {
      const offset = subtract(nodeAt(nodes, t).position, nodeAt(nodes, s).position);
      const bound = min(abs(curve.neck), NECK_FRACTION * spacing * min(t - s, count + s - t));
      if (squaredModulus(offset) >= bound * bound) continue;
      const isAcrossFluid = laneSum(f64x2.mul(offset, normalOf(nodeAt(nodes, s)))) > 0;
      curve.neck = isAcrossFluid ? -modulus(offset) : modulus(offset);
    }
  }
}

export function discretizeCurve(all: Curves, curve: Curve, rates: usize): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const modes = term(all.modes, i32(curve.first));
  atNodes(all, modes, count, 0, firstWork);
  atNodes(all, modes, count, 1, secondWork);
  atNodes(all, modes, count, 2, thirdWork);
  let perimeterRadius: f64 = 0;
  let isConvex = true;
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    const tangent = v128.load(term(secondWork, s));
    const jacobian = modulus(tangent);
    node.position = v128.load(term(firstWork, s));
    node.tangent = tangent;
    node.charge = tangent;
    node.jacobian = jacobian;
    node.curvature =
      imaginary(multiply(conjugate(tangent), v128.load(term(thirdWork, s)))) / (jacobian * jacobian * jacobian);
    perimeterRadius += jacobian;
    if (node.curvature < 0) isConvex = false;
  }
  curve.perimeterRadius = perimeterRadius / count;
  curve.neck = Infinity;
  if (!isConvex) findNeck(curve, nodes);

  atNodes(all, rates, count, 0, firstWork);
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    const velocity = add(v128.load(term(firstWork, s)), v128.load(term(rates, 1)));
    node.predictedSpeed = laneSum(f64x2.mul(normalOf(node), velocity));
  }
  for (let s = 0; s < count; s += 2) {
    p2pAtPair(nodes, count, nodeAt(nodes, s).position, nodeAt(nodes, s + 1).position);
    nodeAt(nodes, s).selfSum = firstSum;
    nodeAt(nodes, s + 1).selfSum = secondSum;
  }
}

/** `rates` are the modes of the prediction's velocity. It leaves each tangent as its node's charge. */
export function discretizeCurves(task: i32, thread: i32, all: Curves, rates: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++)
    discretizeCurve(all, activeCurveAt(all, j), term(rates, i32(activeCurveAt(all, j).first)));
}

/** Computes modes from the nodes' `values`, which it overwrites. */
export function toModes(all: Curves, values: usize, count: i32, modes: usize): void {
  fourier(all, values, count, -1);
  for (let index = 0; index < count - 1; index++)
    v128.store(term(modes, index), times(v128.load(modeAt(values, modeIn(index), count)), 1 / f64(count)));
  v128.store(term(modes, count - 1), f64x2.splat(0));
}

/** Slides the points in `firstWork` along their curve to equal arc lengths, to first order and ignoring the tail. */
function reparametrize(all: Curves, modes: usize, count: i32): void {
  atNodes(all, modes, count, 1, secondWork);
  for (let s = 0; s < count; s++) v128.store(term(thirdWork, s), complex(modulus(v128.load(term(secondWork, s))), 0));
  fourier(all, thirdWork, count, -1);
  const total = real(v128.load(thirdWork));
  for (let i = 0; i < count; i++) {
    const k = 2 * i < count ? i : i - count;
    const factor = i === 0 || 2 * abs(k) > TAIL_FROM * count ? 0 : -1 / (total * k);
    v128.store(term(thirdWork, i), times(timesI(v128.load(term(thirdWork, i))), factor));
  }
  fourier(all, thirdWork, count, 1);
  for (let s = 0; s < count; s++) {
    const lead = times(v128.load(term(secondWork, s)), real(v128.load(term(thirdWork, s))));
    v128.store(term(firstWork, s), subtract(v128.load(term(firstWork, s)), lead));
  }
}

/** Shifts t so that c₁ is real and positive, which makes the modes smooth in time, and gives the curve its area. */
function normalize(curve: Curve, modes: usize): void {
  const count = i32(curve.count);
  let area: f64 = 0;
  for (let index = 0; index < count; index++)
    area += Math.PI * modeIn(index) * squaredModulus(v128.load(term(modes, index)));
  const turn = times(conjugate(v128.load(modes)), 1 / modulus(v128.load(modes)));
  let power = times(turn, sqrt(curve.area / area));
  for (let index = 0; index < count - 1; index += 2, power = multiply(power, turn)) {
    v128.store(term(modes, index), multiply(v128.load(term(modes, index)), power));
    if (index + 3 < count)
      v128.store(term(modes, index + 3), multiply(v128.load(term(modes, index + 3)), conjugate(power)));
  }
}

function correctCurve(all: Curves, curve: Curve): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const modes = term(all.modes, i32(curve.first));
  const center = v128.load(term(modes, 1));
  // A translation is split off and applied exactly, or a stiff bubble would feel it as a change of shape.
  let translation = f64x2.splat(0);
  for (let s = 0; s < count; s++)
    translation = add(translation, times(normalOf(nodeAt(nodes, s)), nodeAt(nodes, s).displacement));
  translation = times(translation, 2 / f64(count));
  let before: f64 = 0;
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    const normal = normalOf(node);
    const displacement = node.displacement - laneSum(f64x2.mul(normal, translation));
    const moved = add(node.position, times(normal, displacement));
    if (s > 0)
      curve.strain = larger(curve.strain, (abs(displacement - before) * count) / (2 * Math.PI * node.jacobian));
    curve.strain = larger(curve.strain, abs(displacement * node.curvature));
    before = displacement;
    v128.store(term(firstWork, s), moved);
    v128.store(term(secondWork, s), moved);
  }
  toModes(all, secondWork, count, modes);
  reparametrize(all, modes, count);
  toModes(all, firstWork, count, modes);
  v128.store(term(modes, 1), add(v128.load(term(modes, 1)), add(center, translation)));
  normalize(curve, modes);
}

/** The centroid is ∮ |z|² dz / 2iA, and its velocity is ∮ z V ds / A. */
function measure(all: Curves, curve: Curve): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const modes = term(all.modes, i32(curve.first));
  atNodes(all, modes, count, 0, firstWork);
  atNodes(all, modes, count, 1, secondWork);
  let moment = f64x2.splat(0);
  let flux = moment;
  let area: f64 = 0;
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    moment = add(moment, times(v128.load(term(secondWork, s)), squaredModulus(v128.load(term(firstWork, s)))));
    flux = add(flux, times(node.position, node.normalSpeed * node.jacobian));
    area += imaginary(multiply(conjugate(node.position), node.tangent)) / 2;
  }
  curve.centroid = times(timesI(moment), -Math.PI / (count * curve.area));
  curve.velocity = times(flux, 1 / area);
}

/** Replaces the modes by those of the displaced nodes, unless βΔt is 0, and measures each curve. */
export function correctCurves(task: i32, thread: i32, all: Curves): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    if (all.implicitStep > 0) correctCurve(all, activeCurveAt(all, j));
    measure(all, activeCurveAt(all, j));
  }
}
