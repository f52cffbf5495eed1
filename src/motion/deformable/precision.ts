// How precisely the CPU must sum an equation's boundary integrals.

import { PANEL_SEPARATION } from "../../cpu/generated.js";
import { radiusAt } from "../../numerics/triples.js";
import type { BoundingDisks } from "./bounding-disks.js";
import type { Budget } from "./budget.js";
import type { DeformableModel } from "./model.js";

const F32_EPSILON = 2 ** -24;
/** The rounding's fraction of the allowed error. Larger risks a solve that stalls. */
const ROUNDING_FRACTION = 0.1;
/** The bound on a panel's truncation, in allowed errors. The true error is a few hundredths of its bound. */
const PANEL_BOUND = 5;

/**
 * The error in a normal speed, for a unit of relative error in the sums. That is in proportion to the largest potential
 * that is summed at a curve, and differentiating it multiplies that by the curve's nodes over its radius.
 */
function errorGainOf({ radii, tension }: DeformableModel, starts: Uint32Array, { circles, nearPairs }: BoundingDisks) {
  const potentialOf = (j: number) => radiusAt(circles, j) + tension / radii[j];
  const gainAt = (j: number, potential: number) => (potential * (starts[j + 1] - starts[j])) / radii[j];
  let largest = 0;
  for (let j = 0; j < radii.length; j++) largest = Math.max(largest, gainAt(j, potentialOf(j)));
  for (const { target, source } of nearPairs) largest = Math.max(largest, gainAt(target, potentialOf(source)));
  return largest;
}

/** Whether f32 will do, which takes half the time of f64, and the terms of a panel's expansion. */
export function precisionOf(model: DeformableModel, starts: Uint32Array, disks: BoundingDisks, budget: Budget) {
  const allowed = budget.maxError / errorGainOf(model, starts, disks);
  const truncation = Math.max(Number.EPSILON, PANEL_BOUND * allowed);
  return {
    isSingle: !budget.isForField && F32_EPSILON < ROUNDING_FRACTION * allowed,
    panelOrder: Math.ceil(-Math.log(truncation) / Math.log(PANEL_SEPARATION)),
  };
}
