// Event location. A collision makes the velocities jump. If the tolerance allows, a step runs over it and the projection
// mends the overshoot. Otherwise the step ends on it.

import type { GapConstraints } from "./projection.js";
import type { Trajectory } from "./trajectory.js";

/** The overshoot that the projection may correct, in step tolerances. Larger saves steps, and costs accuracy. */
const MAX_OVERSHOOT = 25;
/** A pair's relative travel in a step beyond its gap, in sums of its radii. Larger may let them pass through. */
const MAX_TRAVEL = 0.3;
/** A step that is too long is cut to this fraction of its limit. Nearer 1, it may have to be cut again. */
const SAFETY_FACTOR = 0.9;
/** Samples of a gap in one step. More find shorter grazes, and cost time for each candidate pair. */
const SAMPLES = 8;
/** Enough bisections to exhaust f64. */
const BISECTIONS = 60;

/** The length of a pair's relative displacement. */
function relativeDisplacement(first: number, second: number, from: Float64Array, to: Float64Array): number {
  const i = 2 * first;
  const j = 2 * second;
  if (j < 0) return Math.abs(to[i + 1] - from[i + 1]);
  return Math.sqrt((to[j] - from[j] - to[i] + from[i]) ** 2 + (to[j + 1] - from[j + 1] - to[i + 1] + from[i + 1]) ** 2);
}

/** When pair k first reaches its rest gap, if it goes more than the contact band below that within the step. */
function locateCollision(constraints: GapConstraints, trajectory: Trajectory, k: number, step: number) {
  const [{ neighbours }, depth] = [constraints, constraints.bandOf(k)];
  const pair = [neighbours.first[k], neighbours.second[k]];
  const marginAt = (time: number) =>
    neighbours.measureGap(k, trajectory.partialPositionsAt(pair, time)) - constraints.restGapOf(k);
  const spacing = step / SAMPLES;
  const margins = Array.from({ length: SAMPLES + 1 }, (_, i) => marginAt(i * spacing));
  let inside = margins.findIndex((margin, i) => i > 0 && margin < -depth) * spacing;
  if (inside < 0) {
    // A graze may lie between two samples, so try the vertex of the parabola through the lowest three.
    const lowest = Math.min(SAMPLES - 1, Math.max(1, margins.indexOf(Math.min(...margins))));
    const [before, at, after] = margins.slice(lowest - 1);
    inside = spacing * (lowest + (before - after) / (2 * (before - 2 * at + after)));
    if (!(inside > 0 && inside < step && marginAt(inside) < -depth)) return undefined;
  }
  const lastOutside = margins.findLastIndex((margin, i) => i * spacing < inside && margin > 0);
  let outside = spacing * Math.max(0, lastOutside);
  for (let i = 0; i < BISECTIONS; i++) {
    const middle = (inside + outside) / 2;
    const margin = marginAt(middle);
    if (Math.abs(margin) < depth / 8) return middle;
    if (margin > 0) outside = middle;
    else inside = middle;
  }
  return outside;
}

/** The longest part of a step along `trajectory` to `end` that collisions allow. */
export function limitStep(constraints: GapConstraints, trajectory: Trajectory, step: number, end: Float64Array) {
  const { neighbours, active } = constraints;
  const [{ first, second, minRadii }, { radii }] = [neighbours, neighbours.model];
  const [before, after] = [trajectory.start, end].map((positions, i) =>
    neighbours.gaps(positions, neighbours.scratch[i]),
  );
  const candidates: [k: number, approach: number][] = [];
  let fraction = 1;
  for (let k = 0; k < before.length; k++) {
    const radiusSum = radii[first[k]] + radii[second[k] < 0 ? first[k] : second[k]];
    const travel = relativeDisplacement(first[k], second[k], trajectory.start, end);
    fraction = Math.min(fraction, (before[k] + MAX_TRAVEL * radiusSum) / travel);
    if (active.forces[k] > 0) continue;
    // The gap of a pair that passes sideways may dip by this much between the step's ends.
    const dip = (travel * travel) / (2 * radiusSum);
    const approach = Math.max(before[k] - after[k], dip);
    const mayTouch = Math.min(before[k], after[k]) - dip < constraints.restGapOf(k);
    if (mayTouch && approach > MAX_OVERSHOOT * constraints.toleranceAt(minRadii[k])) candidates.push([k, approach]);
  }
  if (fraction < 1) return { step: SAFETY_FACTOR * fraction * step, endsOnCollision: false };

  let [firstCollision, limit] = [step, step];
  for (const [k, approach] of candidates) {
    const tolerableStep = (step * MAX_OVERSHOOT * constraints.toleranceAt(minRadii[k])) / approach;
    if (tolerableStep >= limit) continue;
    const time = locateCollision(constraints, trajectory, k, step);
    if (time === undefined) continue;
    firstCollision = Math.min(firstCollision, time);
    limit = Math.min(limit, Math.max(time, SAFETY_FACTOR * tolerableStep));
  }
  return { step: limit, endsOnCollision: limit === firstCollision && limit < step };
}
