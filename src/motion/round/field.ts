// The field needs longer expansions than the bubbles' velocities do, so it takes a solve of its own.

import { MotionSampleRecord } from "../../cpu/generated.js";
import { SolveError } from "../../errors.js";
import { EVALUATION_FRACTION, type FieldSources } from "../field-sources.js";
import type { Context } from "../integrator.js";
import { activeSetOf } from "./contacts.js";
import { fluidErrorOf } from "./solve-error.js";
import { circlesOf, periodOffsetsOf, SolverCache } from "./solver-cache.js";
import type { RoundState } from "./state.js";
import { Trajectory } from "./trajectory.js";

/** Fractions of the field's tolerance: for each neighbour's truncation, and for the solve. Smaller costs terms and products. */
const TRUNCATION_FRACTION = 1 / 12;
const SOLVE_FRACTION = 1 / 60;
/** A stalled solve is accepted up to this many times the tolerance. Larger trades accuracy for fewer failures. */
const MAX_STALLED_ERROR = 10;

export async function roundSources(state: RoundState, tolerance: number, context: Context): Promise<FieldSources> {
  const [{ model, positions, contacts, history }, cache] = [state, SolverCache.of(context.cpu)];
  const neighbours = cache.neighboursFor(model, positions);
  const problem = {
    neighbours,
    positions,
    gaps: neighbours.gaps(positions),
    active: activeSetOf(neighbours, contacts),
    guesses: new Trajectory(positions, history.slice(0, 1)).guessesAt(0),
    tolerance: SOLVE_FRACTION * tolerance,
    fieldTruncation: TRUNCATION_FRACTION * tolerance,
  };
  const solution = await cache.solve(problem, context);
  const { expansions, velocities, error } = solution;
  const message = `The field's error is about ${error.toExponential(1)}, above the tolerance ${tolerance}. Loosen it.`;
  if (!(error <= MAX_STALLED_ERROR * tolerance)) throw new SolveError("not-converged", message);
  return {
    circles: circlesOf(model, positions, periodOffsetsOf(model.period, positions)),
    expansions,
    velocities,
    error: fluidErrorOf(model, solution),
    evaluationGain: EVALUATION_FRACTION * solution.orders.amplification,
    referenceOffsets: model.radii,
    sample: (evaluator, points) => evaluator.sampleWith("sampleRound", MotionSampleRecord.doubles, points),
  };
}
