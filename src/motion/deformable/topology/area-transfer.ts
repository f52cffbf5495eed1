// A bubble that is hemmed in by others cannot get back the area that rounding takes. A bubble with room gets it instead.

import { total } from "../../../numerics/vectors.js";
import type { Budget } from "../budget.js";
import { areaTransferWarning } from "../errors.js";
import type { DeformableState } from "../state.js";
import { lengthOf } from "./polygon.js";
import { withReplaced } from "./replacement.js";
import { type NewBubble, smoothOutline } from "./surgery.js";

/** Fractions that fall short of 1 by less than this do so by rounding. */
const ROUNDING = 1e-14;
/** The fraction by which a bubble may grow. More would reach beyond the neighbours that its rounding looks at. */
const MAX_GROWTH = 0.5;

/** The bubbles, by their centroids' distance from a point. */
function byDistanceFrom({ positions, model: { radii, period } }: DeformableState, x: number, y: number): number[] {
  const distances = radii.map((_, j) => {
    const along = positions[2 * j] - x;
    return lengthOf(period < Infinity ? along - period * Math.round(along / period) : along, positions[2 * j + 1] - y);
  });
  return [...distances.keys()].sort((a, b) => distances[a] - distances[b]);
}

/**
 * Replaces bubbles as `withReplaced` does, and gives any area that the new ones lack to the nearest bubble with room
 * for it, with a warning. Returns undefined if there is none.
 */
export function withAreaKept(
  before: DeformableState,
  removed: number[],
  added: NewBubble[],
  budget: Budget,
  warnings: string[],
): DeformableState | undefined {
  const [state, { areas, ids }] = [withReplaced(before, removed, added), before.model.stated];
  const shortfall = 1 - total(added.map(({ fraction }) => fraction));
  if (shortfall < ROUNDING) return state;
  const [donor] = removed;
  const surplus = shortfall * total(removed.map((j) => areas[j]));
  for (const j of byDistanceFrom(state, before.positions[2 * donor], before.positions[2 * donor + 1])) {
    const [growth, id] = [surplus / state.model.stated.areas[j], state.model.stated.ids[j]];
    const grown = id !== ids[donor] && growth < MAX_GROWTH && smoothOutline(state, j, budget, { fraction: 1 + growth });
    if (!grown) continue;
    warnings.push(areaTransferWarning(ids[donor], id, shortfall));
    return withReplaced(state, [j], grown);
  }
  return undefined;
}
