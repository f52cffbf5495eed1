// The preconditioner, a cheap approximation of F: each bubble is its lone self, plus what each neighbour alone would do
// to it. It has what makes placement stiff, which is narrow gaps and small bubbles in the flow around large ones.

import type { Disks } from "../../maps/disks.js";
import { radiusAt, setTriple, tripleCount, xAt, yAt } from "../../numerics/triples.js";
import type { ForwardSolver } from "../forward-solver.js";
import { anchorOf, disksFrom, maxRadius } from "../unknowns.js";
import { findNeighbours, type Neighbours } from "./neighbours.js";
import { PairEffect, reflectionsFor } from "./pair-effect.js";

/** A step may close a gap to this fraction of itself, or of WIDE_GAP radii. Less allows steps that overshoot. */
export const CLOSING_FRACTION = 0.25;
const WIDE_GAP = 0.5;
/** A pair enters the Jacobian if it changes a slope by this fraction. Less costs more a sweep, and saves sweeps. */
const MIN_COUPLING = 0.08;
/** A difference quotient's step, as a fraction of the gap or the radius. More biases it, and less is noisy. */
const DIFFERENCE_STEP = 1e-4;
/** A neighbour this many times as large sets a disk's length scale. Less weights the positions of more disks up. */
const DOMINANT_RATIO = 3;
/** A directed pair's record: dΦv/du and dΦh/du weighted as in z, its least gaps, and its number of reflections. */
const PAIR = { vertical: 0, horizontal: 2, minGap: 4, minRelativeGap: 5, reflections: 6, size: 7 } as const;

const [effect, perturbed] = [new PairEffect(), new PairEffect()];

export class PairModel {
  /** The disks as they stand, which `invertModel` moves. */
  readonly unknowns: Float64Array;
  readonly disks: Disks;
  readonly anchor: number;
  readonly neighbours: Neighbours;
  /** The `interaction` of each bubble at the disks that the model was made for. */
  readonly base: Float64Array;
  /** For each disk, the length in s over which its incident flow changes. */
  readonly lengthScales: Float64Array;
  /** Written by `evaluate`: what the neighbours add to a bubble's triple, and that triple's Jacobian by rows. */
  readonly interaction = new Float64Array(3);
  readonly jacobian = new Float64Array(9);
  /** Likewise, the distance in s to the nearest centre of a strongly coupled disk. */
  nearest = Infinity;
  readonly #pairs: Float64Array;

  /** Without `slopes` the disks are a guess, and may overlap. */
  constructor(solver: ForwardSolver, unknowns: Float64Array, slopes?: Float64Array, neighbours?: Neighbours) {
    this.unknowns = unknowns.slice();
    this.anchor = anchorOf(unknowns);
    this.disks = disksFrom(solver.geometry, unknowns, this.anchor);
    this.neighbours = neighbours ?? findNeighbours(this.disks, unknowns);
    this.#pairs = new Float64Array(PAIR.size * this.neighbours.others.length);
    this.base = new Float64Array(unknowns.length);
    this.lengthScales = new Float64Array(tripleCount(unknowns)).fill(maxRadius(unknowns));
    for (let j = 0; j < this.lengthScales.length; j++) {
      this.#setUpPairs(j, slopes, solver.settings.speed);
      if (!slopes) continue;
      this.evaluate(j, false);
      setTriple(this.base, j, this.interaction[0], this.interaction[1], this.interaction[2]);
    }
  }

  /** |ds/du| at a disk's centre. */
  stretchAt(j: number): number {
    const { geometry, circles } = this.disks;
    return geometry === "channel" ? 2 / Math.PI / Math.sqrt(xAt(circles, j) ** 2 + yAt(circles, j) ** 2) : 1;
  }

