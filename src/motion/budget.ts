// How motion spends its tolerance. docs/motion.md explains the shares.

import { SolveError } from "../errors.js";

/** What f64 leaves of a velocity. */
export const ROUNDING = 2e-15;
/** A solve may be this many times worse than the tolerance, and no more. */
const SLACK = 5;

export interface Budget {
  tolerance: number;
  /** The error to aim for in one solve's velocities. */
  solve: number;
  /** The most by which a step's corrector may move a bubble from where it was predicted, in its radii. */
  step: number;
}

/** Steps of high order take high differences of the velocities, which magnify their errors. So tight solves get less. */
export function budgetOf(tolerance: number): Budget {
  const share = Math.max(0.02, Math.min(1, 2 * tolerance ** 0.2));
  return { tolerance, solve: Math.max(ROUNDING, share * tolerance), step: Math.max(0.2, share) * tolerance };
}

/** Shares of a solve's error: for each neighbour's effect beyond a bubble's order, and for each single translation. */
export const TAIL_FRACTION = 1 / 4;
export const LINK_FRACTION = 1 / 12;
/** What the contacts' forces may leave of it. While a solve is far from done, they leave the next share of its last error. */
export const CONTACT_FRACTION = 1 / 3;
export const EARLY_CONTACT_FRACTION = 1 / 10;
/** A velocity's error is about this share of the largest residual, times what the narrowest gap magnifies that by. */
export const RESIDUAL_WEIGHT = 0.5;

/** A solve has stalled after this many products that do not halve its error. */
export function patienceFor(amplification: number): number {
  return Math.ceil(12 + 2 * amplification);
}

export function isConverged({ error }: { error: number }, tolerance: number): boolean {
  return error <= SLACK * tolerance;
}

export function refuseUnconverged<Result extends { error: number }>(result: Result, tolerance: number): Result {
  const { error } = result;
  if (isConverged(result, tolerance)) return result;
  const problem = `The velocities' error is about ${error.toExponential(1)}, above the tolerance ${tolerance}`;
  throw new SolveError(
    "not-converged",
    `${problem}, and further work does not lower it. Loosen the tolerance, or widen the narrowest gaps.`,
  );
}
