// The error budget of round bubbles, as fractions of one solve's tolerance. Smaller fractions cost terms, sweeps or
// products, and larger ones let the parts add up to more than the tolerance.

import { solveFractionFor } from "../budget.js";

/** For the truncation of a bubble's expansion, for each of its neighbours. */
export const TRUNCATION_FRACTION = 1 / 4;
/** For the contact solver. */
export const CONTACT_FRACTION = 1 / 3;
/** While a solve is far from converged, the contact solver gets this fraction of its last error instead. */
export const EARLY_CONTACT_FRACTION = 1 / 10;
/** A velocity's error over the largest residual times the amplification. Larger is safer, and costs products. */
export const RESIDUAL_WEIGHT = 0.5;

/** How far a step's corrector may move a bubble from its predicted position, in its radii. The floor is empirical. */
export function stepToleranceFor(tolerance: number): number {
  return Math.max(0.2, solveFractionFor(tolerance)) * tolerance;
}

/** A solve has stalled after this many products that do not halve its error. */
export function stallLimitFor(amplification: number): number {
  return Math.ceil(12 + 2 * amplification);
}
