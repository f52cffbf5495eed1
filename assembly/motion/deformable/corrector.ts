// From the nodes' displacements back to a curve's modes.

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
  times,
  timesI,
} from "../../numerics/complex";
import { larger } from "../../numerics/scalars";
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
  partOf,
  secondWork,
  thirdWork,
} from "./curves";
import { placeNodes } from "./nodes";
import { atNodes, fourier, modeIn, toModes } from "./spectral";

/** The relative error that sliding may leave in the top mode, and the terms that it may take for that. */
const SLIDE_TOLERANCE: f64 = 0.01;
const MAX_SLIDE_TERMS: i32 = 40;
/** Nodes are respaced again while their spacing deviates by more than this, up to so many times. */
const EVEN_ENOUGH: f64 = 0.02;
const MAX_PASSES: i32 = 3;

/**
 * Moves the points in `firstWork` back in t by the real parts in `thirdWork`, by a Taylor series. Its first term alone
 * would magnify the top modes, as an explicit step of advection does. `secondWork` must hold the first derivative.
 */
function slide(all: Curves, modes: usize, count: i32): void {
  let longest: f64 = 0;
  for (let s = 0; s < count; s++) {
    longest = larger(longest, abs(load<f64>(term(thirdWork, s))));
    store<f64>(term(thirdWork, s), 1, 8);
  }
  const phase = (longest * count) / 2;
  for (let power = 1, bound = phase; ; power++) {
    for (let s = 0; s < count; s++) {
      const factor = (-load<f64>(term(thirdWork, s)) * load<f64>(term(thirdWork, s), 8)) / power;
      store<f64>(term(thirdWork, s), factor, 8);
      v128.store(term(firstWork, s), add(v128.load(term(firstWork, s)), times(v128.load(term(secondWork, s)), factor)));
    }
    bound *= phase / (power + 1);
    if (!(bound > SLIDE_TOLERANCE) || power === MAX_SLIDE_TERMS) return;
    atNodes(all, modes, count, power + 1, secondWork);
  }
}

/**
 * Slides the points in `firstWork` along their curve to equal arc lengths, to first order. That is the only equation
 * for the tangential part of a mode, so any mode that it left out would grow by extrapolation alone.
 */
function reparametrize(all: Curves, modes: usize, count: i32): void {
  atNodes(all, modes, count, 1, secondWork);
  for (let s = 0; s < count; s++) v128.store(term(thirdWork, s), complex(modulus(v128.load(term(secondWork, s))), 0));
  fourier(all, thirdWork, count, -1);
  const total = real(v128.load(thirdWork));
  for (let i = 0; i < count; i++) {
    const k = 2 * i < count ? i : i - count;
    const factor = i === 0 || 2 * i === count ? 0 : -1 / (total * k);
    v128.store(term(thirdWork, i), times(timesI(v128.load(term(thirdWork, i))), factor));
  }
  fourier(all, thirdWork, count, 1);
  slide(all, modes, count);
}

/** Gives the curve its area, by scaling it about c₀. */
export function restoreArea(curve: Curve, modes: usize): void {
  const count = i32(curve.count);
  let area: f64 = 0;
  for (let index = 0; index < count; index++)
    area += Math.PI * modeIn(index) * squaredModulus(v128.load(term(modes, index)));
  const scale = sqrt(curve.area / area);
  for (let index = 0; index < count; index++)
    if (index !== 1) v128.store(term(modes, index), times(v128.load(term(modes, index)), scale));
}

/** Shifts t so that c₁ is real and positive, which makes the modes smooth in time. */
function alignPhase(modes: usize, count: i32): void {
  const turn = times(conjugate(v128.load(modes)), 1 / modulus(v128.load(modes)));
  let power = turn;
  for (let index = 0; index < count - 1; index += 2, power = multiply(power, turn)) {
    v128.store(term(modes, index), multiply(v128.load(term(modes, index)), power));
    if (index + 3 < count)
      v128.store(term(modes, index + 3), multiply(v128.load(term(modes, index + 3)), conjugate(power)));
  }
}

function correctCurve(all: Curves, curve: Curve): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const modes = modesOf(all, curve);
  const displacements = partOf(all.displacements, curve);
  const center = v128.load(term(modes, 1));
  // A translation is split off and applied exactly, or a stiff bubble would feel it as a change of shape.
  let translation = f64x2.splat(0);
  for (let s = 0; s < count; s++)
    translation = add(translation, times(nodeAt(nodes, s).normal, load<f64>(displacements + 8 * s)));
  translation = times(translation, 2 / f64(count));
  let before: f64 = 0;
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    const displacement = load<f64>(displacements + 8 * s) - laneSum(f64x2.mul(node.normal, translation));
    const moved = add(node.position, times(node.normal, displacement));
    if (s > 0)
      curve.strain = larger(curve.strain, (abs(displacement - before) * count * node.inverseJacobian) / (2 * Math.PI));
    curve.strain = larger(curve.strain, abs(displacement * node.curvature));
    before = displacement;
    v128.store(term(firstWork, s), moved);
    v128.store(term(secondWork, s), moved);
  }
  toModes(all, secondWork, count, modes);
  curve.shift = translation;
  for (let pass = 1; ; pass++) {
    reparametrize(all, modes, count);
    toModes(all, firstWork, count, modes);
    curve.shift = add(curve.shift, v128.load(term(modes, 1)));
    restoreArea(curve, modes);
    alignPhase(modes, count);
    placeNodes(all, curve);
    if (!(curve.unevenness > EVEN_ENOUGH) || pass === MAX_PASSES) break;
    for (let s = 0; s < count; s++) v128.store(term(firstWork, s), nodeAt(nodes, s).position);
  }
  v128.store(term(modes, 1), add(center, curve.shift));
}

/** The centroid's velocity is ∮ z V ds / A. */
function measureVelocity(curve: Curve, nodes: usize): void {
  let flux = f64x2.splat(0);
  let area: f64 = 0;
  for (let s = 0; s < i32(curve.count); s++) {
    const node = nodeAt(nodes, s);
    flux = add(flux, times(node.position, node.normalSpeed * node.jacobian));
    area += imaginary(multiply(conjugate(node.position), node.tangent)) / 2;
  }
  curve.velocity = times(flux, 1 / area);
}

/** The centroid is ∮ |z|² dz / 2iA. */
function measureCentroid(curve: Curve, nodes: usize): void {
  let moment = f64x2.splat(0);
  for (let s = 0; s < i32(curve.count); s++)
    moment = add(moment, times(nodeAt(nodes, s).tangent, squaredModulus(nodeAt(nodes, s).position)));
  curve.centroid = times(timesI(moment), -Math.PI / (curve.count * curve.area));
}

/** Measures each curve. Unless βΔt is 0, the displaced curve then replaces the modes and the nodes. */
export function correctCurves(task: i32, thread: i32, all: Curves): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    measureVelocity(curve, nodesOf(all, curve));
    if (all.implicitStep > 0) correctCurve(all, curve);
    measureCentroid(curve, nodesOf(all, curve));
  }
}
