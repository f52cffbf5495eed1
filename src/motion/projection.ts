// Puts bubbles back where their contacts allow, by the least displacement. A step may overshoot a collision, and one
// along a tangent opens a sliding contact.

import { groupPairs, type Touches } from "./contacts.js";
import type { Neighbours } from "./neighbours.js";

/** The band's width, as a share of a step's allowed error, and at most as a share of the clearance. */
const BAND_FRACTION = 0.2;
const WIDEST_BAND = 0.04;
const ROUNDING = 4 * Number.EPSILON;
const MAX_ROUNDS = 6;
const MAX_SWEEPS = 3000;
/** Longer chains settle sooner if each move goes a little too far. */
const OVERSHOOT = 1.35;
const MIN_FOR_OVERSHOOT = 4;

/** Where pairs are held. One that touches lies within a narrow band inside the clearance, so that it is seen to touch. */
export class Bounds {
  readonly neighbours: Neighbours;
  readonly touches: Touches;
  /** How far f64 may have misplaced a bubble. */
  readonly rounding: number;
  readonly #stepError: number;
  readonly #band: number;

  /** `stepError` is in radii, and `extent` bounds every coordinate. */
  constructor(neighbours: Neighbours, touches: Touches, stepError: number, extent: number) {
    this.neighbours = neighbours;
    this.touches = touches;
    this.#band = Math.min(BAND_FRACTION * stepError, WIDEST_BAND * neighbours.model.clearance);
    this.#stepError = stepError;
    this.rounding = ROUNDING * extent;
  }

  /** The error that a step may make in a length at a bubble of this radius. */
  errorAt(radius: number): number {
    return this.#stepError * radius + 2 * this.rounding;
  }

  clearanceOf(k: number): number {
    return this.neighbours.model.clearance * this.neighbours.sizes[k];
  }

  bandOf(k: number): number {
    return this.#band * this.neighbours.sizes[k] + this.rounding;
  }

  /** The gap at which pair k is held. */
  restOf(k: number): number {
    const clearance = this.clearanceOf(k);
    return Math.min(this.touches.floors[k] || clearance, Math.max(clearance / 2, clearance - this.bandOf(k) / 2));
  }

  /** Which pairs touch at these gaps. One that bears a force goes on touching. */
  touchesAt(gaps: Float64Array, isWanted: (k: number) => boolean = () => true): Touches {
    const { floors: old, forces } = this.touches;
    const floors = new Float64Array(gaps.length);
    for (let k = 0; k < gaps.length; k++) {
      const clearance = this.clearanceOf(k);
      if (forces[k] > 0) floors[k] = old[k];
      else if (gaps[k] > clearance + this.rounding || !isWanted(k)) continue;
      else floors[k] = gaps[k] > clearance - this.bandOf(k) ? clearance : Math.max(old[k] || clearance, gaps[k]);
    }
    return { floors, forces };
  }
}

/** Returns whether the group has settled. With `pulls`, a pair that bears a force is also drawn together. */
function settle(bounds: Bounds, pairs: Uint32Array, positions: Float64Array, pulls: boolean): boolean {
  const { neighbours, touches } = bounds;
  const { first, second, model } = neighbours;
  const pushed: number[] = Array(pairs.length).fill(0);
  const factor = pairs.length < MIN_FOR_OVERSHOOT ? 1 : OVERSHOOT;
  for (let sweep = Math.min(MAX_SWEEPS, 100 * pairs.length); sweep > 0; sweep--) {
    let isSettled = true;
    for (let c = 0; c < pairs.length; c++) {
      const k = pairs[c];
      const rest = bounds.restOf(k);
      const least = pulls && touches.forces[k] > 0 ? -Infinity : -pushed[c];
      const lack = Math.max(least, rest - neighbours.locate(k, positions));
      if (Math.abs(lack) <= Math.min(bounds.bandOf(k) / 2, rest / 8)) continue;
      isSettled = false;
      const way = Math.max(least, factor * lack);
      pushed[c] += way;
      const i = first[k];
      const j = second[k];
      const share = j < 0 ? 1 : model.yields[i] / (model.yields[i] + model.yields[j]);
      positions[2 * i] -= share * way * neighbours.normalX;
      positions[2 * i + 1] -= share * way * neighbours.normalY;
      if (j < 0) continue;
      positions[2 * j] += (1 - share) * way * neighbours.normalX;
      positions[2 * j + 1] += (1 - share) * way * neighbours.normalY;
    }
    if (isSettled) return true;
  }
  return false;
}

/** Changes the positions, and returns their gaps. It returns nothing if some pair is still far too close. */
export function project(bounds: Bounds, positions: Float64Array): Float64Array | undefined {
  const { neighbours } = bounds;
  const [{ sizes, model }, { forces }] = [neighbours, bounds.touches];
  const isTaken = new Uint8Array(neighbours.count);
  const taken: number[] = [];
  for (let round = 0; ; round++) {
    const gaps = neighbours.gaps(positions);
    const before = taken.length;
    // The first round also takes the pairs that its moves may bring together.
    const reach = (round === 0 ? 1.5 : 1) * model.clearance;
    for (let k = 0; k < gaps.length; k++) {
      if (isTaken[k] || !(forces[k] > 0 || gaps[k] < reach * sizes[k])) continue;
      isTaken[k] = 1;
      taken.push(k);
    }
    if (taken.length === before || round === MAX_ROUNDS)
      return taken.every((k) => gaps[k] > 0.75 * bounds.restOf(k)) ? gaps : undefined;
    const { pairs, starts } = groupPairs(neighbours, taken);
    for (let group = 0; group + 1 < starts.length; group++) {
      const members = pairs.subarray(starts[group], starts[group + 1]);
      // A packed group may have more contacts than it can keep all at once.
      if (!settle(bounds, members, positions, true)) settle(bounds, members, positions, false);
    }
  }
}
