// A cheap stand-in for a forward solve: each bubble is its lone self, plus what each neighbour alone would do to it. It
// has what makes placement stiff, which is narrow gaps and small bubbles in the flow around large ones.

import type { Geometry } from "../scene/scene.js";
import { findNeighbours, type Neighbours } from "./neighbours.js";
import { findPairEffect, newPairEffect, reflectionsFor } from "./pair.js";
import { anchorOf, disksFrom, radiiOf } from "./unknowns.js";

/** A step may close a gap to this share of itself, or of ROOMY radii if it is wider. */
export const CLOSING_FRACTION = 0.25;
const ROOMY = 0.5;
/** A pair counts in the Jacobian if the other disk's dipole changes a slope by more than this. */
const STRONG = 0.08;
const DIFFERENCE = 1e-4;
/** In a channel a disk of more than this logarithm of a radius is no longer like one beside a plain wall. */
const LARGEST_BESIDE_WALL = Math.log(0.3);
/** A neighbour this many times as large sets the length over which a disk's surroundings change. */
const MUCH_LARGER = 3;

/** The numbers of a directed pair: the slopes dΦv/du and dΦh/du of the flow that it stands in, and these. */
export const PAIR = { vertical: 0, horizontal: 2, minGap: 4, leastShare: 5, reflections: 6, size: 7 } as const;

export class PairModel {
  readonly geometry: Geometry;
  readonly anchor: number;
  /** The disks as they stand, which `relax` moves. */
  readonly unknowns: Float64Array;
  readonly circles: Float64Array;
  readonly neighbours: Neighbours;
  readonly pairs: Float64Array;
  /** What the neighbours added to each bubble's layout where the model was made. */
  readonly base: Float64Array;
  /** For each disk, the length in s over which its surroundings change. */
  readonly lengths: Float64Array;
  /** Written by `evaluate`: what the neighbours add, and by rows the layout's derivatives in the disk's own unknowns. */
  readonly added = new Float64Array(3);
  readonly jacobian = new Float64Array(9);
  /** Likewise: the distance in s to the nearest centre of a disk that is felt strongly. */
  nearest = Infinity;
  readonly #across: number;
  readonly #effect = newPairEffect();
  readonly #nearby = newPairEffect();

  /** `slopes` are those of `slopesOf`. Without them the disks are a guess, which may overlap. */
  constructor(
    geometry: Geometry,
    speed: number,
    unknowns: Float64Array,
    slopes?: Float64Array,
    neighbours?: Neighbours,
  ) {
    this.geometry = geometry;
    this.#across = 1 / speed;
    this.unknowns = unknowns.slice();
    this.anchor = anchorOf(unknowns);
    this.circles = disksFrom(geometry, unknowns, this.anchor).circles;
    const feelsWall = (j: number) =>
      geometry === "half-plane" || (geometry === "channel" && unknowns[3 * j + 2] < LARGEST_BESIDE_WALL);
    this.neighbours = neighbours ?? findNeighbours(this.circles, unknowns, feelsWall);
    this.pairs = new Float64Array(PAIR.size * this.neighbours.others.length);
    this.base = new Float64Array(unknowns.length);
    this.lengths = new Float64Array(unknowns.length / 3);
    const largest = radiiOf(unknowns).most;
    for (let j = 0; j < this.lengths.length; j++) {
      this.#setUpPairs(j, slopes, largest);
      if (!slopes) continue;
      this.evaluate(j, false);
      for (let part = 0; part < 3; part++) this.base[3 * j + part] = this.added[part];
    }
  }

  /** |ds/du| at a disk's centre. */
  stretchAt(j: number): number {
    const { circles } = this;
    return this.geometry === "channel" ? 2 / Math.PI / Math.sqrt(circles[3 * j] ** 2 + circles[3 * j + 1] ** 2) : 1;
  }

  /** The least gap that a step may leave in pair number `link`, whose smaller disk has this radius. */
  minGapOf(link: number, smaller: number): number {
    const at = PAIR.size * link;
    return Math.max(this.pairs[at + PAIR.minGap], this.pairs[at + PAIR.leastShare] * smaller);
  }

