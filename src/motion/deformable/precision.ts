// Whether the CPU may sum an equation's boundary integrals in f32, which takes half the time of f64.

import { radiusAt } from "../../numerics/triples.js";
import type { BoundingDisks } from "./bounding-disks.js";
import type { Budget } from "./budget.js";
import type { DeformableModel } from "./model.js";

const F32_EPSILON = 2 ** -24;
/** The rounding's fraction of the allowed error. Larger risks a solve that stalls. */
const ROUNDING_FRACTION = 0.1;

/**
 * A potential is rounded in proportion to the largest that is summed at a curve, and differentiating it multiplies
 * that by the curve's nodes over its radius.
 */
export function isSingleEnough(
  { radii, tension }: DeformableModel,
  starts: Uint32Array,
  { circles, nearPairs }: BoundingDisks,
  { maxError, isForField }: Budget,
): boolean {
  const potentialOf = (j: number) => radiusAt(circles, j) + tension / radii[j];
  const speedErrorAt = (j: number, potential: number) =>
    (F32_EPSILON * potential * (starts[j + 1] - starts[j])) / radii[j];
  let largest = 0;
  for (let j = 0; j < radii.length; j++) largest = Math.max(largest, speedErrorAt(j, potentialOf(j)));
  for (const { target, source } of nearPairs) largest = Math.max(largest, speedErrorAt(target, potentialOf(source)));
  return !isForField && largest < ROUNDING_FRACTION * maxError;
}
