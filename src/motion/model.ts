import { areaAt } from "../numerics/triples.js";
import type { Identities } from "../scene/check-ids.js";
import { type CheckedMotion, DEFAULT_CLEARANCE, type Rules } from "../scene/check-motion.js";
import type { Geometry, Pose } from "../scene/scene.js";

/** In a pair, these take the place of the second bubble: the walls at the lesser and the greater y of the paper's plane. */
export const LOWER_WALL = -1;
export const UPPER_WALL = -2;

/** The parameters that both models have. They change only where bubbles split or merge. Lengths are those of the paper's plane. */
export interface Model {
  /** Identifies the model, also after it has been copied to another thread. */
  id: number;
  geometry: Geometry;
  pose: Pose;
  /** The scene's own values, in its units: its rules, and each bubble's id, area and own mobility or NaN. */
  stated: Identities & { rules: Rules; areas: Float64Array; mobilities: Float64Array };
  /** Infinite unless a channel repeats. */
  period: number;
  /** The gap at which a pair is in contact, as a fraction of the smaller radius. */
  clearance: number;
  /** The radius of a circle of each bubble's area. */
  radii: Float64Array;
}

function radiiOf(areas: Float64Array, { unit }: Pose): Float64Array {
  return areas.map((area) => Math.sqrt(area / Math.PI) / unit);
}

export function modelOf(scene: CheckedMotion): Model {
  const { geometry, pose, rules, bubbles, mobilities, ids, nextId, statesIds } = scene;
  const areas = mobilities.map((_, j) => areaAt(bubbles, j));
  return {
    id: Math.random(),
    geometry,
    pose,
    stated: { rules, areas, mobilities, ids, nextId, statesIds },
    period: (rules.period ?? Infinity) / pose.unit,
    clearance: rules.clearance ?? DEFAULT_CLEARANCE,
    radii: radiiOf(areas, pose),
  };
}

/**
 * The model without the bubbles at the indices `removed`, and with new ones of `newAreas`, in the user's units. The
 * survivors keep their order. The new bubbles come last, and take their ids from `stated.nextId` on.
 */
export function withReplacedBubbles<Kind extends Model>(
  model: Kind,
  removed: readonly number[],
  newAreas: readonly number[],
): Kind {
  const [old, gone] = [model.stated, new Set(removed)];
  const survives = (_: unknown, j: number) => !gone.has(j);
  const areas = Float64Array.from([...old.areas.filter(survives), ...newAreas]);
  const mobilities = Float64Array.from([...old.mobilities.filter(survives), ...newAreas.map(() => Number.NaN)]);
  const ids = [...old.ids.filter(survives), ...newAreas.map((_, k) => old.nextId + k)];
  const stated = { ...old, areas, mobilities, ids, nextId: old.nextId + newAreas.length, statesIds: true };
  return { ...model, id: Math.random(), stated, radii: radiiOf(areas, model.pose) };
}

/** The model in which bubble j has another area, in the user's units. */
export function withArea<Kind extends Model>(model: Kind, j: number, area: number): Kind {
  if (area === model.stated.areas[j]) return model;
  const areas = model.stated.areas.with(j, area);
  return { ...model, id: Math.random(), stated: { ...model.stated, areas }, radii: radiiOf(areas, model.pose) };
}
