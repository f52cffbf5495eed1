// The kernels of one product, in the order in which the host runs them. The FMM comes between `curveP2M` and
// `curveL2PAndP2P`. On a GPU, shaders do all that lies between `loadDensities` and `displaceNodes`.

import { activeCurveAt, beginTask, Curves, endOfTask } from "./curves";
import { pressFilms } from "./film-pressure";
import { displaceCurve, loadDensity, residualOfCurve } from "./residual";
import { computeSources, prepareSource } from "./sources";
import { computeFactors, computePotentials } from "./targets";

/** Once for each equation: packs the nodes, and expands the barycentric denominators in `aliases`. */
export function prepareSources(task: i32, thread: i32, all: Curves, aliases: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    if (all.isSingle) prepareSource<f32>(all, activeCurveAt(all, j), aliases);
    else prepareSource<f64>(all, activeCurveAt(all, j), aliases);
  }
}

/** Once after that: the barycentric denominators at near nodes. */
export function prepareTargets(task: i32, thread: i32, all: Curves): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    if (all.isSingle) computeFactors<f32>(all, activeCurveAt(all, j));
    else computeFactors<f64>(all, activeCurveAt(all, j));
  }
}

/** Sets the nodes' densities from `scale` times a vector. */
export function loadDensities(task: i32, thread: i32, all: Curves, vector: usize, scale: f64): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++)
    loadDensity(all, activeCurveAt(all, j), vector, scale);
}

/** Loads the densities likewise, and gives each curve its own potential and its multipole expansion in `series`. */
export function curveP2M(
  task: i32,
  thread: i32,
  all: Curves,
  vector: usize,
  scale: f64,
  series: usize,
  aliases: usize,
): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    loadDensity(all, curve, vector, scale);
    if (all.isSingle) computeSources<f32>(all, curve, series, aliases);
    else computeSources<f64>(all, curve, series, aliases);
  }
}

/** Sums the potentials, and then does what `displaceNodes` does. */
export function curveL2PAndP2P(
  task: i32,
  thread: i32,
  all: Curves,
  product: usize,
  forcing: f64,
  isRelaxed: bool,
): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++) {
    const curve = activeCurveAt(all, j);
    if (all.isSingle) computePotentials<f32>(all, curve, product, isRelaxed);
    else computePotentials<f64>(all, curve, product, isRelaxed);
    displaceCurve(all, curve, forcing);
  }
}

/** Computes the normal speeds and the displacements. `forcing` is 1, or 0 for the equation's linear part alone. */
export function displaceNodes(task: i32, thread: i32, all: Curves, forcing: f64): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++)
    displaceCurve(all, activeCurveAt(all, j), forcing);
}

/** With forcing, it linearizes the pressures anew. */
export function computeFilmPressures(task: i32, thread: i32, all: Curves, forcing: f64): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++)
    pressFilms(all, activeCurveAt(all, j), forcing);
}

export function computeResidual(task: i32, thread: i32, all: Curves, forcing: f64, residual: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++)
    residualOfCurve(all, activeCurveAt(all, j), forcing, residual);
}
