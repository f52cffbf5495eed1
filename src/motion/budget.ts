// The part of the error budget that both models use. docs/method-motion.md has the whole budget.

import { SolveError } from "../errors.js";

/** The rounding error of a velocity in f64, in far speeds. A solve that aims below it only stalls. */
export const MIN_SOLVE_TOLERANCE = 2e-15;
/** The fraction of a solve's tolerance that one FMM translation may use. Smaller costs terms; larger lets errors add up. */
export const TRANSLATION_FRACTION = 1 / 12;
/** A stalled solve is accepted up to this many times the tolerance. Larger trades accuracy for fewer failures. */
const MAX_STALLED_ERROR = 5;

/** The tolerance's fraction for one solve: an empirical law, since tight tolerances bring high orders, which magnify noise. */
export function solveFractionFor(tolerance: number): number {
  return Math.max(0.02, Math.min(1, 2 * tolerance ** 0.2));
}

/** The error to aim for in one solve's velocities. */
export function solveToleranceFor(tolerance: number): number {
  return Math.max(MIN_SOLVE_TOLERANCE, solveFractionFor(tolerance) * tolerance);
}

export function isConverged({ error }: { error: number }, tolerance: number): boolean {
  return error <= MAX_STALLED_ERROR * tolerance;
}

export function requireConverged<Solution extends { error: number }>(solution: Solution, tolerance: number): Solution {
  if (isConverged(solution, tolerance)) return solution;
  const problem = `The velocities' error is about ${solution.error.toExponential(1)}, above the tolerance ${tolerance}`;
  const remedy = "Loosen the tolerance, or widen the narrowest gaps.";
  throw new SolveError("not-converged", `${problem}, and further work does not lower it. ${remedy}`);
}
