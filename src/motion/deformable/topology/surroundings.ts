// What a new outline must keep clear of: other bubbles, walls, its own copies in a period, and its own other parts.

import { NECK_FRACTION } from "../../../cpu/generated.js";
import { type Curve, pointsOn } from "../../../numerics/curve.js";
import { nextPowerOfTwo } from "../../../numerics/fft.js";
import { FLUID_RANGES } from "../../../scene/scene.js";
import { type Window, windowAround } from "../../../scene/window.js";
import { type DeformableModel, selfClearanceOf } from "../model.js";
import { curveOfBubble, extentOf, type Shapes } from "../outlines.js";
import { lengthOf, normalsOn, perimeterOf } from "./polygon.js";

/** A neighbour's points: the fewest, and for each of its nodes. Fewer make its distance less exact. */
const POINTS = { min: 64, perNode: 2 };

/** A bubble's outline as points with their outward normals, and the radius of a circle of its area. */
export interface SampledOutline {
  points: Float64Array;
  normals: Float64Array;
  radius: number;
}

/** For each point of an outline: the distance to what is nearest, and the clearance that goes with that. */
export interface NearestGaps {
  gaps: Float64Array;
  clearances: Float64Array;
}

export function sampledOutline(curve: Curve, radius: number, count?: number): SampledOutline {
  const size = count ?? nextPowerOfTwo(Math.max(POINTS.min, 2 * POINTS.perNode * curve.order));
  return { points: pointsOn(curve, size), normals: normalsOn(curve, size), radius };
}

/** The multiples of the period that bring the range from `low` to `high` into a window. */
function shiftsInto({ x }: Window, low: number, high: number, period: number): number[] {
  if (period === Infinity) return low < x[1] && high > x[0] ? [0] : [];
  const shifts = [];
  for (let k = Math.ceil((x[0] - high) / period); low + k * period < x[1]; k++) shifts.push(k * period);
  return shifts;
}

function shifted(outline: SampledOutline, shift: number): SampledOutline {
  return { ...outline, points: outline.points.map((value, i) => (i & 1 ? value : value + shift)) };
}

/** An outline and its copies in a period, as far as they reach into a window. */
export function copiesWithin(window: Window, outline: SampledOutline, period: number): SampledOutline[] {
  const [low, high] = windowAround(outline.points).x;
  return shiftsInto(window, low, high, period).map((shift) => shifted(outline, shift));
}

/** The bubbles that may reach into a window, but for those `excluded`. */
export function bubblesWithin(window: Window, model: DeformableModel, outlines: Shapes, excluded: number[]) {
  const found: SampledOutline[] = [];
  for (let j = 0; j < model.radii.length; j++) {
    const x = outlines.shapes[2 * outlines.starts[j] + 2];
    const y = outlines.shapes[2 * outlines.starts[j] + 3];
    const extent = extentOf(outlines, j);
    if (y + extent < window.y[0] || y - extent > window.y[1] || excluded.includes(j)) continue;
    if (shiftsInto(window, x - extent, x + extent, model.period).length > 0)
      found.push(...copiesWithin(window, sampledOutline(curveOfBubble(outlines, j), model.radii[j]), model.period));
  }
  return found;
}

/** The index of the nearest point, if it is within `reach`, or else −1. The points are `spacing` apart at most. */
export function nearestPoint(points: Float64Array, spacing: number, x: number, y: number, reach: number): number {
  let [nearest, least] = [-1, reach];
  for (let t = 0; 2 * t < points.length; t++) {
    const distance = lengthOf(points[2 * t] - x, points[2 * t + 1] - y);
    if (distance < least) {
      nearest = t;
      least = distance;
    } else t += Math.floor((distance - least) / spacing);
  }
  return nearest;
}

/** A bound on the distance between an outline's successive points. */
export function spacingOf(points: Float64Array): number {
  return (1.25 * perimeterOf(points)) / (points.length / 2);
}

/** Keeps whichever gap exceeds its clearance by less. */
function keepNarrower({ gaps, clearances }: NearestGaps, i: number, gap: number, clearance: number): void {
  if (!(gap - clearance < gaps[i] - clearances[i])) return;
  gaps[i] = gap;
  clearances[i] = clearance;
}

function addBubble(
  nearest: NearestGaps,
  own: Float64Array,
  other: SampledOutline,
  clearance: number,
  reach: number,
): void {
  const [{ points, normals }, spacing, ownSpacing] = [other, spacingOf(other.points), spacingOf(own)];
  for (let i = 0; i < nearest.gaps.length; i++) {
    const t = nearestPoint(points, spacing, own[2 * i], own[2 * i + 1], Infinity);
    const x = own[2 * i] - points[2 * t];
    const y = own[2 * i + 1] - points[2 * t + 1];
    const excess = lengthOf(x, y) - (reach + clearance + spacing);
    if (excess > 0) i += Math.floor(excess / ownSpacing);
    else keepNarrower(nearest, i, x * normals[2 * t] + y * normals[2 * t + 1], clearance);
  }
}

function addFjords(nearest: NearestGaps, { points, normals }: SampledOutline, clearance: number, reach: number): void {
  const [count, spacing] = [nearest.gaps.length, spacingOf(points)];
  for (let i = 0; i < count; i++) {
    for (let ahead = 2; ahead < count - 1; ahead++) {
      const t = (i + ahead) % count;
      const x = points[2 * t] - points[2 * i];
      const y = points[2 * t + 1] - points[2 * i + 1];
      const bound = Math.min(2 * reach + clearance, NECK_FRACTION * spacing * Math.min(ahead, count - ahead));
      const excess = lengthOf(x, y) - bound;
      if (excess > 0) ahead += Math.floor(excess / ((1 + NECK_FRACTION) * spacing));
      // Both sides move, so each has half of the room.
      else if (x * normals[2 * i] + y * normals[2 * i + 1] > 0)
        keepNarrower(nearest, i, lengthOf(x, y) / 2, clearance / 2);
    }
  }
}

/** The gaps around an outline, up to `reach` beyond any clearance. Farther gaps may be infinite. */
export function nearestGapsOf(
  own: SampledOutline,
  others: SampledOutline[],
  model: DeformableModel,
  reach: number,
): NearestGaps {
  const [{ points, radius }, { clearance, geometry, period }] = [own, model];
  const count = points.length / 2;
  const nearest = { gaps: new Float64Array(count).fill(Infinity), clearances: new Float64Array(count) };
  const [lowest, highest] = FLUID_RANGES[geometry];
  for (let i = 0; i < count; i++)
    keepNarrower(nearest, i, Math.min(points[2 * i + 1] - lowest, highest - points[2 * i + 1]), clearance * radius);
  const [low, high] = windowAround(points).x;
  const copies = [];
  for (let shift = period; shift < high - low + 2 * reach + clearance * radius; shift += period)
    copies.push(shifted(own, shift), shifted(own, -shift));
  for (const other of [...others, ...copies])
    addBubble(nearest, points, other, clearance * Math.min(radius, other.radius), reach);
  addFjords(nearest, own, selfClearanceOf(model, radius), reach);
  return nearest;
}
