// The residual of one BDF step. With the normal speed V = dψ/ds, the corrector displaces each node by
// d = βΔt (V − V_predicted), and the pressures are those of the displaced curves:
//
//     φ = Bκ − B (d_ss + κ² d) + the films' pressures + a constant for each curve.
//
// A vector has the modes 0 to n/2 − 1 of a real function on each curve. Mode k is scaled to the normal speed that it
// makes on a circle. The residual is preconditioned by the equation's inverse on a circle, which is diagonal.

import { term } from "../../multipole/ball";
import { add, complex, conjugate, imaginary, real, subtract, times, timesI } from "../../numerics/complex";
import { activeCurveAt, beginTask, Curve, Curves, endOfTask, firstWork, fourier, nodeAt, nodesOf } from "./curves";
import { subtractFilmPressures } from "./film-pressure";

function partOf(vector: usize, curve: Curve): usize {
  return vector + 8 * usize(i32(curve.first));
}

/** Sets the nodes' densities from a vector. */
export function loadDensities(task: i32, thread: i32, all: Curves, vector: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    const count = i32(curve.count);
    v128.store(firstWork, f64x2.splat(0));
    v128.store(term(firstWork, count >> 1), f64x2.splat(0));
    // One transform gives μ + iμ'.
    for (let k = 1; 2 * k < count; k++) {
      const half = times(v128.load(term(partOf(vector, curve), k)), curve.perimeterRadius / (2 * k));
      v128.store(term(firstWork, k), times(half, 1 - k));
      v128.store(term(firstWork, count - k), times(conjugate(half), 1 + k));
    }
    fourier(all, firstWork, count, 1);
    for (let s = 0, nodes = nodesOf(all, curve); s < count; s++)
      nodeAt(nodes, s).density = v128.load(term(firstWork, s));
  }
}

/** Replaces the values in `firstWork` by their derivative in t. */
export function differentiate(all: Curves, count: i32): void {
  fourier(all, firstWork, count, -1);
  for (let i = 0; i < count; i++) {
    const k = 2 * i < count ? i : 2 * i > count ? i - count : 0;
    v128.store(term(firstWork, i), times(timesI(v128.load(term(firstWork, i))), f64(k) / count));
  }
  fourier(all, firstWork, count, 1);
}

/** Computes the normal speeds and the displacements. `forcing` is 1, or 0 for the equation's linear part alone. */
export function displaceNodes(task: i32, thread: i32, all: Curves, forcing: f64): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    const nodes = nodesOf(all, curve);
    const count = i32(curve.count);
    for (let s = 0; s < count; s++) v128.store(term(firstWork, s), nodeAt(nodes, s).potential);
    differentiate(all, count);
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      node.potential = add(node.potential, times(node.position, forcing));
      node.normalSpeed = (imaginary(v128.load(term(firstWork, s))) + forcing * imaginary(node.tangent)) / node.jacobian;
      node.displacement = all.implicitStep * (node.normalSpeed - forcing * node.predictedSpeed);
    }
  }
}

/** Multiplies the real parts in `firstWork`, less their mean along the curve, by |dz/dt|. */
function weightByJacobian(curve: Curve, nodes: usize): void {
  const count = i32(curve.count);
  let mean: f64 = 0;
  for (let s = 0; s < count; s++) mean += load<f64>(term(firstWork, s)) * nodeAt(nodes, s).jacobian;
  mean /= count * curve.perimeterRadius;
  for (let s = 0; s < count; s++)
    store<f64>(term(firstWork, s), (load<f64>(term(firstWork, s)) - mean) * nodeAt(nodes, s).jacobian);
}

/** Writes the residual. It is multiplied by |dz/dt|, which turns d_ss into (d_s)_t. */
export function computeResidual(task: i32, thread: i32, all: Curves, forcing: f64, residual: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    const nodes = nodesOf(all, curve);
    const count = i32(curve.count);
    const radius = curve.perimeterRadius;
    for (let s = 0; s < count; s++) v128.store(term(firstWork, s), complex(nodeAt(nodes, s).displacement, 0));
    differentiate(all, count);
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      const jump = all.tension * node.curvature * (node.curvature * node.displacement - forcing);
      const slope = (radius * load<f64>(term(firstWork, s))) / node.jacobian;
      v128.store(term(firstWork, s), complex(real(node.potential) + jump, slope));
    }
    subtractFilmPressures(all, curve, forcing);
    weightByJacobian(curve, nodes);
    fourier(all, firstWork, count, -1);
    const relaxation = (all.implicitStep * all.tension) / (radius * radius * radius);
    v128.store(partOf(residual, curve), f64x2.splat(0));
    for (let k = 1; 2 * k < count; k++) {
      const positive = v128.load(term(firstWork, k));
      const negative = conjugate(v128.load(term(firstWork, count - k)));
      const mode = add(add(positive, negative), times(subtract(positive, negative), (all.tension * k) / radius));
      const scale = f64(k) / (count * radius * radius * (1 + relaxation * k * (k * k - 1)));
      v128.store(term(partOf(residual, curve), k), times(mode, scale));
    }
  }
}
