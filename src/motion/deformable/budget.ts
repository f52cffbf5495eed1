// The error budget of deformable bubbles. docs/method-motion.md explains it.

import { solveToleranceFor } from "../budget.js";
import type { DeformableModel } from "./model.js";

/** The cap on a step's error, in radii. A step is linear in its corrector, so looser ones go astray. */
const MAX_STEP_ERROR = 0.01;
/** A Fourier tail's fraction of the allowed error. Smaller costs nodes. */
const TAIL_FRACTION = 0.3;
/** BDF's stability region shrinks with its order, and above this it would limit the step. */
const MAX_ORDER = 5;
/** The residual's fraction of a field's tolerance. A field shows every error undamped; smaller costs products. */
const FIELD_FRACTION = 0.1;
/** The companion run's allowed error: over the run's own, and at most. Looser costs less, and follows the run less well. */
const COMPANION_ERROR = { ratio: 10, max: 0.03 };
/** A pressed curve's residual may be this many times as large, since a step's own error shows in its speeds by more. */
export const PRESSED_RESIDUAL = 6;
/** The slope of the ripples that a residual may leave on a pressed curve, in allowed errors. Larger ones feed on themselves. */
export const RIPPLE_SLOPE = 0.5;
/**
 * The loosest relative errors in one of GMRES's products: of a translation, and of a bound on M2P, which is far above
 * its true error. Looser slows GMRES down.
 */
export const RELAXED_PRODUCT = { translationError: 2e-3, m2pError: 0.1 };
/**
 * The regularization's length at the cap on a step's error: at most, in capillary lengths √B, and over the radius's
 * excess over √B, since smaller bubbles stay round. Longer rounds more, and thins the films.
 */
const REGULARIZATION = { max: 0.6, ofExcess: 0.25 };

export interface Budget {
  tolerance: number;
  /** For any bubble's residual, which is a normal speed, and for a step's error in its radii. */
  maxError: number;
  /** Limits on the top quarter of the modes: of a shape in radii, and of the normal speed. */
  shapeTail: number;
  flowTail: number;
  /** High orders are stable only for the short steps of tight tolerances. */
  maxOrder: number;
  /** The root of `maxError` over its cap. It scales the regularization's length and a crowd's least fragment. */
  cutoffScale: number;
  isForField: boolean;
}

/** A velocity's error is about the square of the flow's tail, so that tail may be as large as the error's root. */
export function budgetFor(
  tolerance: number,
  maxError = Math.min(MAX_STEP_ERROR, solveToleranceFor(tolerance)),
): Budget {
  const maxOrder = Math.max(2, Math.min(MAX_ORDER, Math.round(-Math.log10(tolerance))));
  const [shapeTail, flowTail] = [TAIL_FRACTION * maxError, TAIL_FRACTION * Math.sqrt(maxError)];
  const cutoffScale = Math.sqrt(maxError / MAX_STEP_ERROR);
  return { tolerance, maxError, shapeTail, flowTail, maxOrder, cutoffScale, isForField: false };
}

export function companionBudgetFor(tolerance: number): Budget {
  const { ratio, max } = COMPANION_ERROR;
  return budgetFor(ratio * tolerance, Math.min(max, ratio * budgetFor(tolerance).maxError));
}

export function fieldBudgetFor(tolerance: number): Budget {
  const [maxError, tail] = [FIELD_FRACTION * tolerance, TAIL_FRACTION * tolerance];
  return { ...budgetFor(tolerance), maxError, shapeTail: tail, flowTail: tail, isForField: true };
}

/** The length below which a pressed curve's corners are rounded. Its effect falls as the square of the allowed error. */
export function regularizationLengthOf({ tension }: DeformableModel, radius: number, { cutoffScale }: Budget): number {
  const [{ max, ofExcess }, capillaryLength] = [REGULARIZATION, Math.sqrt(tension)];
  return cutoffScale * Math.min(max * capillaryLength, ofExcess * Math.max(0, radius - capillaryLength));
}
