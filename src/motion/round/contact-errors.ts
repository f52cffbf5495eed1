// What contacts add to the errors. A collision is a jump that the Adams formulas do not follow, and a pair
// that is within its error of a collision may have the velocities of the wrong side of it.

import type { NeighbourList } from "./neighbour-list.js";
import type { TakenStep } from "./taken-step.js";

// These weights are measured against tighter runs. Larger ones are safer, and overstate the usual error more.
/** The error that the projection leaves, as a fraction of a colliding pair's approach in one step. */
const OVERSHOOT_FRACTION = 0.2;
/** A collision is in doubt within this many times the errors of the pair's positions. */
const DOUBT_WIDTH = 2;
/** The largest jump in a velocity at a collision, over the speed of approach. */
const JUMP_WEIGHT = 1.5;

/** The collisions that have happened in the run, and may be yet to happen in the exact motion. */
export interface RecentCollisions {
  /** The fastest approach that they stopped, and for how much longer they are in doubt. */
  approach: number;
  duration: number;
}

export const NO_COLLISIONS: RecentCollisions = { approach: 0, duration: 0 };

/** The speed at which pair k's gap closes. */
function approachOf(neighbours: NeighbourList, k: number, positions: Float64Array, velocities: Float64Array): number {
  const i = 2 * neighbours.first[k];
  const j = 2 * neighbours.second[k];
  neighbours.measureGap(k, positions);
  if (j < 0) return neighbours.normalY * velocities[i + 1];
  const { normalX, normalY } = neighbours;
  return normalX * (velocities[i] - velocities[j]) + normalY * (velocities[i + 1] - velocities[j + 1]);
}

/**
 * Adds a step's contacts to each bubble's error of position, and returns the collisions that are then in doubt.
 * `before` has the velocities at the step's start.
 */
export function addContactErrors(errors: Float64Array, taken: TakenStep, before: Float64Array, old: RecentCollisions) {
  const [{ step, positions, constraints, active }, { velocities, error }] = [taken, taken.solution];
  const [{ neighbours }, { forces }, oldForces] = [constraints, active, constraints.active.forces];
  const { first, second, minRadii, model } = neighbours;
  const isLoaded = new Uint8Array(errors.length);
  let { approach, duration } = old.duration > step ? { ...old, duration: old.duration - step } : NO_COLLISIONS;
  for (let k = 0; k < forces.length; k++) {
    if (!(forces[k] > 0)) continue;
    const stopped = oldForces[k] > 0 ? 0 : approachOf(neighbours, k, positions, before);
    let gapError = 0;
    for (let side = 0; side < 2; side++) {
      const j = side === 0 ? first[k] : second[k];
      if (j < 0 || model.compliances[j] === 0) continue;
      // Two contacts that hold a bubble at rest fix its position, wherever it came from.
      if (isLoaded[j] && velocities[2 * j] ** 2 + velocities[2 * j + 1] ** 2 < error * error) errors[j] = 0;
      isLoaded[j] = 1;
      gapError += errors[j];
      errors[j] += OVERSHOOT_FRACTION * Math.abs(stopped) * step * (minRadii[k] / model.radii[j]) ** 2;
      if (step > 0) errors[j] = Math.max(errors[j], constraints.bandOf(k));
    }
    if (!(stopped > 0 && gapError > 0)) continue;
    approach = Math.max(approach, stopped);
    duration = Math.max(duration, Math.min(DOUBT_WIDTH * gapError, minRadii[k]) / stopped);
  }
  return { approach, duration };
}

/** The largest jump in a velocity that is in doubt: of the recent collisions, or of those that may already be due. */
export function jumpErrorOf(errors: Float64Array, taken: TakenStep, recent: RecentCollisions): number {
  const [{ positions, gaps, active, solution }, { neighbours }] = [taken, taken.constraints];
  const [{ first, second, minRadii }, { clearance }, { forces }] = [neighbours, neighbours.model, active];
  let { approach } = recent;
  for (let k = 0; k < gaps.length; k++) {
    if (forces[k] > 0) continue;
    const gapError = errors[first[k]] + (second[k] < 0 ? 0 : errors[second[k]]);
    if (gapError > 0 && gaps[k] - clearance * minRadii[k] < DOUBT_WIDTH * gapError)
      approach = Math.max(approach, approachOf(neighbours, k, positions, solution.velocities));
  }
  return JUMP_WEIGHT * approach;
}
