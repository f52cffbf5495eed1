// Scenes of bubbles that deform, and measures of their outlines.

import { distanceTo, findCrossing, isWithin, polygonArea } from "../../src/scene/polygons.ts";
import { round } from "./rounds.js";

/** `count` points of the curve t ↦ [x, y], for t from 0 to 2π. */
export const sampled = (count, curve) => Array.from({ length: count }, (_, i) => curve((2 * Math.PI * i) / count));

export const ellipse = (x, y, a, b, count = 16) => ({
  boundary: sampled(count, (t) => [x + a * Math.cos(t), y + b * Math.sin(t)]),
});

export const polar = (count, radiusAt) => ({
  boundary: sampled(count, (t) => [radiusAt(t) * Math.cos(t), radiusAt(t) * Math.sin(t)]),
});

/** This bubble pinches off at time 1.79. */
export const TOO_WIDE = { geometry: "channel", tension: 0.01, bubbles: [ellipse(0, 0, 0.25 / 0.78, 0.78)] };

/** Two unequal lobes across the flow. `neck` is half the width between them. */
export const dumbbell = (neck) => ({
  boundary: sampled(64, (t) => [Math.sin(t) * (neck + Math.cos(t) ** 2 * (1 + 0.2 * Math.cos(t))), 1.5 * Math.cos(t)]),
});

/** Its neck pinches off at about time 0.4. */
export const DUMBBELL = { geometry: "free-space", tension: 0.02, bubbles: [dumbbell(0.08)] };

/** An outline with each point [x, y] mapped. */
export const mapped = ({ boundary }, map) => ({ boundary: boundary.map(map) });

/** The second bubble runs into the first at about time 0.2. */
export const COLLISION = {
  geometry: "channel",
  tension: 0.1,
  bubbles: [round(0, 0.3, 0.6), round(-0.7, -0.42, 0.35), ellipse(2, 0.5, 0.3, 0.45)],
};

/** A small circle at a gap from the unit circle, in line with none of its nodes. */
export function besideLarge(radius, gap) {
  const [x, y] = [Math.cos(0.9), Math.sin(0.9)].map((part) => part * (1 + gap + radius));
  return { geometry: "free-space", tension: 0.1, bubbles: [round(0, 0, 1), round(x, y, radius)] };
}

/** The least gap between two outlines, which is negative if they cross. */
export function leastGapOf(state) {
  const outlines = Array.from(state.areas, (_, j) => state.boundary(j, 256));
  const shifts = state.period ? [-1, 0, 1] : [0];
  let least = Infinity;
  for (const [i, own] of outlines.entries()) {
    for (let at = 0; at < own.length; at += 2) {
      if (state.geometry === "channel") least = Math.min(least, 1 - Math.abs(own[at + 1]));
      for (const [j, other] of outlines.slice(0, i).entries()) {
        const periods = state.period ? Math.round((state.centroids[2 * j] - own[at]) / state.period) : 0;
        for (const shift of shifts) {
          const [x, y] = [own[at] + (periods + shift) * (state.period ?? 0), own[at + 1]];
          if (Math.hypot(x - state.centroids[2 * j], y - state.centroids[2 * j + 1]) > 2 * Math.sqrt(state.areas[j]))
            continue;
          least = Math.min(least, distanceTo(other, x, y) * (isWithin(other, x, y) ? -1 : 1));
        }
      }
    }
  }
  return least;
}

export const sumOf = (values) => values.reduce((sum, value) => sum + value, 0);

/** The splits and merges among a state's events. */
export const changesOf = ({ events }) => events.filter(({ kind }) => kind !== "contact");

/** The area within bubble j's outline, by Romberg's extrapolation from three inscribed polygons. */
export function outlineAreaOf(state, j) {
  const [coarse, middle, fine] = [1024, 2048, 4096].map((points) => polygonArea(state.boundary(j, points)));
  return (64 * fine - 20 * middle + coarse) / 45;
}

export const totalOutlineAreaOf = (state) => sumOf(state.areas.map((_, j) => outlineAreaOf(state, j)));

/** The copies of a polygon that reach into the period from 0. */
function copiesOf(points, period) {
  if (!period) return [points];
  const xs = points.filter((_, i) => i % 2 === 0);
  const [first, last] = [Math.min(...xs), Math.max(...xs)].map((x) => Math.floor(x / period));
  const shifted = (periods) => points.map((value, i) => (i & 1 ? value : value - periods * period));
  return Array.from({ length: last - first + 1 }, (_, k) => shifted(first + k));
}

function overlapAmong(outlines, { geometry, period, ids }) {
  const isBeyondWall = (value, i) => i & 1 && geometry === "channel" && !(Math.abs(value) < 1);
  const outside = outlines.findIndex((points) => points.some(isBeyondWall));
  if (outside >= 0) return `${ids[outside]} crosses a wall`;
  const copies = outlines.flatMap((points, j) => copiesOf(points, period).map((copy) => ({ id: ids[j], copy })));
  const crossing = findCrossing(copies.map(({ copy }) => copy));
  if (crossing) return `${copies[crossing.first].id} crosses ${copies[crossing.second].id}`;
  for (const outer of copies) {
    const inner = copies.find(({ copy }) => copy !== outer.copy && isWithin(outer.copy, copy[0], copy[1]));
    if (inner) return `${inner.id} lies within ${outer.id}`;
  }
  return undefined;
}

/**
 * Says which outline crosses a wall, itself, another or a periodic copy, if any does. The state is in the paper's
 * coordinates. Chords may cross where their arcs do not, so finer polygons must confirm it.
 */
export function findOverlap(state) {
  const counts = state.scene().bubbles.map(({ boundary }) => Math.max(64, boundary.length));
  const outlinesAt = (factor) => counts.map((count, j) => state.boundary(j, factor * count));
  return overlapAmong(outlinesAt(2), state) && overlapAmong(outlinesAt(8), state);
}
