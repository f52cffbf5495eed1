// Iterative refinement. Each pass runs GMRES and estimates the error that is left. If that is too large, the orders are
// raised, the residuals are recomputed in f64, and the next pass solves for a correction.

import type { LeastGap } from "../../multipole/least-gap.js";
import type { Solution } from "../slit-maps.js";

/** The most passes after the first in f64. More only delays the warning on a solve that cannot converge. */
const MAX_REFINEMENTS = 8;

export type MultipoleSolution = Solution & { leastGap?: LeastGap };

/** GMRES on both slit maps' systems: a CpuSolver, a GpuSolver or a ResidentSolver. */
export interface LinearSolver {
  /** Whether its residuals are in f64. If not, a pass that gains nothing is no reason to give up. */
  readonly isDoublePrecision: boolean;
  /** Runs one pass, and returns the error that another could lower. Returns undefined if it cannot take these disks. */
  solve(): Promise<number | undefined>;
  /** Prepares another pass, and returns the solver for it. */
  next(): LinearSolver | Promise<LinearSolver>;
  /** The result of the last pass. The solver cannot be used afterwards. */
  finish(): Omit<MultipoleSolution, "refinements">;
}

/** One pass may only find out how small a bubble is, so two must go by without halving the error. */
function hasStagnated(errors: number[]): boolean {
  return errors.length > MAX_REFINEMENTS || !(errors[errors.length - 1] < (errors.at(-3) ?? Infinity) / 2);
}

export async function refine(first: LinearSolver, tolerance: number): Promise<MultipoleSolution> {
  const errors: number[] = [];
  for (let [solver, refinements] = [first, 0]; ; solver = await solver.next()) {
    const error = await solver.solve();
    if (error === undefined) continue;
    if (solver.isDoublePrecision) errors.push(error);
    const isDone = error <= tolerance || (solver.isDoublePrecision && hasStagnated(errors));
    if (isDone) return { ...solver.finish(), refinements };
    refinements++;
  }
}
