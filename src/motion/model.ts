import type { DiskSet } from "../multipole/tree.js";
import type { CheckedMotion, Rules } from "../scene/check-motion.js";
import { DEFAULT_CLEARANCE } from "../scene/check-motion.js";
import type { Geometry, Pose } from "../scene/scene.js";

/** @internal What never changes while bubbles move. Lengths are those of the paper's plane, as times are. */
export interface Model {
  /** Tells models apart, also once they have been copied to another thread. */
  id: number;
  geometry: Geometry;
  pose: Pose;
  /** As the scene states them: its rules, and each bubble's area and own mobility or NaN. */
  stated: { rules: Rules; areas: Float64Array; mobilities: Float64Array };
  /** Infinite unless a channel repeats. */
  period: number;
  clearance: number;
  /** 0 for round bubbles. */
  tension: number;
  radii: Float64Array;
  /** Each bubble's μ, and its drag over its radius, which holds instead wherever it is not 0. */
  mobilities: Float64Array;
  drags: Float64Array;
  /** About how far a push displaces each bubble, relative to the others. It is 0 for a pillar. */
  yields: Float64Array;
}

/** Disks in the flow plane, with the images that the model's walls and period give them. */
export function diskSetIn({ geometry, period }: Model, circles: Float64Array): DiskSet {
  const lattice = geometry === "channel" ? { period } : {};
  return { circles, isMirrored: geometry === "half-plane", isLogarithmic: false, datum: undefined, ...lattice };
}

export function modelOf({ geometry, pose, rules, bubbles, mobilities: own }: CheckedMotion): Model {
  const areas = own.map((_, j) => bubbles[3 * j + 2]);
  const radii = areas.map((area) => Math.sqrt(area / Math.PI) / pose.unit);
  const mobilities = own.map((mobility) => (Number.isNaN(mobility) ? (rules.mobility ?? 2) : mobility));
  const drags = own.map((mobility, j) => (Number.isNaN(mobility) ? (rules.drag ?? 0) / pose.unit / radii[j] : 0));
  return {
    id: Math.random(),
    geometry,
    pose,
    stated: { rules, areas, mobilities: own },
    period: (rules.period ?? Infinity) / pose.unit,
    clearance: rules.clearance ?? DEFAULT_CLEARANCE,
    tension: (rules.tension ?? 0) / pose.unit ** 2,
    radii,
    mobilities,
    drags,
    yields: radii.map((radius, j) => mobilities[j] / (1 + (2 / 3) * drags[j]) / (radius * radius)),
  };
}
