// How bubbles with surface tension spend the tolerance. docs/motion.md explains the shares.

import { budgetOf } from "../budget.js";

/** Looser steps would go astray, since each is linear in its corrector. */
const LOOSEST = 0.01;
const TAIL_FRACTION = 0.3;
const HIGHEST_ORDER = 5;
/** A field shows each tail whole. */
const FIELD_FRACTION = 0.1;

/** A pressed film ties velocities to a gap, so that a step's error shows in them up to this many times the tolerance. */
export const FILM_ERROR = 20;

export interface Goals {
  tolerance: number;
  /** For any bubble's residual, which is a normal speed, and for a step's error in its radii. */
  allowed: number;
  /** What the top quarter of the modes may be: of a shape in radii, and of the normal speed. */
  shapeTail: number;
  flowTail: number;
  /** Steps of a high order are stable only if they are short. */
  highestOrder: number;
  isForField: boolean;
}

/** A bubble's velocity is off by the product of the flow's tail and what reflects it, which is about as small. */
export function goalsFor(tolerance: number): Goals {
  const allowed = Math.min(LOOSEST, budgetOf(tolerance).solve);
  const highestOrder = Math.max(2, Math.min(HIGHEST_ORDER, Math.round(-Math.log10(tolerance))));
  return {
    tolerance,
    allowed,
    shapeTail: TAIL_FRACTION * allowed,
    flowTail: TAIL_FRACTION * Math.sqrt(allowed),
    highestOrder,
    isForField: false,
  };
}

export function fieldGoalsFor(tolerance: number): Goals {
  const allowed = FIELD_FRACTION * tolerance;
  return {
    ...goalsFor(tolerance),
    allowed,
    shapeTail: TAIL_FRACTION * tolerance,
    flowTail: TAIL_FRACTION * tolerance,
    isForField: true,
  };
}
