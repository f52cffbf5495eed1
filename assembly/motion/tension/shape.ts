// From a curve's modes to its nodes, and from the nodes' shifts back to modes.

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
  beginTask,
  Curve,
  Curves,
  chosenAt,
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
import { firstSum, secondSum, sumAtPair } from "./sums";

/** Two nodes make a neck when they are nearer than this share of the way between them along the curve. */
const NECK_FRACTION: f64 = 0.25;

/** It points into the fluid. */
export function normalOf(node: Node): v128 {
  return times(timesI(node.tangent), -1 / node.pace);
}

/** Writes a derivative in t at the nodes to `output`. Of the curve itself, c₀ is left out. */
function atNodes(all: Curves, modes: usize, count: i32, derivative: i32, output: usize): void {
  clear(output, term(output, count));
  for (let place = 0; place < count - 1; place++) {
    const m = modeIn(place);
    let value = v128.load(term(modes, place));
    for (let i = 0; i < derivative; i++) value = times(timesI(value), m);
    if (m !== 0) v128.store(modeAt(output, m, count), value);
  }
  fourier(all, output, count, 1);
}

function findNeck(curve: Curve, nodes: usize): void {
  const count = i32(curve.count);
  const spacing = (2 * Math.PI * curve.girth) / count;
  for (let s = 0; s < count; s++) {
    for (let t = s + 2; t < count; t++) {
      const way = subtract(nodeAt(nodes, t).place, nodeAt(nodes, s).place);
      const bound = min(abs(curve.neck), NECK_FRACTION * spacing * min(t - s, count + s - t));
      if (squaredModulus(way) >= bound * bound) continue;
      const isAcrossFluid = laneSum(f64x2.mul(way, normalOf(nodeAt(nodes, s)))) > 0;
      curve.neck = isAcrossFluid ? -modulus(way) : modulus(way);
    }
  }
}

export function traceCurve(all: Curves, curve: Curve, rates: usize): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const modes = term(all.modes, i32(curve.first));
  atNodes(all, modes, count, 0, firstWork);
  atNodes(all, modes, count, 1, secondWork);
  atNodes(all, modes, count, 2, thirdWork);
  let girth: f64 = 0;
  let isConvex = true;
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    const tangent = v128.load(term(secondWork, s));
    const pace = modulus(tangent);
    node.place = v128.load(term(firstWork, s));
    node.tangent = tangent;
    node.charge = tangent;
    node.pace = pace;
    node.curvature = imaginary(multiply(conjugate(tangent), v128.load(term(thirdWork, s)))) / (pace * pace * pace);
    girth += pace;
    if (node.curvature < 0) isConvex = false;
  }
  curve.girth = girth / count;
  curve.neck = Infinity;
  if (!isConvex) findNeck(curve, nodes);

  atNodes(all, rates, count, 0, firstWork);
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    node.drift = laneSum(f64x2.mul(normalOf(node), add(v128.load(term(firstWork, s)), v128.load(term(rates, 1)))));
  }
  for (let s = 0; s < count; s += 2) {
    sumAtPair(nodes, count, nodeAt(nodes, s).place, nodeAt(nodes, s + 1).place);
    nodeAt(nodes, s).ownSum = firstSum;
    nodeAt(nodes, s + 1).ownSum = secondSum;
  }
}

/** `rates` are the modes of the prediction's velocity. It leaves each tangent as its node's charge. */
export function trace(task: i32, thread: i32, all: Curves, rates: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++)
    traceCurve(all, chosenAt(all, j), term(rates, i32(chosenAt(all, j).first)));
}

/** Reads modes from the nodes' values in `values`, which it spoils. */
export function toModes(all: Curves, values: usize, count: i32, modes: usize): void {
  fourier(all, values, count, -1);
  for (let place = 0; place < count - 1; place++)
    v128.store(term(modes, place), times(v128.load(modeAt(values, modeIn(place), count)), 1 / f64(count)));
  v128.store(term(modes, count - 1), f64x2.splat(0));
}

/** Slides the points in `firstWork` along their curve to equal steps of length, to first order and but for the tail. */
function spaceEvenly(all: Curves, modes: usize, count: i32): void {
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
  for (let place = 0; place < count; place++)
    area += Math.PI * modeIn(place) * squaredModulus(v128.load(term(modes, place)));
  const turn = times(conjugate(v128.load(modes)), 1 / modulus(v128.load(modes)));
  let power = times(turn, sqrt(curve.area / area));
  for (let place = 0; place < count - 1; place += 2, power = multiply(power, turn)) {
    v128.store(term(modes, place), multiply(v128.load(term(modes, place)), power));
    if (place + 3 < count)
      v128.store(term(modes, place + 3), multiply(v128.load(term(modes, place + 3)), conjugate(power)));
  }
}

function correctCurve(all: Curves, curve: Curve): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const modes = term(all.modes, i32(curve.first));
  const center = v128.load(term(modes, 1));
  // A shift that is a translation must be one exactly, or a stiff bubble would feel it as a change of shape.
  let carried = f64x2.splat(0);
  for (let s = 0; s < count; s++) carried = add(carried, times(normalOf(nodeAt(nodes, s)), nodeAt(nodes, s).shift));
  carried = times(carried, 2 / f64(count));
  let before: f64 = 0;
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    const normal = normalOf(node);
    const shift = node.shift - laneSum(f64x2.mul(normal, carried));
    const moved = add(node.place, times(normal, shift));
    if (s > 0) curve.strain = larger(curve.strain, (abs(shift - before) * count) / (2 * Math.PI * node.pace));
    curve.strain = larger(curve.strain, abs(shift * node.curvature));
    before = shift;
    v128.store(term(firstWork, s), moved);
    v128.store(term(secondWork, s), moved);
  }
  toModes(all, secondWork, count, modes);
  spaceEvenly(all, modes, count);
  toModes(all, firstWork, count, modes);
  v128.store(term(modes, 1), add(v128.load(term(modes, 1)), add(center, carried)));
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
    flux = add(flux, times(node.place, node.normalSpeed * node.pace));
    area += imaginary(multiply(conjugate(node.place), node.tangent)) / 2;
  }
  curve.centroid = times(timesI(moment), -Math.PI / (count * curve.area));
  curve.velocity = times(flux, 1 / area);
}

/** Replaces the modes by those of the shifted nodes, unless there is no lag, and measures each curve. */
export function correct(task: i32, thread: i32, all: Curves): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    if (all.lag > 0) correctCurve(all, chosenAt(all, j));
    measure(all, chosenAt(all, j));
  }
}
