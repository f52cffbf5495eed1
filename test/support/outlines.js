// Scenes of bubbles that deform, and measures of their outlines.

import { distanceTo, isWithin } from "../../src/scene/polygons.ts";
import { round } from "./rounds.js";

/** `count` points of the curve t ↦ [x, y], for t from 0 to 2π. */
export const sampled = (count, curve) => Array.from({ length: count }, (_, i) => curve((2 * Math.PI * i) / count));

export const ellipse = (x, y, a, b, count = 16) => ({
  boundary: sampled(count, (t) => [x + a * Math.cos(t), y + b * Math.sin(t)]),
});

export const polar = (count, radiusAt) => ({
  boundary: sampled(count, (t) => [radiusAt(t) * Math.cos(t), radiusAt(t) * Math.sin(t)]),
});

/** The fluid divides this bubble at time 1.79. */
export const TOO_WIDE = { geometry: "channel", tension: 0.01, bubbles: [ellipse(0, 0, 0.25 / 0.78, 0.78)] };

/** Two unequal lobes across the flow, whose neck pinches off at about time 0.4. */
export const DUMBBELL = {
  geometry: "free-space",
  tension: 0.02,
  bubbles: [
    {
      boundary: sampled(64, (t) => [
        Math.sin(t) * (0.08 + Math.cos(t) ** 2 * (1 + 0.2 * Math.cos(t))),
        1.5 * Math.cos(t),
      ]),
    },
  ],
};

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
