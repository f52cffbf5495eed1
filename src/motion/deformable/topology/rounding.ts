// Turns a polygon that was cut or joined into a smooth outline of a given area, clear of everything around it.

import { areaOf, type Curve, centroidOf } from "../../../numerics/curve.js";
import { nextPowerOfTwo } from "../../../numerics/fft.js";
import { fitCurve } from "../../../scene/check-curve.js";
import { findCrossing, isWithin, polygonArea } from "../../../scene/polygons.js";
import type { DeformableModel } from "../model.js";
import { type LeastRadii, lowPassed, perimeterOf, resampled, withLimitedCurvature } from "./polygon.js";
import { type NearestGaps, nearestGapsOf, type SampledOutline, sampledOutline } from "./surroundings.js";

/** The vertices in the least radius of curvature, and bounds on their number. Fewer round less evenly. */
const VERTICES = { perRadius: 2, min: 64, max: 4096 };
/** The low-pass filter's length, in least radii. Longer needs fewer nodes, and disturbs the films more. */
const FILTER_LENGTH = 0.35;
/** What one round may do: the area's fraction that rounding takes, and the offset in least radii that restores it. */
const MAX_LOSS = 0.15;
const MAX_OFFSET = 0.6;
const MAX_ROUNDS = 12;
/** If an outline may then fall short of its area: the further rounds, and the least fraction of its polygon's area. */
const SHORTFALL = { rounds: 7, minFraction: 0.75 };
/** In clearances: the gap to which an outline is pushed back, and the least that is accepted. */
const GAPS = { restored: 0.45, least: 0.28 };
/** The area's relative error that a final scaling may remove, in clearances. More would close films. */
const MAX_SCALING = 0.05;
const BISECTIONS = 20;

/** How far a point moves along its normal if those with room move by `offset`. Films are not loaded further. */
function moveOf({ gaps, clearances }: NearestGaps, i: number, offset: number): number {
  return Math.min(offset, Math.max(0, gaps[i] - clearances[i]), gaps[i] - GAPS.restored * clearances[i]);
}

/** Offsets an outline where it has room, by up to `maxOffset`, so that it gains `deficit` of area. */
function offsetWithin({ points, normals }: SampledOutline, nearest: NearestGaps, deficit: number, maxOffset: number) {
  const count = nearest.gaps.length;
  const spacing = perimeterOf(points) / count;
  let [low, high] = [-maxOffset, maxOffset];
  for (let round = 0; round < BISECTIONS; round++) {
    const offset = (low + high) / 2;
    let gain = 0;
    for (let i = 0; i < count; i++) gain += spacing * moveOf(nearest, i, offset);
    if (gain < deficit) low = offset;
    else high = offset;
  }
  return points.map((value, i) => value + normals[i] * moveOf(nearest, i >> 1, low));
}

/** No gap shows either fault. Filling a fjord may sweep over a whole bubble in it, which is then far from the outline. */
function isSimpleAndEmpty(points: Float64Array, others: SampledOutline[]): boolean {
  return !findCrossing([points]) && !others.some((other) => isWithin(points, other.points[0], other.points[1]));
}

/** A polygon that is to become an outline of some area. With `mayShrink`, it takes less where it is hemmed in. */
export interface Piece {
  polygon: Float64Array;
  area: number;
  mayShrink: boolean;
}

/** The outline and its area. Returns undefined if there is no room for so round a one. */
export function roundedOutline(
  { polygon, area: wanted, mayShrink }: Piece,
  radii: LeastRadii,
  others: SampledOutline[],
  model: DeformableModel,
): { curve: Curve; area: number } | undefined {
  const [radius, least] = [Math.sqrt(wanted / Math.PI), Math.min(radii.convex, radii.concave)];
  const [maxOffset, minArea] = [MAX_OFFSET * least, SHORTFALL.minFraction * polygonArea(polygon)];
  const maxRounds = MAX_ROUNDS + (mayShrink ? SHORTFALL.rounds : 0);
  for (let [points, round] = [polygon, 0]; round < maxRounds; round++) {
    const vertices = nextPowerOfTwo((VERTICES.perRadius * perimeterOf(points)) / least);
    const count = Math.max(VERTICES.min, Math.min(VERTICES.max, vertices));
    const limited = withLimitedCurvature(resampled(points, count), radii, MAX_LOSS * wanted);
    const smooth = lowPassed(resampled(limited.points, count), FILTER_LENGTH * least);
    const area = round < MAX_ROUNDS ? wanted : Math.min(wanted, Math.max(minArea, areaOf(smooth)));
    const deficit = area - areaOf(smooth);
    const isScalable = limited.isDone && Math.abs(deficit) < MAX_SCALING * model.clearance * area;
    const curve = isScalable ? fitCurve(smooth, area, centroidOf(smooth)) : smooth;
    const outline = sampledOutline(curve, radius, count);
    const nearest = nearestGapsOf(outline, others, model, maxOffset);
    const isClear = nearest.gaps.every((gap, i) => gap > GAPS.least * nearest.clearances[i]);
    if (isScalable && isClear) return isSimpleAndEmpty(outline.points, others) ? { curve, area } : undefined;
    points = offsetWithin(outline, nearest, isScalable ? 0 : deficit, maxOffset);
  }
  return undefined;
}
