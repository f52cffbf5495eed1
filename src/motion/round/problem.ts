// One solve for the velocities, and its records, as both backends take them.

import type { Address } from "../../cpu/generated.js";
import type { Plan } from "../../multipole/plan.js";
import type { Expansions } from "../fmm.js";
import type { ContactGroups } from "./contacts.js";
import type { NeighbourList } from "./neighbour-list.js";

/** One term of a warm start, which is a weighted sum of earlier solutions. */
export interface Guess {
  expansions: Expansions;
  weight: number;
}

export interface PlannedProblem {
  plan: Plan;
  neighbours: NeighbourList;
  positions: Float64Array;
  /** The pairs in contact, and a first guess at every listed pair's force. */
  groups: ContactGroups;
  forces: Float64Array;
  guesses: Guess[];
  /** The error to aim for in the velocities, and about how many times the largest residual that error is. */
  tolerance: number;
  amplification: number;
}

export interface VelocitySolution {
  velocities: Float64Array;
  /** For every listed pair. */
  forces: Float64Array;
  expansions: Expansions;
  error: number;
}

/** A backend's array of records, with their stride and their fields' offsets in its elements. */
interface Records<Field extends string> {
  values: Float32Array | Float64Array;
  stride: number;
  at: Record<Field, number>;
}

/** `indices` gives each bubble's record, unless the records are in the scene's order. */
type BodyRecords = Records<"contactFlow" | "mobility" | "drag" | "velocity"> & { indices?: Uint32Array };
type ContactRecords = Records<"normal" | "weights" | "first" | "second" | "force">;

/** Writes the records, with each body's contact flow. One extra body, which never moves, stands for the walls. */
export function writeRecords(problem: PlannedProblem, body: BodyRecords, contact: ContactRecords): void {
  const [{ neighbours, positions, forces }, { pairs }] = [problem, problem.groups];
  const { radii, mobilities, drags, compliances } = neighbours.model;
  const { contactFlow, mobility, drag } = body.at;
  const { normal, weights, first, second, force } = contact.at;
  const [{ values: bodies, stride, indices }, contacts] = [body, contact.values];
  for (let j = 0; j < radii.length; j++) {
    const index = indices ? indices[j] : j;
    bodies[stride * index + mobility] = mobilities[j];
    bodies[stride * index + drag] = drags[j];
  }
  for (let c = 0, at = 0; c < pairs.length; c++, at += contact.stride) {
    const k = pairs[c];
    neighbours.measureGap(k, positions);
    contacts[at + normal] = neighbours.normalX;
    contacts[at + normal + 1] = neighbours.normalY;
    contacts[at + force] = forces[k];
    for (let side = 0; side < 2; side++) {
      const j = side === 0 ? neighbours.first[k] : neighbours.second[k];
      const index = j < 0 ? radii.length : (indices?.[j] ?? j);
      contacts[at + (side === 0 ? first : second)] = index;
      if (j < 0 || compliances[j] === 0) continue;
      const weight = (neighbours.minRadii[k] / radii[j]) ** 2;
      contacts[at + weights + side] = weight;
      bodies[stride * index + contactFlow] += (2 * side - 1) * weight * forces[k] * neighbours.normalX;
      bodies[stride * index + contactFlow + 1] += (2 * side - 1) * weight * forces[k] * neighbours.normalY;
    }
  }
}

export function readRecords({ neighbours, groups }: PlannedProblem, body: BodyRecords, contact: ContactRecords) {
  const velocities = new Float64Array(2 * neighbours.model.radii.length);
  for (let i = 0; i < velocities.length; i += 2) {
    const at = body.stride * (body.indices ? body.indices[i >> 1] : i >> 1) + body.at.velocity;
    velocities[i] = body.values[at];
    velocities[i + 1] = body.values[at + 1];
  }
  const forces = new Float64Array(neighbours.count);
  for (let c = 0; c < groups.pairs.length; c++)
    forces[groups.pairs[c]] = contact.values[contact.stride * c + contact.at.force];
  return { velocities, forces };
}

/** Allocates the warm start, as a vector in the plan's layout. */
export function loadGuess({ plan, guesses }: PlannedProblem): Address {
  const [{ cpu }, vector] = [plan.tree, plan.newVector()];
  for (const { expansions, weight } of guesses) {
    const terms = cpu.allocate(8 * expansions.terms.length);
    cpu.doubles(terms, expansions.terms.length).set(expansions.terms);
    const [starts, orders] = [cpu.store(expansions.starts), cpu.store(expansions.orders)];
    cpu.kernels.addSeries({ plan: plan.tree.record, vector, series: terms, starts, orders, weight });
    cpu.release(terms);
  }
  return vector;
}
