import { radiusAt, setTriple, xAt, yAt } from "../../numerics/triples.js";
import { CircleGrid } from "../../scene/circle-grid.js";
import { LOWER_WALL, UPPER_WALL } from "../model.js";
import type { RoundModel } from "./model.js";

/** Every pair is listed whose gap is below this, in sums of its radii. Smaller raises every bubble's minimum order. */
export const CUTOFF = 0.3;
/** A bubble's skin: in its radii, or in its first step's travel if that is more. Thicker lasts longer, with more pairs. */
const SKIN = { radii: 0.7, steps: 6 };

function meanDrift(from: Float64Array, to: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < from.length; i += 2) sum += to[i] - from[i];
  return (2 * sum) / from.length;
}

/** A Verlet list: the pairs that are near, or may soon be. The second bubble lies `periods` further along. */
export class NeighbourList {
  readonly model: RoundModel;
  readonly first: Int32Array;
  readonly second: Int32Array;
  readonly periods: Float64Array;
  /** The smaller radius of each pair. */
  readonly minRadii: Float64Array;
  /** Two arrays for gaps that are soon dropped. Fresh memory would cost as much as measuring them. */
  readonly scratch: [Float64Array, Float64Array];
  /** The unit vector from the first to the second of the pair that `measureGap` last measured. */
  normalX = 0;
  normalY = 0;
  readonly #origins: Float64Array;
  readonly #skins: Float64Array;
  readonly #lowerWall: number;

  /** The list is valid at both sets of positions, and between them. */
  constructor(model: RoundModel, from: Float64Array, to = from) {
    const { radii } = model;
    const drift = meanDrift(from, to);
    this.model = model;
    this.#origins = from;
    this.#lowerWall = model.geometry === "channel" ? -1 : 0;
    this.#skins = new Float64Array(radii.length);
    for (let j = 0; j < radii.length; j++) {
      const travel = Math.sqrt((to[2 * j] - from[2 * j] - drift) ** 2 + (to[2 * j + 1] - from[2 * j + 1]) ** 2);
      this.#skins[j] = Math.max(SKIN.radii * radii[j], SKIN.steps * travel);
    }
    const { first, second, periods } = this.#search();
    this.first = new Int32Array(first);
    this.second = new Int32Array(second);
    this.periods = new Float64Array(periods);
    this.scratch = [new Float64Array(first.length), new Float64Array(first.length)];
    this.minRadii = new Float64Array(first.length);
    for (let k = 0; k < first.length; k++)
      this.minRadii[k] = Math.min(radii[first[k]], second[k] < 0 ? Infinity : radii[second[k]]);
  }

  get count(): number {
    return this.first.length;
  }

