// BDF's predictor and its local error estimate. A history has the newest outlines first, at time 0.

import { slopeWeights, valueWeights } from "../../numerics/adams.js";
import { largestDeviation } from "../../numerics/vectors.js";
import type { Budget } from "./budget.js";
import { combine, extentOf, normOf, type Outlines, type Part, type Prediction, type Shapes } from "./outlines.js";
import { tailIndex } from "./resolution.js";
import type { Contacts, DeformableState } from "./state.js";

/** The fraction of its top mode that a prediction loses. Less lets nodes bunch between steps; more disturbs films. */
const TAIL_TAPER = 0.5;
/** Films are opened to this fraction of the clearance, or to the next fraction of their curves' last gaps if that is less. */
const TYPICAL_FILM = 0.5;
const LAST_GAP_FRACTION = 0.9;
/** The error norm weights mode m by 1 + (m/DOUBLING_MODE)², up to the next mode, since ripples drive faster flows. */
const DOUBLING_MODE = 4;
const MAX_WEIGHTED_MODE = 8;

/** A predictor with zero velocity. With βΔt = 0, its equation gives the flow of the outlines as they are. */
export function stationaryPrediction({ starts, shapes }: Shapes, implicitStep = 0, targetGap = 0): Prediction {
  const targetGaps = new Float64Array(starts.length - 1).fill(targetGap);
  return { starts, shapes, rates: new Float64Array(shapes.length), implicitStep, targetGaps };
}

/** The polynomial through the newest `count` levels, at a time. */
export function extrapolate(history: Outlines[], count: number, part: Part, time: number): Float64Array {
  const levels = history.slice(0, count);
  const times = levels.map((level) => level.time);
  return combine(levels, valueWeights(times, time), part);
}

/** In a film, the parabola of a second-order step is barely stable. A line keeps the order, with a larger error. */
function extrapolatePressedLinearly(
  shapes: Float64Array,
  history: Outlines[],
  { first, second }: Contacts,
  step: number,
) {
  const [now, before] = history;
  const [{ starts }, slope] = [now, step / -before.time];
  const isPressed = new Uint8Array(starts.length - 1);
  for (const side of [first, second]) for (const j of side) if (j >= 0) isPressed[j] = 1;
  for (let j = 0; j < isPressed.length; j++) {
    // The centre is safe on the parabola.
    for (let i = 2 * starts[j]; isPressed[j] && i < 2 * starts[j + 1]; i++)
      if (i >> 1 !== starts[j] + 1) shapes[i] = now.shapes[i] + slope * (now.shapes[i] - before.shapes[i]);
  }
}

/**
 * The corrector's Jacobian is inexact for modes that alias, so extrapolation would make a tail grow. It stays as it is
 * instead, but for a taper. The corrector restores the normal part of that, and the tangential part dies away.
 */
function holdTails(shapes: Float64Array, { starts, shapes: now }: Shapes): void {
  for (let j = 0; j + 1 < starts.length; j++) {
    const [from, end] = [2 * (starts[j] + tailIndex(starts[j + 1] - starts[j])), 2 * starts[j + 1]];
    for (let i = from; i < end; i += 2) {
      const fraction = (i - from) / (end - from);
      const factor = 1 - TAIL_TAPER * fraction * fraction;
      shapes[i] = factor * now[i];
      shapes[i + 1] = factor * now[i + 1];
    }
  }
}

/** Before the first step, adds a past level: the same outlines, moved back by their velocities. */
export function withPast(history: Outlines[], velocities: Float64Array, step: number): Outlines[] {
  if (history.length > 1) return history;
  const [now] = history;
  const shapes = now.shapes.slice();
  for (let i = 0; i < velocities.length; i++) shapes[2 * now.starts[i >> 1] + 2 + (i & 1)] -= step * velocities[i];
  return [now, { ...now, time: -step, shapes }];
}

export function predict(history: Outlines[], contacts: Contacts, order: number, step: number): Prediction {
  const [now] = history;
  const { starts } = now;
  const shapes = extrapolate(history, order + 1, "shapes", step);
  if (order === 2) extrapolatePressedLinearly(shapes, history, contacts, step);
  holdTails(shapes, now);
  const slopes = slopeWeights([step, ...history.slice(0, order).map((level) => level.time)]);
  const rates = combine([{ ...now, shapes }, ...history], slopes, "shapes");
  const targetGaps = now.leastGaps.map((gap) => Math.min(TYPICAL_FILM, LAST_GAP_FRACTION * gap));
  return { starts, shapes, rates, implicitStep: 1 / slopes[0], targetGaps };
}

/**
 * The error ratio of a step of some order that has reached `shapes`, from their distance to the predictor. Tension
 * takes a stiff mode close to its equilibrium whatever was predicted, so the distance is filtered by the implicit part.
 */
export function errorRatioOf(
  { model: { radii, tension }, positions }: DeformableState,
  history: Outlines[],
  step: number,
  shapes: Float64Array,
  order: number,
  { maxError }: Budget,
): number {
  const [{ starts }, predicted] = [history[0], extrapolate(history, order + 1, "shapes", step)];
  const rounding = 2 ** order * Number.EPSILON * largestDeviation(positions);
  let largest = 0;
  for (let j = 0; j < radii.length; j++) {
    const size = extentOf(history[0], j);
    const relaxation = (step * tension) / (order * size * size * size);
    let sum = 0;
    // Tails are left out, since they are not extrapolated.
    for (let index = 0, end = tailIndex(starts[j + 1] - starts[j]), i = 2 * starts[j]; index < end; index++, i += 2) {
      const k = (index + 1) >> 1;
      const mode = Math.min(MAX_WEIGHTED_MODE, k) / DOUBLING_MODE;
      const x = shapes[i] - predicted[i];
      const y = shapes[i + 1] - predicted[i + 1];
      sum += ((x * x + y * y) * (1 + mode * mode)) / (1 + relaxation * k * (k * k - 1));
    }
    largest = Math.max(largest, Math.sqrt(sum) / ((order + 1) * (maxError * radii[j] + rounding)));
  }
  return largest;
}

/** A bound on the first step's error ratio: half the step times the change in the flow. */
export function firstErrorRatioOf(start: DeformableState, end: Outlines, step: number, { maxError }: Budget): number {
  const [{ radii }, { starts }] = [start.model, end];
  const change = combine([end, start.history[0]], [1, -1], "densities");
  const ratios = radii.map((radius, j) => (step * normOf(change, starts[j], starts[j + 1])) / (2 * maxError * radius));
  return largestDeviation(ratios);
}
