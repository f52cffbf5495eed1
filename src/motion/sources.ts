// What the field around moving bubbles is summed from. Round ones need longer series for it than their velocities do, so
// it takes a solve of its own.

import { RoundSampleRecord } from "../cpu/generated.js";
import { SolveError } from "../errors.js";
import type { Evaluator } from "../flow/field/evaluator.js";
import { touchesOf } from "./contacts.js";
import type { Moment, Series } from "./moment.js";
import { type Means, Workshop, wholePeriodsOf } from "./workshop.js";

/** Shares of the tolerance: for each neighbour's terms beyond an order, and for the solve. */
const TAIL_FRACTION = 1 / 12;
const SOLVE_FRACTION = 1 / 60;
const SLACK = 10;

export interface Sources {
  /** Triples (x, y, radius) of the series' disks, in the period that begins at x = 0. */
  circles: Float64Array;
  series: Series;
  velocities: Float64Array;
  error: number;
  /** Within a bubble a sample gives the potential at a point of its boundary, and the way from so far before that point. */
  anchors: Float64Array;
  /** A RoundSample for each point. It is a view, until the next allocation. */
  sample(evaluator: Evaluator, points: Float64Array): Float64Array;
}

export async function roundSources(moment: Moment, tolerance: number, means: Means): Promise<Sources> {
  const { model, positions, contacts, nodes } = moment;
  const { radii, period } = model;
  const workshop = Workshop.of(means.cpu);
  const neighbours = workshop.neighboursFor(model, positions);
  const question = {
    neighbours,
    positions,
    gaps: neighbours.gaps(positions),
    touches: touchesOf(neighbours, contacts),
    guesses: nodes[0].series ? [{ series: nodes[0].series, share: 1 }] : [],
    goal: SOLVE_FRACTION * tolerance,
    fieldGoal: TAIL_FRACTION * tolerance,
  };
  const { series, velocities, error } = await workshop.solve(question, means);
  if (!(error <= SLACK * tolerance))
    throw new SolveError(
      "not-converged",
      `The field's error is about ${error.toExponential(1)}, above the tolerance ${tolerance}. Loosen it.`,
    );
  const offsets = wholePeriodsOf(period, positions);
  const circles = new Float64Array(3 * radii.length);
  radii.forEach((radius, j) => {
    circles[3 * j] = positions[2 * j] - offsets[j];
    circles[3 * j + 1] = positions[2 * j + 1];
    circles[3 * j + 2] = radius;
  });
  const sample = (evaluator: Evaluator, points: Float64Array) =>
    evaluator.sampleWith("sampleAround", RoundSampleRecord.doubles, points);
  return { circles, series, velocities, error, anchors: radii, sample };
}
