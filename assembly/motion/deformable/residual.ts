// The residual of one BDF step. With the normal speed V = dψ/ds, the corrector displaces each node by
// d = βΔt (V − V_predicted), and the pressures are those of the displaced curves:
//
//     φ = Bκ − B (d_ss + κ² d) + the films' pressures + a constant for each curve.
//
// On a pressed curve, regularization.ts raises B for the high modes.
//
// A vector has the modes 0 to n/2 − 1 of a real function on each curve. Mode k is scaled to the normal speed that it
// makes on a circle. The residual is preconditioned by the equation's inverse on a circle, which is diagonal.

import { term } from "../../multipole/ball";
import { add, complex, conjugate, imaginary, real, subtract, times } from "../../numerics/complex";
import { Curve, Curves, firstWork, nodeAt, nodesOf, partOf, secondWork } from "./curves";
import { subtractFilmForces } from "./film-forces";
import { tensionFactorAt } from "./regularization";
import { differentiateReal, fourier } from "./spectral";

export function loadDensity(all: Curves, curve: Curve, vector: usize, scale: f64): void {
  const count = i32(curve.count);
  const part = partOf(vector, curve);
  const factor = (scale * curve.perimeterRadius) / 2;
  v128.store(firstWork, f64x2.splat(0));
  v128.store(term(firstWork, count >> 1), f64x2.splat(0));
  // One transform gives μ + iμ'.
  for (let k = 1; 2 * k < count; k++) {
    const half = times(v128.load(term(part, k)), factor / k);
    v128.store(term(firstWork, k), times(half, 1 - k));
    v128.store(term(firstWork, count - k), times(conjugate(half), 1 + k));
  }
  fourier(all, firstWork, count, 1);
  for (let s = 0, nodes = nodesOf(all, curve); s < count; s++) nodeAt(nodes, s).density = v128.load(term(firstWork, s));
}

export function displaceCurve(all: Curves, curve: Curve, forcing: f64): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const values = secondWork;
  const displacements = partOf(all.displacements, curve);
  const implicitStep = all.implicitStep;
  for (let s = 0; s < count; s++) store<f64>(values + 8 * s, imaginary(nodeAt(nodes, s).potential));
  differentiateReal(all, values, count);
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    const speed = (load<f64>(values + 8 * s) + forcing * imaginary(node.tangent)) * node.inverseJacobian;
    node.potential = add(node.potential, times(node.position, forcing));
    node.normalSpeed = speed;
    store<f64>(displacements + 8 * s, implicitStep * (speed - forcing * node.predictedSpeed));
  }
}

/** Multiplies the real parts in `firstWork`, less their mean along the curve, by |dz/dt|. */
function weightByJacobian(curve: Curve, nodes: usize): void {
  const count = i32(curve.count);
  const values = firstWork;
  let mean: f64 = 0;
  for (let s = 0; s < count; s++) mean += load<f64>(term(values, s)) * nodeAt(nodes, s).jacobian;
  mean /= count * curve.perimeterRadius;
  for (let s = 0; s < count; s++)
    store<f64>(term(values, s), (load<f64>(term(values, s)) - mean) * nodeAt(nodes, s).jacobian);
}

/** Writes the curve's part of the residual. It is multiplied by |dz/dt|, which turns d_ss into (d_s)_t. */
export function residualOfCurve(all: Curves, curve: Curve, forcing: f64, residual: usize): void {
  const nodes = nodesOf(all, curve);
  const count = i32(curve.count);
  const radius = curve.perimeterRadius;
  const tension = all.tension;
  const values = firstWork;
  const slopes = secondWork;
  const displacements = partOf(all.displacements, curve);
  for (let s = 0; s < count; s += 2) v128.store(slopes + 8 * s, v128.load(displacements + 8 * s));
  differentiateReal(all, slopes, count);
  for (let s = 0; s < count; s++) {
    const node = nodeAt(nodes, s);
    const curvature = forcing * (node.curvature + node.excessCurvature);
    const jump = tension * (node.curvature * node.curvature * load<f64>(displacements + 8 * s) - curvature);
    const slope = radius * load<f64>(slopes + 8 * s) * node.inverseJacobian;
    v128.store(term(values, s), complex(real(node.potential) + jump, slope));
  }
  subtractFilmForces(all, curve);
  weightByJacobian(curve, nodes);
  fourier(all, values, count, -1);
  const relaxation = (all.implicitStep * tension) / (radius * radius * radius);
  const part = partOf(residual, curve);
  const ratio = tension / radius;
  v128.store(part, f64x2.splat(0));
  for (let k = 1; 2 * k < count; k++) {
    const positive = v128.load(term(values, k));
    const negative = conjugate(v128.load(term(values, count - k)));
    const stiffness = (k * k - 1) * tensionFactorAt(curve, k);
    const mode = add(add(positive, negative), times(subtract(positive, negative), (ratio * (stiffness + 1)) / k));
    const scale = f64(k) / (count * radius * radius * (1 + relaxation * k * stiffness));
    v128.store(term(part, k), times(mode, scale));
  }
}
