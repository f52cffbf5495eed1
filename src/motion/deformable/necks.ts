// Each bubble's narrowest neck from step to step, and when it pinches off.

import type { Budget } from "./budget.js";
import type { Equation } from "./equation.js";

/** A neck below this fraction of the radius has pinched off. Smaller costs nodes, where the model no longer holds. */
export const PINCH_OFF_NECK = 0.02;
/**
 * A neck that the next step would pinch off is cut before that step, if it is this near to that width: in radii, and in
 * a step's allowed errors. Wider saves short steps on many nodes, and cuts more necks that would have widened again.
 */
const CUT_BAND = { min: 0.002, max: 0.03, ofError: 4 };
/** The fraction by which one step may narrow a neck. Larger steps over the time of a pinch-off. */
const MAX_NECK_CHANGE = 0.4;

export interface Necks {
  /** In each bubble's radii. It is infinite where there is no neck. */
  widths: Float64Array;
  /** How fast each width fell in the last step, or 0. */
  rates: Float64Array;
  /** The neck's two sides, as fractions of the way around the outline. */
  from: Float64Array;
  to: Float64Array;
  /** Each bubble's largest curvature. A lobe that drains through its neck leaves a sharp tip. */
  tipCurvatures: Float64Array;
}

export function noNecks(count: number): Necks {
  const zeros = new Float64Array(count);
  return {
    widths: zeros.map(() => Infinity),
    rates: zeros,
    from: zeros.slice(),
    to: zeros.slice(),
    tipCurvatures: zeros.slice(),
  };
}

/** The necks of an equation's curves. Their rates are those since `before`, which was `step` earlier. */
export function necksOf(equation: Equation, before?: Necks, step = 0): Necks {
  const { model, starts } = equation;
  const [widths, from, to] = [equation.ofCurves("neck"), equation.ofCurves("neckFrom"), equation.ofCurves("neckTo")];
  const rates = new Float64Array(widths.length);
  for (let j = 0; j < widths.length; j++) {
    widths[j] /= model.radii[j];
    from[j] /= starts[j + 1] - starts[j];
    to[j] /= starts[j + 1] - starts[j];
    const rate = before ? (before.widths[j] - widths[j]) / step : 0;
    if (rate > 0 && rate < Infinity) rates[j] = rate;
  }
  return { widths, rates, from, to, tipCurvatures: equation.ofCurves("maxCurvature") };
}

/** Whether a step has narrowed some neck so far that its two sides may have crossed. */
export function hasCollapsed(before: Necks, after: Necks): boolean {
  return after.widths.some(
    (width, j) => !(width > (1 - MAX_NECK_CHANGE) ** 2 * Math.min(PINCH_OFF_NECK, before.widths[j])),
  );
}

/** A pinch-off that ends the run is located more closely than one that splits a bubble. */
export function cutBandFor({ maxError }: Budget, splits: boolean): number {
  return splits ? Math.max(CUT_BAND.min, Math.min(CUT_BAND.max, CUT_BAND.ofError * maxError)) : CUT_BAND.min;
}

/** The longest step that takes no neck beyond the band. */
export function maxStepForNecks({ widths, rates }: Necks, band: number): number {
  let step = Infinity;
  for (let j = 0; j < widths.length; j++) {
    if (rates[j] === 0 || widths[j] <= PINCH_OFF_NECK + band) continue;
    step = Math.min(step, Math.min(MAX_NECK_CHANGE * widths[j], widths[j] - PINCH_OFF_NECK - band / 4) / rates[j]);
  }
  return step;
}

/** The bubble that pinches off first within a step, if any, and how long after that step's start. */
export function findPinchOff({ widths, rates }: Necks, band: number, step: number) {
  let first: { bubble: number; delay: number } | undefined;
  for (let j = 0; j < widths.length; j++) {
    if (!(widths[j] <= PINCH_OFF_NECK + band)) continue;
    const delay = widths[j] <= PINCH_OFF_NECK ? 0 : (widths[j] - PINCH_OFF_NECK) / rates[j];
    if (delay <= (first?.delay ?? step)) first = { bubble: j, delay };
  }
  return first;
}
