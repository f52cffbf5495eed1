import { outlineAt } from "../motion/copies.js";
import { type MotionState, statesIds } from "../motion/state.js";

const outlineCache = new WeakMap<MotionState, Float64Array[]>();

/** Bubble j's outline about its centroid. */
export function centeredOutlineOf(state: MotionState, j: number, count: number): Float64Array {
  const known = outlineCache.get(state) ?? [];
  outlineCache.set(state, known);
  if (known[j]?.length !== 2 * count) known[j] = outlineAt(state, j, 0, 0, count);
  return known[j];
}

/** Each bubble's index in an earlier state of its run, or −1 if it is new or cannot be told. */
function originsOf(before: MotionState, after: MotionState): Int32Array {
  const origins = new Int32Array(after.ids.length);
  if (before.integratorState.model.id === after.integratorState.model.id) return origins.map((_, j) => j);
  if (statesIds(before) && statesIds(after)) {
    const indices = new Map(before.ids.map((id, j) => [String(id), j]));
    return origins.map((_, j) => indices.get(String(after.ids[j])) ?? -1);
  }
  // Without ids, an edit may have renumbered the bubbles.
  const hasSameCount = before.ids.length === after.ids.length;
  return origins.map((_, j) => (hasSameCount && before.areas[j] === after.areas[j] ? j : -1));
}

/** The argument of a polygon's first Fourier coefficient, in steps from one point to the next. */
function phaseOf(points: Float64Array): number {
  const step = (4 * Math.PI) / points.length;
  let [re, im] = [0, 0];
  for (let i = 0; i < points.length; i += 2) {
    const [cos, sin] = [Math.cos((step * i) / 2), Math.sin((step * i) / 2)];
    re += points[i] * cos + points[i + 1] * sin;
    im += points[i + 1] * cos - points[i] * sin;
  }
  return Math.atan2(im, re) / step;
}

/** The linear interpolation from bubbles as they are drawn to a later state. A new bubble comes in at its own velocity. */
export class Glide {
  /** The flow's time at which it starts. */
  readonly startTime: number;
  readonly #before: MotionState;
  readonly #after: MotionState;
  readonly #origins: Int32Array;
  readonly #startCentroids: Float64Array;
  readonly #startOutlines: Float64Array[] = [];

  /** `drawn` are the centroids of the bubbles of `before`, at `startTime`. */
  constructor(before: MotionState, drawn: Float64Array, startTime: number, after: MotionState) {
    const [origins, { centroids, velocities, time }] = [originsOf(before, after), after];
    [this.#before, this.#after, this.#origins, this.startTime] = [before, after, origins, startTime];
    this.#startCentroids = centroids.map((value, i) =>
      origins[i >> 1] < 0 ? value - (time - startTime) * velocities[i] : drawn[2 * origins[i >> 1] + (i & 1)],
    );
  }

  centroidsAt(fraction: number): Float64Array {
    const { centroids } = this.#after;
    return this.#startCentroids.map((value, i) => value + fraction * (centroids[i] - value));
  }

  /** Bubble j's outline about its centroid. */
  outlineAt(time: number, j: number, count: number): Float64Array {
    const [before, end] = [this.#before, centeredOutlineOf(this.#after, j, count)];
    if (this.#origins[j] < 0) return end;
    if (this.#startOutlines[j]?.length !== end.length) {
      // Two outlines that start at different places would shrink on the way from one to the other.
      const start = centeredOutlineOf(before, this.#origins[j], count);
      const shift = 2 * (count + Math.round(phaseOf(end) - phaseOf(start)));
      this.#startOutlines[j] = start.map((_, i) => start[(i + shift) % start.length]);
    }
    const fraction = Math.max(0, (time - before.time) / (this.#after.time - before.time));
    return this.#startOutlines[j].map((value, i) => value + fraction * (end[i] - value));
  }
}
