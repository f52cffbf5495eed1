// One solve for the velocities, as both backends take it.

import type { Cpu } from "../cpu/cpu.js";
import type { Address } from "../cpu/generated.js";
import type { Plan } from "../multipole/plan.js";
import type { Groups } from "./contacts.js";
import type { Series } from "./moment.js";
import type { Neighbours } from "./neighbours.js";

export interface Guess {
  series: Series;
  share: number;
}

export interface Problem {
  /** It has been laid out. */
  plan: Plan;
  neighbours: Neighbours;
  positions: Float64Array;
  /** The pairs that touch, and a guess at every listed pair's force. */
  groups: Groups;
  forces: Float64Array;
  guesses: Guess[];
  /** The error to aim for in the velocities, and about how many times the largest residual that is. */
  goal: number;
  amplification: number;
}

export interface Answer {
  velocities: Float64Array;
  /** For every listed pair. */
  forces: Float64Array;
  series: Series;
  error: number;
}

/** Where a backend's records have their fields, in its own numbers. */
interface Layout<Field extends string> {
  stride: number;
  at: Record<Field, number>;
}

/** `seats` gives each bubble's record, unless they lie in the scene's order. */
type BodyLayout<Field extends string> = Layout<Field> & { seats?: Uint32Array };

type Numbers = Float32Array | Float64Array;

/** There is one more body than bubbles, which stands still for the walls. Each gets the push of its contacts' forces. */
export function writeBodiesAndContacts(
  { neighbours, positions, groups: { pairs }, forces }: Problem,
  bodies: Numbers,
  body: BodyLayout<"push" | "mobility" | "drag">,
  contacts: Numbers,
  contact: Layout<"normal" | "weights" | "first" | "second" | "force">,
): void {
  const { radii, mobilities, drags, yields } = neighbours.model;
  const { push, mobility, drag } = body.at;
  const { normal, weights, first, second, force } = contact.at;
  const { stride, seats } = body;
  for (let j = 0; j < radii.length; j++) {
    const seat = seats ? seats[j] : j;
    bodies[stride * seat + mobility] = mobilities[j];
    bodies[stride * seat + drag] = drags[j];
  }
  for (let c = 0, at = 0; c < pairs.length; c++, at += contact.stride) {
    const k = pairs[c];
    neighbours.locate(k, positions);
    contacts[at + normal] = neighbours.normalX;
    contacts[at + normal + 1] = neighbours.normalY;
    contacts[at + force] = forces[k];
    for (let side = 0; side < 2; side++) {
      const j = side === 0 ? neighbours.first[k] : neighbours.second[k];
      const seat = j < 0 ? radii.length : (seats?.[j] ?? j);
      contacts[at + (side === 0 ? first : second)] = seat;
      if (j < 0 || yields[j] === 0) continue;
      const weight = (neighbours.sizes[k] / radii[j]) ** 2;
      contacts[at + weights + side] = weight;
      bodies[stride * seat + push] += (2 * side - 1) * weight * forces[k] * neighbours.normalX;
      bodies[stride * seat + push + 1] += (2 * side - 1) * weight * forces[k] * neighbours.normalY;
    }
  }
}

export function readVelocitiesAndForces(
  { neighbours, groups: { pairs } }: Problem,
  bodies: Numbers,
  body: BodyLayout<"velocity">,
  contacts: Numbers,
  contact: Layout<"force">,
): Pick<Answer, "velocities" | "forces"> {
  const velocities = new Float64Array(2 * neighbours.model.radii.length);
  for (let i = 0; i < velocities.length; i += 2) {
    const at = body.stride * (body.seats ? body.seats[i >> 1] : i >> 1) + body.at.velocity;
    velocities[i] = bodies[at];
    velocities[i + 1] = bodies[at + 1];
  }
  const forces = new Float64Array(neighbours.count);
  for (let c = 0; c < pairs.length; c++) forces[pairs[c]] = contacts[contact.stride * c + contact.at.force];
  return { velocities, forces };
}

/** A new vector in the plan's layout. */
export function loadGuess(cpu: Cpu, { plan, guesses }: Problem): Address {
  const vector = cpu.allocateZeros(16 * plan.slots);
  for (const { series, share } of guesses) {
    const terms = cpu.allocate(8 * series.terms.length);
    cpu.doubles(terms, series.terms.length).set(series.terms);
    const [starts, orders] = [cpu.store(series.starts), cpu.store(series.orders)];
    cpu.kernels.addSeries({ plan: plan.tree.record, vector, series: terms, starts, orders, share });
    cpu.release(terms);
  }
  return vector;
}

export function seriesOf({ tree: { cpu, count }, starts, orders }: Plan, terms: Series["terms"]): Series {
  return { starts: cpu.words(starts, count).slice(), orders: cpu.words(orders, count).slice(), terms };
}
