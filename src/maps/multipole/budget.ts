// How the tolerance is shared among the kinds of error, beside the plan's own shares in src/multipole/budget.ts. Each is
// relative to a bubble's size. docs/method.md has the whole budget.

import type { Solution } from "../slit-maps.js";

/** What is left of the residual, and of the bubbles' drift, when GMRES stops. */
export const ITERATION_FRACTION = 0.3;
/** All translations of one solve together. Their bounds are seldom reached, and their errors cancel. */
export const TRUNCATION_FRACTION = 0.15;
/** Errors that no residual shows add up from one warm start to the next. Past this share a solve starts afresh. */
export const DRIFT_FRACTION = 0.5;
/** However loose the tolerance, a product keeps this relative accuracy, or K would not be symmetric enough. */
export const LOOSEST_PRODUCT = 1 / 32;
/** What f64 leaves of a well-conditioned solve. */
const ROUNDING = 4 * Number.EPSILON;
/** A bubble flattened this much is worth naming when a tolerance is missed. */
const FLAT = 100;

/**
 * What one warm start adds to the drift. Its products drop weak sources whole, so their bounds are reached, and a steady
 * drag repeats the same error. Fitted to the worst drags through 1,000 bubbles.
 */
export function driftShareOf(iterations: number): number {
  return Math.min(0.4, 0.003 * iterations * iterations);
}

/** What a look at each bubble's series finds. */
export interface Audit {
  /** The most that any disk's series leaves out, relative to its bubble's size. */
  tail: number;
  /** The most by which a bubble is smaller than the plan assumes. */
  shrinkage: number;
  /** The most by which a bubble is smaller than it would be alone, and which bubble that is. */
  flattening: number;
  flattest: number;
}

export interface ErrorSources extends Audit {
  tolerance: number;
  /** What GMRES has left, f32's noise included. */
  error: number;
  drift: number;
  /** The plan's. */
  amplification: number;
  rounding: number;
}

export interface Estimate extends Pick<Solution, "errorEstimate" | "cause" | "flattened"> {
  /** The part that another round can lower. */
  mendable: number;
}

export function describeFlattening(flattened: Solution["flattened"]): string | undefined {
  return (
    flattened &&
    `Its neighbours flatten bubble ${flattened.bubble} to ${(1 / flattened.factor).toExponential(0)} of its size.`
  );
}

export function estimateError(sources: ErrorSources): Estimate {
  const { tolerance, error, drift, tail, shrinkage, flattening, flattest, amplification, rounding } = sources;
  // These are independent, and seldom peak on the same bubble.
  const mendable = Math.hypot(shrinkage * error, drift, Math.sqrt(shrinkage) * TRUNCATION_FRACTION * tolerance, tail);
  const flattened = flattening > FLAT ? { bubble: flattest, factor: flattening } : undefined;
  return {
    mendable,
    errorEstimate: mendable + rounding + ROUNDING * (flattening + amplification),
    cause: describeFlattening(flattened),
    flattened,
  };
}
