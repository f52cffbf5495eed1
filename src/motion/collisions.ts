// A collision makes velocities jump. If the tolerance can bear that within a step, the step runs over it and the bubbles
// are put back. Otherwise the step ends on it.

import type { Path } from "./path.js";
import type { Bounds } from "./projection.js";

/** Putting a pair back mends most of an overshoot, so a step may run over one of this many times its allowed error. */
const OVERSHOOT_FRACTION = 25;
/** In a step a pair's way is at most its gap and this share of its two radii, so that none passes through another. */
const LONGEST_WAY = 0.3;
/** A step that is too long is cut to this share of what would do, so that it is not cut again. */
const MARGIN = 0.9;
const SAMPLES = 8;
const BISECTIONS = 60;

export interface Limit {
  step: number;
  /** Whether the step ends on a collision. */
  lands: boolean;
}

/** How far the two of a pair go, relative to each other. */
function wayOf({ first, second }: Bounds["neighbours"], k: number, from: Float64Array, to: Float64Array): number {
  const i = 2 * first[k];
  const j = 2 * second[k];
  if (j < 0) return Math.abs(to[i + 1] - from[i + 1]);
  return Math.sqrt((to[j] - from[j] - to[i] + from[i]) ** 2 + (to[j + 1] - from[j + 1] - to[i + 1] + from[i + 1]) ** 2);
}

/** When pair k first comes to rest on the path, if it goes more than `depth` beyond that within the step. */
function timeOfContact(bounds: Bounds, path: Path, k: number, step: number, depth: number, scratch: Float64Array) {
  const { neighbours } = bounds;
  const excessAt = (time: number) => {
    path.place([neighbours.first[k], neighbours.second[k]], time, scratch);
    return neighbours.locate(k, scratch) - bounds.restOf(k);
  };
  const spacing = step / SAMPLES;
  const excesses = Array.from({ length: SAMPLES + 1 }, (_, i) => excessAt(i * spacing));
  let inside = excesses.findIndex((excess, i) => i > 0 && excess < -depth) * spacing;
  if (inside < 0) {
    // A graze may lie between two samples.
    const least = Math.min(SAMPLES - 1, Math.max(1, excesses.indexOf(Math.min(...excesses))));
    const [before, at, after] = excesses.slice(least - 1);
    inside = spacing * (least + (before - after) / (2 * (before - 2 * at + after)));
    if (!(inside > 0 && inside < step && excessAt(inside) < -depth)) return undefined;
  }
  let outside =
    spacing *
    Math.max(
      0,
      excesses.findLastIndex((excess, i) => i * spacing < inside && excess > 0),
    );
  for (let i = 0; i < BISECTIONS; i++) {
    const middle = (inside + outside) / 2;
    const excess = excessAt(middle);
    if (Math.abs(excess) < bounds.bandOf(k) / 8) return middle;
    if (excess > 0) outside = middle;
    else inside = middle;
  }
  return outside;
}

/** The longest part of a step along `path` to `end` that its contacts allow. */
export function limitStep(bounds: Bounds, path: Path, step: number, end: Float64Array): Limit {
  const { neighbours, touches } = bounds;
  const [{ first, second, sizes }, { radii }] = [neighbours, neighbours.model];
  const [before, after] = [neighbours.gaps(path.start), neighbours.gaps(end)];
  const suspects: [k: number, approach: number][] = [];
  let share = 1;
  for (let k = 0; k < before.length; k++) {
    const span = radii[first[k]] + radii[second[k] < 0 ? first[k] : second[k]];
    const way = wayOf(neighbours, k, path.start, end);
    share = Math.min(share, (before[k] + LONGEST_WAY * span) / way);
    if (touches.forces[k] > 0) continue;
    // Passing each other, a pair may dip this far between its ends.
    const dip = (way * way) / (2 * span);
    const approach = Math.max(before[k] - after[k], dip);
    const mayTouch = Math.min(before[k], after[k]) - dip < bounds.restOf(k);
    if (mayTouch && approach > OVERSHOOT_FRACTION * bounds.errorAt(sizes[k])) suspects.push([k, approach]);
  }
  if (share < 1) return { step: MARGIN * share * step, lands: false };

  const scratch = new Float64Array(suspects.length > 0 ? end.length : 0);
  let [soonest, limit] = [step, step];
  for (const [k, approach] of suspects) {
    const bearable = (step * OVERSHOOT_FRACTION * bounds.errorAt(sizes[k])) / approach;
    if (bearable >= limit) continue;
    const time = timeOfContact(bounds, path, k, step, bounds.bandOf(k), scratch);
    if (time === undefined) continue;
    soonest = Math.min(soonest, time);
    limit = Math.min(limit, Math.max(time, MARGIN * bearable));
  }
  return { step: limit, lands: limit === soonest && limit < step };
}