  /** Finds `added` for disk j as it now stands, and the `jacobian` if that is wanted. */
  evaluate(j: number, wantsJacobian: boolean): void {
    const { circles, pairs, jacobian, added } = this;
    const { starts, others } = this.neighbours;
    const effect = this.#effect;
    const nearby = this.#nearby;
    const vertical = this.#across;
    const horizontal = 1 - vertical;
    const x = circles[3 * j];
    const y = circles[3 * j + 1];
    const radius = circles[3 * j + 2];
    let sumX = 0;
    let sumY = 0;
    let area = 1;
    let nearest = Infinity;
    if (wantsJacobian) jacobian.fill(0);
    for (let link = starts[j]; link < starts[j + 1]; link++) {
      const k = others[link];
      const at = PAIR.size * link;
      const dx = circles[3 * k] - x;
      const dy = k === j ? -2 * y : circles[3 * k + 1] - y;
      const other = circles[3 * k + 2];
      const apart = Math.sqrt(dx * dx + dy * dy);
      const nx = dx / apart;
      const ny = dy / apart;
      // The two may overlap until the smaller has had its turn.
      const distance = Math.max(apart, radius + other + this.minGapOf(link, Math.min(radius, other)));
      const reflections = pairs[at + PAIR.reflections];
      findPairEffect(radius, other, distance, reflections, effect);
      // The slopes along the axis, as they enter z.
      const vx = vertical * (pairs[at + PAIR.vertical] * nx - pairs[at + PAIR.vertical + 1] * ny);
      const vy = vertical * (pairs[at + PAIR.vertical] * ny + pairs[at + PAIR.vertical + 1] * nx);
      const hx = horizontal * (pairs[at + PAIR.horizontal] * nx - pairs[at + PAIR.horizontal + 1] * ny);
      const hy = horizontal * (pairs[at + PAIR.horizontal] * ny + pairs[at + PAIR.horizontal + 1] * nx);
      sumX += vx * effect.across + hx * effect.along;
      sumY += hy * effect.across + vy * effect.along;
      area *= effect.area;
      if (!wantsJacobian || other * other < STRONG * distance * distance) continue;
      nearest = Math.min(nearest, distance);

      // An image comes to meet its disk, and grows with it.
      const step = DIFFERENCE * Math.min(distance - radius - other, other);
      findPairEffect(radius, other, distance - step, reflections, nearby);
      const rate = (k === j ? 2 : 1) / step;
      let across = rate * (nearby.across - effect.across);
      let along = rate * (nearby.along - effect.along);
      const closerX = vx * across + hx * along;
      const closerY = hy * across + vy * along;
      const closerSize = (rate * (nearby.area / effect.area - 1)) / 2;
      const turnRate = k === j ? 0 : 1 / distance;
      const asideX = turnRate * (vy * effect.across + hy * effect.along);
      const asideY = -turnRate * (hx * effect.across + vx * effect.along);
      const growth = DIFFERENCE * Math.min(1, (distance - radius - other) / radius);
      findPairEffect(radius * (1 + growth), k === j ? other * (1 + growth) : other, distance, reflections, nearby);
      across = (nearby.across - effect.across) / growth;
      along = (nearby.along - effect.along) / growth;
      jacobian[0] += closerX * nx - asideX * ny;
      jacobian[1] += closerX * ny + asideX * nx;
      jacobian[2] += vx * across + hx * along;
      jacobian[3] += closerY * nx - asideY * ny;
      jacobian[4] += closerY * ny + asideY * nx;
      jacobian[5] += hy * across + vy * along;
      jacobian[6] += closerSize * nx;
      jacobian[7] += closerSize * ny;
      jacobian[8] += (nearby.area / effect.area - 1) / (2 * growth);
    }
    added[0] = sumX;
    added[1] = sumY;
    added[2] = Math.log(area) / 2;
    if (!wantsJacobian) return;
    this.nearest = nearest * this.stretchAt(j);
    this.#finishJacobian(x, y);
  }

  /** Turns derivatives in u into those in s, and adds the lone bubble's. */
  #finishJacobian(x: number, y: number): void {
    const { jacobian } = this;
    for (let row = 0; row < 9 && this.geometry === "channel"; row += 3) {
      const inX = jacobian[row];
      jacobian[row] = (Math.PI / 2) * (inX * x + jacobian[row + 1] * y);
      jacobian[row + 1] = (Math.PI / 2) * (jacobian[row + 1] * x - inX * y);
    }
    jacobian[0] += 1;
    jacobian[4] += 1;
    jacobian[8] += 1;
  }

  #setUpPairs(j: number, slopes: Float64Array | undefined, largest: number): void {
    const { circles, pairs, geometry } = this;
    const { starts, others } = this.neighbours;
    const effect = this.#effect;
    const radius = circles[3 * j + 2];
    const stretch = this.stretchAt(j);
    let length = largest;
    for (let link = starts[j]; link < starts[j + 1]; link++) {
      const k = others[link];
      const at = PAIR.size * link;
      const other = circles[3 * k + 2];
      const dx = circles[3 * k] - circles[3 * j];
      const dy = k === j ? -2 * circles[3 * j + 1] : circles[3 * k + 1] - circles[3 * j + 1];
      const distance = Math.sqrt(dx * dx + dy * dy);
      const smaller = Math.min(radius, other);
      const larger = Math.max(radius, other);
      const gap = slopes ? distance - radius - other : Math.max(distance - radius - other, ROOMY * smaller);
      pairs[at + PAIR.minGap] = CLOSING_FRACTION * Math.min(gap, ROOMY * larger);
      pairs[at + PAIR.leastShare] = CLOSING_FRACTION * Math.min(gap / smaller, ROOMY);
      const reflections = reflectionsFor(radius, other, gap / 2);
      pairs[at + PAIR.reflections] = reflections;
      if (other > MUCH_LARGER * radius) length = Math.min(length, stretch * (gap + radius));

      // The pair stands in the flow of its larger disk, less what the smaller adds there.
      const host = other > radius ? k : j;
      effect.acrossSlope = effect.alongSlope = 1;
      if (slopes && reflections > 1) findPairEffect(larger, smaller, distance, reflections, effect);
      const scale = geometry === "channel" ? 2 / Math.PI / (circles[3 * host] ** 2 + circles[3 * host + 1] ** 2) : 0;
      const inverseX = scale ? scale * circles[3 * host] : 1;
      const inverseY = -scale * circles[3 * host + 1];
      const nx = dx / distance;
      const ny = dy / distance;
      for (let map = 0; map < 2; map++) {
        const slopeX = slopes ? slopes[4 * host + 2 * map] : 1;
        const slopeY = slopes ? slopes[4 * host + 2 * map + 1] : 0;
        const inUX = slopeX * inverseX - slopeY * inverseY;
        const inUY = slopeX * inverseY + slopeY * inverseX;
        const along = (inUX * nx - inUY * ny) / (map === 0 ? effect.acrossSlope : effect.alongSlope);
        const aside = (inUX * ny + inUY * nx) / (map === 0 ? effect.alongSlope : effect.acrossSlope);
        pairs[at + 2 * map] = along * nx + aside * ny;
        pairs[at + 2 * map + 1] = aside * nx - along * ny;
      }
    }
    this.lengths[j] = length;
  }
}
