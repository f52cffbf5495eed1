import { CircleGrid } from "../scene/circle-grid.js";
import type { Model } from "./model.js";

/** In place of a second bubble: the wall at the least y of the stream, and the other. */
export const FLOOR = -1;
export const CEILING = -2;
/** Every pair is listed whose gap is within this share of the sum of its radii. */
export const REACH = 0.3;
/** A list lasts until a bubble has strayed by this many radii, or by the next number of steps like the first. */
const SKIN = 0.55;
const STEPS_PER_LIST = 2;

function meanShift(from: Float64Array, to: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < from.length; i += 2) sum += to[i] - from[i];
  return (2 * sum) / from.length;
}

/** The pairs that are near each other, or may soon be. The second bubble lies `columns` periods further along. */
export class Neighbours {
  readonly model: Model;
  readonly first: Int32Array;
  readonly second: Int32Array;
  readonly columns: Float64Array;
  /** The smaller radius of each pair. */
  readonly sizes: Float64Array;
  /** What `locate` has found: the unit vector from the first to the second. */
  normalX = 0;
  normalY = 0;
  readonly #anchors: Float64Array;
  readonly #skins: Float64Array;
  readonly #floor: number;

  /** It serves for the way from one set of positions to the other. */
  constructor(model: Model, from: Float64Array, to = from) {
    const { radii } = model;
    const shift = meanShift(from, to);
    this.model = model;
    this.#anchors = from;
    this.#floor = model.geometry === "channel" ? -1 : 0;
    this.#skins = new Float64Array(radii.length);
    for (let j = 0; j < radii.length; j++) {
      const way = Math.sqrt((to[2 * j] - from[2 * j] - shift) ** 2 + (to[2 * j + 1] - from[2 * j + 1]) ** 2);
      this.#skins[j] = Math.max(SKIN * radii[j], STEPS_PER_LIST * way);
    }
    const { first, second, columns } = this.#search();
    this.first = new Int32Array(first);
    this.second = new Int32Array(second);
    this.columns = new Float64Array(columns);
    this.sizes = new Float64Array(first.length);
    for (let k = 0; k < first.length; k++)
      this.sizes[k] = Math.min(radii[first[k]], second[k] < 0 ? Infinity : radii[second[k]]);
  }

  get count(): number {
    return this.first.length;
  }

  serves(positions: Float64Array): boolean {
    const [anchors, skins] = [this.#anchors, this.#skins];
    const shift = meanShift(anchors, positions);
    for (let j = 0; j < skins.length; j++) {
      const dx = positions[2 * j] - anchors[2 * j] - shift;
      const dy = positions[2 * j + 1] - anchors[2 * j + 1];
      if (!(dx * dx + dy * dy <= skins[j] * skins[j])) return false;
    }
    return true;
  }

  /** Returns pair k's gap, and sets the normal. */
  locate(k: number, positions: Float64Array): number {
    const i = this.first[k];
    const j = this.second[k];
    const { radii, period } = this.model;
    if (j < 0) {
      this.normalX = 0;
      this.normalY = j === FLOOR ? -1 : 1;
      return (j === FLOOR ? positions[2 * i + 1] - this.#floor : 1 - positions[2 * i + 1]) - radii[i];
    }
    const column = this.columns[k];
    const dx = positions[2 * j] - positions[2 * i] + (column === 0 ? 0 : column * period);
    const dy = positions[2 * j + 1] - positions[2 * i + 1];
    const distance = Math.sqrt(dx * dx + dy * dy);
    this.normalX = dx / distance;
    this.normalY = dy / distance;
    return distance - radii[i] - radii[j];
  }

  gaps(positions: Float64Array): Float64Array {
    const gaps = new Float64Array(this.count);
    for (let k = 0; k < gaps.length; k++) gaps[k] = this.locate(k, positions);
    return gaps;
  }

  /** Circles as large as each bubble's reach, within one period, and then the copies that the first may meet. */
  #reaches(): { circles: Float64Array; bubbles: Int32Array; columns: Float64Array } {
    const { radii, period, clearance } = this.model;
    const [anchors, skins, count] = [this.#anchors, this.#skins, radii.length];
    const [growth, step] = [1 + Math.max(REACH, clearance), period < Infinity ? period : 0];
    let end = 0;
    for (let j = 0; j < count; j++) end = Math.max(end, step + growth * radii[j] + skins[j]);
    const copies: [bubble: number, column: number][] = [];
    for (let j = 0; j < count && step > 0; j++) {
      const start = anchors[2 * j] - growth * radii[j] - skins[j];
      for (let column = 1 - Math.floor(anchors[2 * j] / step); start + column * step < end; column++)
        copies.push([j, column]);
    }
    const total = count + copies.length;
    const [circles, bubbles, columns] = [new Float64Array(3 * total), new Int32Array(total), new Float64Array(total)];
    for (let k = 0; k < total; k++) {
      const j = k < count ? k : copies[k - count][0];
      bubbles[k] = j;
      if (step > 0) columns[k] = k < count ? -Math.floor(anchors[2 * j] / step) : copies[k - count][1];
      circles[3 * k] = anchors[2 * j] + columns[k] * step;
      circles[3 * k + 1] = anchors[2 * j + 1];
      circles[3 * k + 2] = growth * radii[j] + skins[j];
    }
    return { circles, bubbles, columns };
  }

  #search(): Record<"first" | "second" | "columns", number[]> {
    const { geometry, radii } = this.model;
    const { circles, bubbles, columns } = this.#reaches();
    const found = { first: [] as number[], second: [] as number[], columns: [] as number[] };
    const add = (i: number, j: number, column: number) => {
      found.first.push(i);
      found.second.push(j);
      found.columns.push(column);
    };
    const compare = (a: number, b: number) => {
      const dx = circles[3 * a] - circles[3 * b];
      const dy = circles[3 * a + 1] - circles[3 * b + 1];
      const reach = circles[3 * a + 2] + circles[3 * b + 2];
      if (dx * dx + dy * dy > reach * reach || Math.min(a, b) >= radii.length) return;
      if (bubbles[a] < bubbles[b] || (bubbles[a] === bubbles[b] && a < b))
        add(bubbles[a], bubbles[b], columns[b] - columns[a]);
      else add(bubbles[b], bubbles[a], columns[a] - columns[b]);
    };
    const grid = new CircleGrid(circles, 0);
    for (let a = 0; a < bubbles.length; a++) grid.visitNeighbours(a, compare);
    for (let j = 0; j < radii.length && geometry !== "free-space"; j++) {
      if (circles[3 * j + 1] - circles[3 * j + 2] <= this.#floor) add(j, FLOOR, 0);
      if (geometry === "channel" && circles[3 * j + 1] + circles[3 * j + 2] >= 1) add(j, CEILING, 0);
    }
    return found;
  }
}
