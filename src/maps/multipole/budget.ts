// How the tolerance is shared among the kinds of error. Each is relative to a bubble's size.

/** What is left of the residual, and of the bubbles' drift, when GMRES stops. */
export const ITERATION_SHARE = 0.3;
/** The terms beyond a disk's order. */
export const TAIL_SHARE = 0.1;
/** The bound on each single translation. Bounds are seldom reached and errors cancel, so the sum is near the next. */
export const LINK_SHARE = 1 / 16;
/** All translations of one solve together. */
export const TRUNCATION_SHARE = 0.15;
/** Errors that no residual shows add up from one warm start to the next. Past this share a solve starts afresh. */
export const DRIFT_SHARE = 0.5;

/**
 * What one warm start adds to those. Its products drop weak sources whole, so their bounds are reached, and a steady
 * drag repeats the same error. Fitted to the worst drags through 1,000 bubbles.
 */
export function driftShareOf(iterations: number): number {
  return Math.min(0.4, 0.003 * iterations * iterations);
}
