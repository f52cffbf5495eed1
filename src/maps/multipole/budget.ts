// The error budget, beside the plan's own fractions in src/multipole/budget.ts. Each error is relative to a bubble's
// size, and each fraction is of the tolerance. docs/method.md has the whole budget.

import type { Solution } from "../slit-maps.js";

/** For the error at which GMRES stops. Less costs iterations, and more makes a second pass likelier. */
export const ITERATION_FRACTION = 0.3;
/** The estimated error of all translations together. Their bounds are seldom reached, and their errors cancel. */
export const TRUNCATION_FRACTION = 0.15;
/** For the drift, which is the error that residuals do not show. Less makes warm starts recompute them more often. */
export const DRIFT_FRACTION = 0.5;
/** A product's maximum error, relative to the residual. More leaves K too unsymmetric for short recurrences. */
export const MAX_PRODUCT_ERROR = 1 / 32;
/** The relative rounding error of a well-conditioned solve in f64. */
const ROUNDING = 4 * Number.EPSILON;
/** The factor of flattening from which a bubble is named as the cause of a missed tolerance. */
const MIN_NAMED_FLATTENING = 100;

/**
 * The fraction of the tolerance that one warm start adds to the drift. Its products drop weak sources whole, so their
 * bounds are reached, and a steady drag repeats the same error. Fitted to the worst drags through 1,000 bubbles.
 */
export function driftFraction(iterations: number): number {
  return Math.min(0.4, 0.003 * iterations * iterations);
}

/** The result of the a posteriori check of each bubble's series. */
export interface ErrorCheck {
  /** The largest truncation error of any disk's series, relative to its bubble's size. */
  tail: number;
  /** The largest factor by which a bubble is smaller than the plan assumes. */
  shrinkage: number;
  /** The largest factor by which a bubble is thinner than it would be alone, and which bubble that is. */
  flattening: number;
  flattest: number;
}

export interface ErrorSources extends ErrorCheck {
  tolerance: number;
  /** The error at which GMRES stopped, including f32's rounding. */
  error: number;
  drift: number;
  /** Those of the plan's AdaptiveOrders. */
  amplification: number;
  rounding: number;
}

export interface Estimate extends Pick<Solution, "errorEstimate" | "cause" | "flattened"> {
  /** The part that another pass of refinement can lower. */
  reducibleError: number;
}

export function describeFlattening(flattened: Solution["flattened"]): string | undefined {
  return (
    flattened &&
    `Its neighbours flatten bubble ${flattened.bubble} to ${(1 / flattened.factor).toExponential(0)} of its size.`
  );
}

export function estimateError(sources: ErrorSources): Estimate {
  const { tolerance, error, drift, tail, shrinkage, flattening, flattest, amplification, rounding } = sources;
  const truncation = Math.sqrt(shrinkage) * TRUNCATION_FRACTION * tolerance;
  // These are independent, and seldom peak on the same bubble.
  const reducibleError = Math.hypot(shrinkage * error, drift, truncation, tail);
  const flattened = flattening > MIN_NAMED_FLATTENING ? { bubble: flattest, factor: flattening } : undefined;
  return {
    reducibleError,
    errorEstimate: reducibleError + rounding + ROUNDING * (flattening + amplification),
    cause: describeFlattening(flattened),
    flattened,
  };
}
