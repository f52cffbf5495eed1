import { areaAt } from "../numerics/triples.js";
import { type CheckedMotion, DEFAULT_CLEARANCE, type Rules } from "../scene/check-motion.js";
import type { Geometry, Pose } from "../scene/scene.js";

/** In a pair, these take the place of the second bubble: the walls at the lesser and the greater y of the paper's plane. */
export const LOWER_WALL = -1;
export const UPPER_WALL = -2;

/** The parameters that both models have. They are constant during a run. Lengths are those of the paper's plane. */
export interface Model {
  /** Identifies the model, also after it has been copied to another thread. */
  id: number;
  geometry: Geometry;
  pose: Pose;
  /** The scene's own values, in its units: its rules, and each bubble's area and own mobility or NaN. */
  stated: { rules: Rules; areas: Float64Array; mobilities: Float64Array };
  /** Infinite unless a channel repeats. */
  period: number;
  /** The gap at which a pair is in contact, as a fraction of the smaller radius. */
  clearance: number;
  /** The radius of a circle of each bubble's area. */
  radii: Float64Array;
}

export function modelOf({ geometry, pose, rules, bubbles, mobilities }: CheckedMotion): Model {
  const areas = mobilities.map((_, j) => areaAt(bubbles, j));
  return {
    id: Math.random(),
    geometry,
    pose,
    stated: { rules, areas, mobilities },
    period: (rules.period ?? Infinity) / pose.unit,
    clearance: rules.clearance ?? DEFAULT_CLEARANCE,
    radii: areas.map((area) => Math.sqrt(area / Math.PI) / pose.unit),
  };
}
