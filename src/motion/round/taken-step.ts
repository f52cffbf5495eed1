import type { ActiveSet } from "./contacts.js";
import type { GapConstraints } from "./projection.js";
import type { SolveResult } from "./solve-error.js";

/** An accepted step, as the error estimate reads it. A restart is a step of size 0. */
export interface TakenStep {
  step: number;
  /** The corrected positions, and the predicted ones less those. */
  positions: Float64Array;
  corrections: Float64Array;
  /** Their active set is that of the step's start. */
  constraints: GapConstraints;
  /** The gaps, the contacts and the solution at the predicted positions. */
  gaps: Float64Array;
  active: ActiveSet;
  solution: SolveResult;
}
