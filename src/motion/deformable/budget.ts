// The error budget of deformable bubbles. docs/method-motion.md explains it.

import { solveToleranceFor } from "../budget.js";

/** The cap on a step's error, in radii. A step is linear in its corrector, so looser ones go astray. */
const MAX_STEP_ERROR = 0.01;
/** A Fourier tail's fraction of the allowed error. Smaller costs nodes. */
const TAIL_FRACTION = 0.3;
/** BDF's stability region shrinks with its order, and above this it would limit the step. */
const MAX_ORDER = 5;
/** The residual's fraction of a field's tolerance. A field shows every error undamped; smaller costs products. */
const FIELD_FRACTION = 0.1;
/** A loaded film ties velocities to its gap, so a step's error shows in them at up to this many times the tolerance. */
export const FILM_ERROR = 20;

export interface Budget {
  tolerance: number;
  /** For any bubble's residual, which is a normal speed, and for a step's error in its radii. */
  maxError: number;
  /** Limits on the top quarter of the modes: of a shape in radii, and of the normal speed. */
  shapeTail: number;
  flowTail: number;
  /** High orders are stable only for the short steps of tight tolerances. */
  maxOrder: number;
  isForField: boolean;
}

/** A velocity's error is about the square of the flow's tail, so that tail may be as large as the error's root. */
export function budgetFor(tolerance: number): Budget {
  const maxError = Math.min(MAX_STEP_ERROR, solveToleranceFor(tolerance));
  const maxOrder = Math.max(2, Math.min(MAX_ORDER, Math.round(-Math.log10(tolerance))));
  const [shapeTail, flowTail] = [TAIL_FRACTION * maxError, TAIL_FRACTION * Math.sqrt(maxError)];
  return { tolerance, maxError, shapeTail, flowTail, maxOrder, isForField: false };
}

export function fieldBudgetFor(tolerance: number): Budget {
  const [maxError, tail] = [FIELD_FRACTION * tolerance, TAIL_FRACTION * tolerance];
  return { ...budgetFor(tolerance), maxError, shapeTail: tail, flowTail: tail, isForField: true };
}
