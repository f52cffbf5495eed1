// The kernels of one product, in the order in which the host runs them. The FMM comes between `curveP2M` and
// `curveL2PAndP2P`.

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

/** Loads `scale` times a vector as densities, and gives each curve its own potential and its expansion in `series`. */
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

/** Computes the potentials, normal speeds and displacements. `forcing` is 1, or 0 for the linear part alone. */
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

/** With forcing, it linearizes the pressures anew. */
export function computeFilmPressures(task: i32, thread: i32, all: Curves, forcing: f64): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++)
    pressFilms(all, activeCurveAt(all, j), forcing);
}

export function computeResidual(task: i32, thread: i32, all: Curves, forcing: f64, residual: usize): void {
  for (let j = beginTask(all, task, thread); j < endOfTask(all, task); j++)
    residualOfCurve(all, activeCurveAt(all, j), forcing, residual);
}
