// What the last few outlines say of the next ones, and of a step's error. The newest are first, at time 0.

import { slopeWeights, valueWeights } from "../../numerics/adams.js";
import { largestDeviation } from "../../numerics/vectors.js";
import type { Moment } from "../moment.js";
import type { Prediction } from "./equation.js";
import { blend, type Outlines, type Part, sizeOf } from "./outlines.js";
import { tailPlace } from "./resolution.js";

/** Tails are not extrapolated, which would make them grow, but fade by this. The corrector puts back what is needed. */
const TAIL_FADE = 0.7;
/** Fading can close a thin film however short the step, so a step that has failed so often keeps its tails. */
const FAILURES_WITH_FADE = 2;
/** A prediction's films are flattened to this share of the clearance, or to the next share of the narrowest so far. */
export const USUAL_FILM = 0.5;
const FILM_FRACTION = 0.9;
/** A ripple with this many crests counts twice in the square of an error, for the flow that it makes. */
const DOUBLING_MODE = 4;
const LAST_WEIGHED_MODE = 8;

/** The polynomial through the newest `count`, at a time. */
export function extrapolate(history: Outlines[], count: number, part: Part, time: number): Float64Array {
  const levels = history.slice(0, count);
  return blend(
    levels,
    valueWeights(
      levels.map((level) => level.time),
      time,
    ),
    part,
    history[0].starts,
  );
}

/** Before the first step, the past is the same outlines where their velocities would have had them. */
export function withPast(history: Outlines[], velocities: Float64Array, step: number): Outlines[] {
  if (history.length > 1) return history;
  const [now] = history;
  const shapes = now.shapes.slice();
  for (let i = 0; i < velocities.length; i++) shapes[2 * now.starts[i >> 1] + 2 + (i & 1)] -= step * velocities[i];
  return [now, { ...now, time: -step, shapes }];
}

export function predict(history: Outlines[], order: number, step: number, failures: number): Prediction {
  const [now] = history;
  const { starts } = now;
  const shapes = extrapolate(history, order + 1, "shapes", step);
  const fade = failures < FAILURES_WITH_FADE ? TAIL_FADE : 1;
  for (let j = 0; j + 1 < starts.length; j++)
    for (let i = 2 * (starts[j] + tailPlace(starts[j + 1] - starts[j])); i < 2 * starts[j + 1]; i++)
      shapes[i] = fade * now.shapes[i];
  const slopes = slopeWeights([step, ...history.slice(0, order).map((level) => level.time)]);
  const rates = blend([{ ...now, shapes }, ...history], slopes, "shapes", starts);
  return { starts, shapes, rates, lag: 1 / slopes[0], film: Math.min(USUAL_FILM, FILM_FRACTION * now.film) };
}

/** The error in radii of a step of some order that has reached `shapes`, over what is allowed. */
export function excessOf(
  { model: { radii }, positions }: Moment,
  history: Outlines[],
  step: number,
  shapes: Float64Array,
  order: number,
  allowed: number,
): number {
  const [{ starts }, predicted] = [history[0], extrapolate(history, order + 1, "shapes", step)];
  const rounding = 2 ** order * Number.EPSILON * largestDeviation(positions);
  let largest = 0;
  for (let j = 0; j < radii.length; j++) {
    let sum = 0;
    // No step, however short, would lower what fading does to a tail.
    const end = 2 * (starts[j] + tailPlace(starts[j + 1] - starts[j]));
    for (let i = 2 * starts[j]; i < end; i++) {
      const mode = Math.min(LAST_WEIGHED_MODE, (i - 2 * starts[j] + 2) >> 2) / DOUBLING_MODE;
      sum += (shapes[i] - predicted[i]) ** 2 * (1 + mode * mode);
    }
    largest = Math.max(largest, Math.sqrt(sum) / ((order + 1) * (allowed * radii[j] + rounding)));
  }
  return largest;
}

/** The same for the first step, which has no past. Its error is half the step times the change in the flow. */
export function firstExcessOf(
  radii: Float64Array,
  before: Outlines,
  after: Outlines,
  step: number,
  allowed: number,
): number {
  const { starts } = after;
  const change = blend([after, before], [1, -1], "densities", starts);
  return radii.reduce(
    (most, radius, j) => Math.max(most, (step * sizeOf(change, starts[j], starts[j + 1])) / (2 * allowed * radius)),
    0,
  );
}