  /** Whether every bubble is still within its skin, once the common drift is taken off. */
  isValidAt(positions: Float64Array): boolean {
    const [origins, skins] = [this.#origins, this.#skins];
    const drift = meanDrift(origins, positions);
    for (let j = 0; j < skins.length; j++) {
      const dx = positions[2 * j] - origins[2 * j] - drift;
      const dy = positions[2 * j + 1] - origins[2 * j + 1];
      if (!(dx * dx + dy * dy <= skins[j] * skins[j])) return false;
    }
    return true;
  }

  /** Returns pair k's gap, and sets the normal. */
  measureGap(k: number, positions: Float64Array): number {
    const i = this.first[k];
    const j = this.second[k];
    const { radii, period } = this.model;
    if (j < 0) {
      this.normalX = 0;
      this.normalY = j === LOWER_WALL ? -1 : 1;
      return (j === LOWER_WALL ? positions[2 * i + 1] - this.#lowerWall : 1 - positions[2 * i + 1]) - radii[i];
    }
    const shift = this.periods[k];
    const dx = positions[2 * j] - positions[2 * i] + (shift === 0 ? 0 : shift * period);
    const dy = positions[2 * j + 1] - positions[2 * i + 1];
    const distance = Math.sqrt(dx * dx + dy * dy);
    this.normalX = dx / distance;
    this.normalY = dy / distance;
    return distance - radii[i] - radii[j];
  }

  /** The same gaps for all pairs, in a loop that stores no normals. */
  gaps(positions: Float64Array, gaps: Float64Array = new Float64Array(this.count)): Float64Array {
    const [{ first, second, periods }, { radii, period }] = [this, this.model];
    for (let k = 0; k < gaps.length; k++) {
      const i = first[k];
      const j = second[k];
      if (j < 0) {
        gaps[k] = this.measureGap(k, positions);
        continue;
      }
      const dx = positions[2 * j] - positions[2 * i] + (periods[k] === 0 ? 0 : periods[k] * period);
      const dy = positions[2 * j + 1] - positions[2 * i + 1];
      gaps[k] = Math.sqrt(dx * dx + dy * dy) - radii[i] - radii[j];
    }
    return gaps;
  }

  /** Each circle grown by the cutoff and its skin, within one period, and then the copies that those may meet. */
  #searchCircles(): { circles: Float64Array; bubbles: Int32Array; periods: Float64Array } {
    const { radii, period, clearance } = this.model;
    const [origins, skins, count] = [this.#origins, this.#skins, radii.length];
    const [growth, step] = [1 + Math.max(CUTOFF, clearance), period < Infinity ? period : 0];
    let end = 0;
    for (let j = 0; j < count; j++) end = Math.max(end, step + growth * radii[j] + skins[j]);
    const copies: [bubble: number, shift: number][] = [];
    for (let j = 0; j < count && step > 0; j++) {
      const start = origins[2 * j] - growth * radii[j] - skins[j];
      for (let shift = 1 - Math.floor(origins[2 * j] / step); start + shift * step < end; shift++)
        copies.push([j, shift]);
    }
    const total = count + copies.length;
    const [circles, bubbles, periods] = [new Float64Array(3 * total), new Int32Array(total), new Float64Array(total)];
    for (let k = 0; k < total; k++) {
      const j = k < count ? k : copies[k - count][0];
      bubbles[k] = j;
      if (step > 0) periods[k] = k < count ? -Math.floor(origins[2 * j] / step) : copies[k - count][1];
      setTriple(circles, k, origins[2 * j] + periods[k] * step, origins[2 * j + 1], growth * radii[j] + skins[j]);
    }
    return { circles, bubbles, periods };
  }

  #search(): Record<"first" | "second" | "periods", number[]> {
    const { geometry, radii } = this.model;
    const { circles, bubbles, periods } = this.#searchCircles();
    const found = { first: [] as number[], second: [] as number[], periods: [] as number[] };
    const add = (i: number, j: number, shift: number) => {
      found.first.push(i);
      found.second.push(j);
      found.periods.push(shift);
    };
    const compare = (a: number, b: number) => {
      const dx = xAt(circles, a) - xAt(circles, b);
      const dy = yAt(circles, a) - yAt(circles, b);
      const reach = radiusAt(circles, a) + radiusAt(circles, b);
      if (dx * dx + dy * dy > reach * reach || Math.min(a, b) >= radii.length) return;
      if (bubbles[a] < bubbles[b] || (bubbles[a] === bubbles[b] && a < b))
        add(bubbles[a], bubbles[b], periods[b] - periods[a]);
      else add(bubbles[b], bubbles[a], periods[a] - periods[b]);
    };
    const grid = new CircleGrid(circles, 0);
    for (let a = 0; a < bubbles.length; a++) grid.visitNeighbours(a, compare);
    for (let j = 0; j < radii.length && geometry !== "free-space"; j++) {
      if (yAt(circles, j) - radiusAt(circles, j) <= this.#lowerWall) add(j, LOWER_WALL, 0);
      if (geometry === "channel" && yAt(circles, j) + radiusAt(circles, j) >= 1) add(j, UPPER_WALL, 0);
    }
    return found;
  }
}