  /** The least gap that a step may leave in a pair whose smaller disk has this radius. */
  minGapOf(pair: number, smaller: number): number {
    const at = PAIR.size * pair;
    return Math.max(this.#pairs[at + PAIR.minGap], this.#pairs[at + PAIR.minRelativeGap] * smaller);
  }

  evaluate(j: number, withJacobian: boolean): void {
    const { jacobian, interaction } = this;
    const { geometry, circles } = this.disks;
    const { starts, others } = this.neighbours;
    const pairs = this.#pairs;
    const x = xAt(circles, j);
    const y = yAt(circles, j);
    const radius = radiusAt(circles, j);
    let area = 1;
    let nearest = Infinity;
    interaction[0] = interaction[1] = 0;
    if (withJacobian) jacobian.fill(0);
    for (let pair = starts[j], at = PAIR.size * pair; pair < starts[j + 1]; pair++, at += PAIR.size) {
      const k = others[pair];
      const dx = xAt(circles, k) - x;
      const dy = k === j ? -2 * y : yAt(circles, k) - y;
      const other = radiusAt(circles, k);
      const apart = Math.sqrt(dx * dx + dy * dy);
      const nx = dx / apart;
      const ny = dy / apart;
      // The two may overlap until the smaller has had its step.
      const distance = Math.max(apart, radius + other + this.minGapOf(pair, Math.min(radius, other)));
      const reflections = pairs[at + PAIR.reflections];
      effect.update(radius, other, distance, reflections);
      // The slopes along the pair's axis.
      const vx = pairs[at + PAIR.vertical] * nx - pairs[at + PAIR.vertical + 1] * ny;
      const vy = pairs[at + PAIR.vertical] * ny + pairs[at + PAIR.vertical + 1] * nx;
      const hx = pairs[at + PAIR.horizontal] * nx - pairs[at + PAIR.horizontal + 1] * ny;
      const hy = pairs[at + PAIR.horizontal] * ny + pairs[at + PAIR.horizontal + 1] * nx;
      interaction[0] += vx * effect.across + hx * effect.along;
      interaction[1] += hy * effect.across + vy * effect.along;
      area *= effect.area;
      if (!withJacobian || other * other < MIN_COUPLING * distance * distance) continue;
      nearest = Math.min(nearest, distance);

      // Derivatives along the axis, across it, and in the radius. An image comes to meet its disk, and grows with it.
      const step = DIFFERENCE_STEP * Math.min(distance - radius - other, other);
      perturbed.update(radius, other, distance - step, reflections);
      const rate = (k === j ? 2 : 1) / step;
      let across = rate * (perturbed.across - effect.across);
      let along = rate * (perturbed.along - effect.along);
      const turnRate = k === j ? 0 : 1 / distance;
      this.#addToRow(0, vx * across + hx * along, turnRate * (vy * effect.across + hy * effect.along), nx, ny);
      this.#addToRow(3, hy * across + vy * along, -turnRate * (hx * effect.across + vx * effect.along), nx, ny);
      this.#addToRow(6, (rate * (perturbed.area / effect.area - 1)) / 2, 0, nx, ny);
      const growth = DIFFERENCE_STEP * Math.min(1, (distance - radius - other) / radius);
      perturbed.update(radius * (1 + growth), k === j ? other * (1 + growth) : other, distance, reflections);
      across = (perturbed.across - effect.across) / growth;
      along = (perturbed.along - effect.along) / growth;
      jacobian[2] += vx * across + hx * along;
      jacobian[5] += hy * across + vy * along;
      jacobian[8] += (perturbed.area / effect.area - 1) / (2 * growth);
    }
    interaction[2] = Math.log(area) / 2;
    if (!withJacobian) return;
    this.nearest = nearest * this.stretchAt(j);
    // Derivatives in u become those in s, and the lone bubble adds the identity.
    for (let row = 0; row < 9 && geometry === "channel"; row += 3) {
      const inX = jacobian[row];
      jacobian[row] = (Math.PI / 2) * (inX * x + jacobian[row + 1] * y);
      jacobian[row + 1] = (Math.PI / 2) * (jacobian[row + 1] * x - inX * y);
    }
    for (let i = 0; i < 9; i += 4) jacobian[i] += 1;
  }

  #addToRow(row: number, axial: number, transverse: number, nx: number, ny: number): void {
    this.jacobian[row] += axial * nx - transverse * ny;
    this.jacobian[row + 1] += axial * ny + transverse * nx;
  }

  #setUpPairs(j: number, slopes: Float64Array | undefined, speed: number): void {
    const { geometry, circles } = this.disks;
    const { starts, others } = this.neighbours;
    const pairs = this.#pairs;
    const radius = radiusAt(circles, j);
    for (let pair = starts[j], at = PAIR.size * pair; pair < starts[j + 1]; pair++, at += PAIR.size) {
      const k = others[pair];
      const other = radiusAt(circles, k);
      const dx = xAt(circles, k) - xAt(circles, j);
      const dy = k === j ? -2 * yAt(circles, j) : yAt(circles, k) - yAt(circles, j);
      const distance = Math.sqrt(dx * dx + dy * dy);
      const gap = Math.max(distance - radius - other, slopes ? -Infinity : WIDE_GAP * Math.min(radius, other));
      const reflections = reflectionsFor(radius, other, gap / 2);
      pairs[at + PAIR.minGap] = CLOSING_FRACTION * Math.min(gap, WIDE_GAP * Math.max(radius, other));
      pairs[at + PAIR.minRelativeGap] = CLOSING_FRACTION * Math.min(gap / Math.min(radius, other), WIDE_GAP);
      pairs[at + PAIR.reflections] = reflections;
      if (other > DOMINANT_RATIO * radius)
        this.lengthScales[j] = Math.min(this.lengthScales[j], this.stretchAt(j) * (gap + radius));

      // The pair stands in the incident flow of its larger disk, less what the smaller adds there.
      const larger = other > radius ? k : j;
      effect.acrossSlope = effect.alongSlope = 1;
      if (slopes && reflections > 1)
        effect.update(Math.max(radius, other), Math.min(radius, other), distance, reflections);
      const nx = dx / distance;
      const ny = dy / distance;
      // The derivative of s along the pair's axis is n over du/ds. Complex helpers would allocate in this hot loop.
      const duX = geometry === "channel" ? (Math.PI / 2) * xAt(circles, larger) : 1;
      const duY = geometry === "channel" ? (Math.PI / 2) * yAt(circles, larger) : 0;
      const inverseSquare = 1 / (duX * duX + duY * duY);
      const rateX = (nx * duX + ny * duY) * inverseSquare;
      const rateY = (ny * duX - nx * duY) * inverseSquare;
      for (let map = 0; map < 2; map++) {
        const slopeX = slopes ? slopes[4 * larger + 2 * map] : 1;
        const slopeY = slopes ? slopes[4 * larger + 2 * map + 1] : 0;
        const weight = map === 0 ? 1 / speed : 1 - 1 / speed;
        const re = (weight * (slopeX * rateX - slopeY * rateY)) / (map === 0 ? effect.acrossSlope : effect.alongSlope);
        const im = (weight * (slopeX * rateY + slopeY * rateX)) / (map === 0 ? effect.alongSlope : effect.acrossSlope);
        pairs[at + 2 * map] = re * nx + im * ny;
        pairs[at + 2 * map + 1] = im * nx - re * ny;
      }
    }
  }
}
