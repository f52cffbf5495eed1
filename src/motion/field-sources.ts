import type { Evaluator } from "../flow/field/evaluator.js";
import type { PackedCircles } from "../numerics/triples.js";
import type { Expansions } from "./fmm.js";

/** The evaluator's measured error over its tolerance, between wide gaps. Larger is safer, and overstates the error. */
export const EVALUATION_FRACTION = 1 / 5;

/** What a model supplies for the field around its bubbles. */
export interface FieldSources {
  /** The expansions' disks, in the period that begins at x = 0. */
  circles: PackedCircles;
  expansions: Expansions;
  velocities: Float64Array;
  error: number;
  /** The error that evaluating the expansions adds, over the evaluator's tolerance. Slowly decaying terms raise it. */
  evaluationGain: number;
  /** A sample inside a bubble has the potential at a boundary point, and its offset from a point this far upstream of that. */
  referenceOffsets: Float64Array;
  /** For bubbles that deform: each one's first node, and the shaders' OutlineNodes in a unit of length. */
  outlines?: { starts: Uint32Array; pack(unit: number): Float32Array };
  /** Returns a MotionSample record for each point. It is a view, valid until the next allocation. */
  sample(evaluator: Evaluator, points: Float64Array): Float64Array;
}
