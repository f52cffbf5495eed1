// Inexact Newton–GMRES on one step's equation, which only the films make nonlinear. The true residual is always computed
// on the CPU in f64, so a GPU's f32 products set no limit on the tolerance.

import type { Monitor } from "../../monitor.js";
import { Gmres } from "../../numerics/gmres.js";
import { addScaled } from "../../numerics/vectors.js";
import { TRANSLATION_FRACTION } from "../budget.js";
import type { Context } from "../integrator.js";
import type { Equation } from "./equation.js";
import { GpuSums } from "./gpu-sums.js";
import { gatherCurves, normOf, scatterCurves } from "./outlines.js";

/** Newton steps: the most, and how many need not halve the residual. More spends longer on a step that is too long. */
const NEWTON_STEPS = { max: 16, unchecked: 4 };
/** Newton's method is abandoned if one step raises the residual by this factor. Lower rejects steps that would recover. */
const MAX_RESIDUAL_GROWTH = 30;
/** GMRES iterations in one Newton step. Each keeps a vector. */
const MAX_ITERATIONS = 200;
/** The least relative residual that one GMRES solve can reach, given the rounding of its products. */
const MIN_REDUCTION = { f32: 1e-5, f64: 1e-13 };
/** The forcing term of the first Newton step; later ones are smaller. Smaller over-solves, and larger costs steps. */
const FIRST_FORCING_TERM = 0.12;
/** GMRES aims for this fraction of the tolerance. Nearer 1, the true residual more often calls for another step. */
const SAFETY_FACTOR = 0.8;
/** A curve is active if its residual exceeds this fraction of the target. Larger leaves more for the next step. */
const ACTIVE_THRESHOLD = 0.7;
/** If the active curves have more than this fraction of the nodes, all are taken, since the saving is small. */
const MAX_ACTIVE_FRACTION = 0.7;
/** The loosest relative error of a translation in a relaxed product. Looser slows GMRES down. */
const MAX_TRANSLATION_ERROR = 2e-3;

/** The largest norm of any one curve's part. NaN is passed on. */
function largestNorm(vector: Float64Array, starts: Uint32Array): number {
  let largest = 0;
  for (let j = 0; j + 1 < starts.length; j++) largest = Math.max(largest, normOf(vector, starts[j], starts[j + 1]));
  return largest;
}

/** The curves whose residual is above a threshold, and those near them. */
function selectActive({ starts, disks }: Equation, residual: Float64Array, threshold: number): Uint32Array {
  const all = new Uint32Array(starts.length - 1).map((_, j) => j);
  const isAbove = all.map((j) => Number(normOf(residual, starts[j], starts[j + 1]) > threshold));
  const isActive = isAbove.slice();
  for (const { target, source } of disks.nearPairs) isActive[target] ||= isAbove[source];
  const active = all.filter((j) => isActive[j]);
  return gatherCurves(residual, active, starts).length > MAX_ACTIVE_FRACTION * residual.length ? all : active;
}

/** GMRES on the linearized equation, until every active curve's residual is within `target`. */
async function solveLinear(
  equation: Equation,
  active: Uint32Array,
  residual: Float64Array,
  target: number,
  { device, monitor }: { device: GpuSums | undefined; monitor: Monitor },
) {
  const gmres = new Gmres(gatherCurves(residual, active, equation.starts));
  const starts = equation.activate(active);
  const isDone = () =>
    !(gmres.residual > target) ||
    (gmres.residual < target * Math.sqrt(starts.length) &&
      gmres.residual * largestNorm(gmres.residualDirection(), starts) <= target);
  for (let iteration = 0; iteration < MAX_ITERATIONS && !isDone(); iteration++) {
    // A Krylov vector's coefficient is bounded by the remaining residual, so its product may be that much looser.
    const translationTolerance = Math.min(MAX_TRANSLATION_ERROR, (TRANSLATION_FRACTION * target) / gmres.residual);
    equation.load(gmres.direction);
    if (device) await device.sum(translationTolerance);
    else equation.sum(translationTolerance);
    gmres.absorb(equation.residual(0));
    monitor.iterations++;
    await monitor.checkpoint();
  }
  return gmres.solution();
}

/** Improves `densities` in place, and returns the largest residual. The equation is left evaluated at the solution. */
export async function newtonGmres(equation: Equation, densities: Float64Array, tolerance: number, context: Context) {
  const [{ starts }, { gpu, monitor }] = [equation, context];
  const device = gpu && new GpuSums(gpu, equation, tolerance);
  const minReduction = gpu ? MIN_REDUCTION.f32 : MIN_REDUCTION.f64;
  const all = Uint32Array.from(equation.model.radii.keys());
  for (let step = 0, last = Infinity; ; step++) {
    const residual = equation.evaluate(densities);
    const error = largestNorm(residual, starts);
    monitor.iterations++;
    const isConverging = error < (step < NEWTON_STEPS.unchecked ? MAX_RESIDUAL_GROWTH * last : last / 2);
    if (!(error > tolerance && isConverging) || step === NEWTON_STEPS.max) return error;
    last = error;

    const isLinear = equation.implicitStep === 0 || equation.leastGap("correctedGap") > 1;
    const forcingTerm = Math.max(isLinear ? 0 : FIRST_FORCING_TERM ** (1 + step / 2), minReduction);
    const target = Math.max(SAFETY_FACTOR * tolerance, error * forcingTerm);
    const active = selectActive(equation, residual, ACTIVE_THRESHOLD * target);
    const change = await solveLinear(equation, active, residual, target, { device, monitor });
    addScaled(densities, -1, scatterCurves(change, active, starts));
    equation.activate(all);
  }
}
