// Projects positions onto the gap constraints by the least displacement, with projected SOR. A step may overshoot a
// collision, and one along a tangent opens a sliding contact.

import { type ActiveSet, type ContactGroups, groupPairs } from "./contacts.js";
import type { NeighbourList } from "./neighbour-list.js";

/** The contact band's width, in step tolerances. Wider needs fewer sweeps, and lets pairs sink further into the clearance. */
const BAND_FRACTION = 0.2;
/** The band's greatest width, in clearances, which holds at loose tolerances. */
const MAX_BAND = 0.04;
/** The rounding error of a gap, relative to the largest coordinate. */
const ROUNDING = 4 * Number.EPSILON;
/** Limits on the rounds that add pairs, and on a group's sweeps. Lower limits give up on a packed group sooner. */
const MAX_ROUNDS = 6;
const MAX_SWEEPS = { perPair: 100, total: 3000 };
/** The SOR factor, and the smallest group that uses it. It speeds up long chains, and only makes short ones oscillate. */
const OVER_RELAXATION = { factor: 1.35, minPairs: 4 };
/** The first round includes the pairs within this many clearances, which it may bring together. Wider saves rounds, and joins groups. */
const FIRST_REACH = 1.5;
/** The projection fails if a gap stays below this fraction of its rest gap. Higher rejects more steps in a packed pile. */
const MIN_GAP_FRACTION = 0.75;

/** The constraints on a step's gaps. A contact is held in a band just inside the clearance, so that it stays active. */
export class GapConstraints {
  readonly neighbours: NeighbourList;
  readonly active: ActiveSet;
  /** The rounding error of a gap. */
  readonly rounding: number;
  readonly #stepTolerance: number;
  readonly #band: number;

  /** `stepTolerance` is in radii, and `extent` bounds every coordinate. */
  constructor(neighbours: NeighbourList, active: ActiveSet, stepTolerance: number, extent: number) {
    this.neighbours = neighbours;
    this.active = active;
    this.#band = Math.min(BAND_FRACTION * stepTolerance, MAX_BAND * neighbours.model.clearance);
    this.#stepTolerance = stepTolerance;
    this.rounding = ROUNDING * extent;
  }

  /** The error that a step may make in a length at a bubble of this radius. */
  toleranceAt(radius: number): number {
    return this.#stepTolerance * radius + 2 * this.rounding;
  }

  clearanceOf(k: number): number {
    return this.neighbours.model.clearance * this.neighbours.minRadii[k];
  }

  bandOf(k: number): number {
    return this.#band * this.neighbours.minRadii[k] + this.rounding;
  }

  /** The gap at which pair k is held. */
  restGapOf(k: number): number {
    const clearance = this.clearanceOf(k);
    return Math.min(this.active.minGaps[k] || clearance, Math.max(clearance / 2, clearance - this.bandOf(k) / 2));
  }

  /** The active set at these gaps. A pair that carries a force stays in it. */
  activeSetAt(gaps: Float64Array, mayActivate: (k: number) => boolean = () => true): ActiveSet {
    const { minGaps: old, forces } = this.active;
    const minGaps = new Float64Array(gaps.length);
    for (let k = 0; k < gaps.length; k++) {
      const clearance = this.clearanceOf(k);
      if (forces[k] > 0) minGaps[k] = old[k];
      else if (gaps[k] > clearance + this.rounding || !mayActivate(k)) continue;
      else minGaps[k] = gaps[k] > clearance - this.bandOf(k) ? clearance : Math.max(old[k] || clearance, gaps[k]);
    }
    return { minGaps, forces };
  }
}

/** The pairs of all groups with their Lagrange multipliers, and the positions that they move. */
interface Projection extends ContactGroups {
  multipliers: Float64Array;
  positions: Float64Array;
}

/** Returns whether it has converged. With `isBilateral`, a pair that carries a force is also drawn together. */
function projectGroup(constraints: GapConstraints, projection: Projection, group: number, isBilateral: boolean) {
  const { neighbours, active } = constraints;
  const { first, second, model } = neighbours;
  const { pairs, starts, multipliers, positions } = projection;
  const begin = starts[group];
  const end = starts[group + 1];
  const factor = end - begin < OVER_RELAXATION.minPairs ? 1 : OVER_RELAXATION.factor;
  for (let sweep = Math.min(MAX_SWEEPS.total, MAX_SWEEPS.perPair * (end - begin)); sweep > 0; sweep--) {
    let isConverged = true;
    for (let c = begin; c < end; c++) {
      const k = pairs[c];
      const restGap = constraints.restGapOf(k);
      const minChange = isBilateral && active.forces[k] > 0 ? -Infinity : -multipliers[c];
      const violation = Math.max(minChange, restGap - neighbours.measureGap(k, positions));
      if (Math.abs(violation) <= Math.min(constraints.bandOf(k) / 2, restGap / 8)) continue;
      isConverged = false;
      const change = Math.max(minChange, factor * violation);
      multipliers[c] += change;
      const i = first[k];
      const j = second[k];
      const weight = j < 0 ? 1 : model.compliances[i] / (model.compliances[i] + model.compliances[j]);
      positions[2 * i] -= weight * change * neighbours.normalX;
      positions[2 * i + 1] -= weight * change * neighbours.normalY;
      if (j < 0) continue;
      positions[2 * j] += (1 - weight) * change * neighbours.normalX;
      positions[2 * j + 1] += (1 - weight) * change * neighbours.normalY;
    }
    if (isConverged) return true;
  }
  return false;
}

function projectPairs(constraints: GapConstraints, pairs: number[], positions: Float64Array): void {
  const groups = groupPairs(constraints.neighbours, pairs);
  const projection = { ...groups, multipliers: new Float64Array(groups.pairs.length), positions };
  for (let group = 0; group + 1 < groups.starts.length; group++) {
    if (projectGroup(constraints, projection, group, true)) continue;
    // A packed group may have more contacts than it can keep all at once.
    projection.multipliers.fill(0, groups.starts[group], groups.starts[group + 1]);
    projectGroup(constraints, projection, group, false);
  }
}

/** Appends the pairs that carry a force or are within `reach` of their smaller radii, and marks them. */
function includePairs(constraints: GapConstraints, gaps: Float64Array, reach: number, marks: Uint8Array, to: number[]) {
  const [{ minRadii }, { forces }] = [constraints.neighbours, constraints.active];
  for (let k = 0; k < gaps.length; k++) {
    if (marks[k] || !(forces[k] > 0 || gaps[k] < reach * minRadii[k])) continue;
    marks[k] = 1;
    to.push(k);
  }
}

/** Projects the positions in place, and writes their gaps. Returns false if some pair is still far too close. */
export function project(constraints: GapConstraints, positions: Float64Array, gaps: Float64Array): boolean {
  const { neighbours } = constraints;
  const isIncluded = new Uint8Array(neighbours.count);
  const included: number[] = [];
  for (let round = 0; ; round++) {
    const before = included.length;
    const reach = (round === 0 ? FIRST_REACH : 1) * neighbours.model.clearance;
    includePairs(constraints, neighbours.gaps(positions, gaps), reach, isIncluded, included);
    if (included.length === before || round === MAX_ROUNDS)
      return included.every((k) => gaps[k] > MIN_GAP_FRACTION * constraints.restGapOf(k));
    projectPairs(constraints, included, positions);
  }
}
