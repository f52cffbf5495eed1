// The equation of one step. With V = dψ/ds, the corrector shifts each node by d = lag·(V − drift), and the pressures are
// those of the shifted curves:
//
//     φ = Bκ − B (d_ss + κ² d) + the films' pressures + a constant for each curve.
//
// A vector has the modes 0 to n/2 − 1 of a real function on each curve. Mode k is scaled to the normal speed that it makes
// on a circle, and in the residual it is divided by what the equation does to it there.

import { term } from "../../multipole/ball";
import { add, complex, conjugate, imaginary, real, subtract, times, timesI } from "../../numerics/complex";
import { beginTask, Curve, Curves, chosenAt, endOfTask, firstWork, fourier, nodeAt, nodesOf } from "./curves";
import { pressFilms } from "./pressure";

function partOf(vector: usize, curve: Curve): usize {
  return vector + 8 * usize(i32(curve.first));
}

/** Sets the nodes' densities from a vector. */
export function loadDensities(task: i32, thread: i32, all: Curves, vector: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = chosenAt(all, j);
    const count = i32(curve.count);
    v128.store(firstWork, f64x2.splat(0));
    v128.store(term(firstWork, count >> 1), f64x2.splat(0));
    // One transform gives μ + iμ'.
    for (let k = 1; 2 * k < count; k++) {
      const half = times(v128.load(term(partOf(vector, curve), k)), curve.girth / (2 * k));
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

/** Finds the normal speeds and the shifts from the potentials. `forcing` is 1, or 0 for the equation's linear part alone. */
export function shiftNodes(task: i32, thread: i32, all: Curves, forcing: f64): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = chosenAt(all, j);
    const nodes = nodesOf(all, curve);
    const count = i32(curve.count);
    for (let s = 0; s < count; s++) v128.store(term(firstWork, s), nodeAt(nodes, s).potential);
    differentiate(all, count);
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      node.potential = add(node.potential, times(node.place, forcing));
      node.normalSpeed = (imaginary(v128.load(term(firstWork, s))) + forcing * imaginary(node.tangent)) / node.pace;
      node.shift = all.lag * (node.normalSpeed - forcing * node.drift);
    }
  }
}

/** Multiplies the real parts in `firstWork`, less their mean along the curve, by the pace. */
function weighByPace(curve: Curve, nodes: usize): void {
  const count = i32(curve.count);
  let mean: f64 = 0;
  for (let s = 0; s < count; s++) mean += load<f64>(term(firstWork, s)) * nodeAt(nodes, s).pace;
  mean /= count * curve.girth;
  for (let s = 0; s < count; s++)
    store<f64>(term(firstWork, s), (load<f64>(term(firstWork, s)) - mean) * nodeAt(nodes, s).pace);
}

/** Writes what the equation lacks to the vector `residual`. It is taken times the pace, which turns d_ss into (d_s)_t. */
export function balance(task: i32, thread: i32, all: Curves, forcing: f64, residual: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = chosenAt(all, j);
    const nodes = nodesOf(all, curve);
    const count = i32(curve.count);
    for (let s = 0; s < count; s++) v128.store(term(firstWork, s), complex(nodeAt(nodes, s).shift, 0));
    differentiate(all, count);
    for (let s = 0; s < count; s++) {
      const node = nodeAt(nodes, s);
      const lack = real(node.potential) + all.tension * node.curvature * (node.curvature * node.shift - forcing);
      v128.store(term(firstWork, s), complex(lack, (curve.girth * load<f64>(term(firstWork, s))) / node.pace));
    }
    pressFilms(all, curve, forcing);
    weighByPace(curve, nodes);
    fourier(all, firstWork, count, -1);
    const relaxation = (all.lag * all.tension) / (curve.girth * curve.girth * curve.girth);
    v128.store(partOf(residual, curve), f64x2.splat(0));
    for (let k = 1; 2 * k < count; k++) {
      const ahead = v128.load(term(firstWork, k));
      const back = conjugate(v128.load(term(firstWork, count - k)));
      const lack = add(add(ahead, back), times(subtract(ahead, back), (all.tension * k) / curve.girth));
      const scale = f64(k) / (count * curve.girth * curve.girth * (1 + relaxation * k * (k * k - 1)));
      v128.store(term(partOf(residual, curve), k), times(lack, scale));
    }
  }
}
