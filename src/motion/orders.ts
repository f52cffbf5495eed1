// Each bubble's order, from its neighbours. A neighbour and its reflections are dipoles of strength w_n at distances
// e_n, which give the bubble terms a_k = Σ w_n/e_n^(k+1), in its radii. The fluid's velocity on the boundary lacks Σ k a_k
// beyond the order. The two bubbles feel those terms by the same sum again, so their velocities lack only Σ k a_k², over
// the smaller one's area: half as many terms will do.

import { SolveError } from "../errors.js";
import type { GivenOrders } from "../multipole/order-policies.js";
import { MAX_ORDER } from "../multipole/order-policies.js";
import { type Neighbours, REACH } from "./neighbours.js";

const MIN_ORDER = 2;
const MAX_REFLECTIONS = 20_000;
/** A reflection counts down to this share of the error that is allowed. */
const WEAKEST_FRACTION = 1e-3;
/** A bubble has about this many neighbours just too far to be listed, of these sizes beside its own. */
const UNLISTED = 2;
const UNLISTED_RATIOS = [0.25, 0.5, 1, 2, 8];
/** Gaps and ratios are rounded down to the first three bits of their mantissas, within these exponents. */
const MIN_EXPONENT = -32;
const STEPS = 8 * 64;

interface Demand {
  order: number;
  decay: number;
}

/** What any one neighbour may leave a velocity short of: the bubbles', or with `isForField` the fluid's. */
export interface OrderGoal {
  allowed: number;
  isForField: boolean;
}

/** The dipoles' 1/e_n and w_n/e_n. They are the neighbour's own, and its reflections back and forth. */
function reflections(ratio: number, gap: number, weakest: number): [inverses: number[], terms: number[]] {
  const [distance, inverses, terms] = [1 + ratio + gap, [] as number[], [] as number[]];
  for (let [away, weight] = [distance, ratio * ratio]; terms.length < MAX_REFLECTIONS && weight >= weakest; ) {
    inverses.push(1 / away);
    terms.push(weight / away);
    const back = ratio / (distance - 1 / away);
    weight *= (back / away) ** 2;
    away = distance - ratio * back;
  }
  return [inverses, terms];
}

/** `ratio` and `gap` are in the bubble's radii. */
function demandOf(ratio: number, gap: number, { allowed, isForField }: OrderGoal): Demand {
  const area = Math.min(1, ratio * ratio);
  const [inverses, terms] = reflections(
    ratio,
    gap,
    WEAKEST_FRACTION * area * (isForField ? allowed : Math.sqrt(allowed)),
  );
  let [first, last] = [0, 0];
  for (let k = 1; k <= MAX_ORDER + 1; k++) {
    let sum = 0;
    for (let n = 0; n < terms.length; n++) {
      terms[n] *= inverses[n];
      sum += terms[n];
    }
    if (k === 1) first = sum;
    const tail = isForField ? (k * sum) / (1 - sum / last) : (k * sum * sum) / area / (1 - (sum / last) ** 2);
    if (k > MIN_ORDER && tail <= allowed) return { order: k - 1, decay: Math.min(4, Math.log2(first / sum) / (k - 1)) };
    last = sum;
  }
  return { order: Infinity, decay: 0 };
}

const float = new Float32Array(1);
const bits = new Int32Array(float.buffer);

function stepOf(value: number): number {
  float[0] = value;
  return Math.max(0, Math.min(STEPS - 1, (bits[0] >> 20) - 8 * (127 + MIN_EXPONENT)));
}

function valueOfStep(step: number): number {
  return 2 ** ((step >> 3) + MIN_EXPONENT) * (1 + (step & 7) / 8);
}

/** Remembers each demand that it has worked out. */
export class OrderTable {
  readonly goal: OrderGoal;
  readonly #orders = new Uint16Array(STEPS * STEPS);
  readonly #decays = new Float32Array(STEPS * STEPS);
  readonly #least: Demand;

  constructor(goal: OrderGoal) {
    const demands = UNLISTED_RATIOS.map((ratio) =>
      demandOf(ratio, REACH * (1 + ratio), { ...goal, allowed: goal.allowed / UNLISTED }),
    );
    this.goal = goal;
    this.#least = demands.reduce((a, b) => (b.order > a.order ? b : a));
  }

  /** Also about how much the narrowest gap magnifies a residual. */
  choose({ first, second, model: { radii } }: Neighbours, gaps: Float64Array): GivenOrders & { amplification: number } {
    const orders = new Uint32Array(radii.length).fill(this.#least.order);
    const decays = new Float32Array(radii.length).fill(this.#least.decay);
    let narrowest = 1;
    for (let k = 0; k < gaps.length; k++) {
      // A wall is the bubble's own image, twice as far.
      const i = first[k];
      const j = second[k] < 0 ? i : second[k];
      const gap = second[k] < 0 ? 2 * gaps[k] : gaps[k];
      if (gap > REACH * (radii[i] + radii[j])) continue;
      narrowest = Math.min(narrowest, (gap * (1 / radii[i] + 1 / radii[j])) / 2);
      for (let side = 0; side < 2; side++) {
        const own = side === 0 ? i : j;
        const entry = this.#entryFor(radii[i + j - own] / radii[own], gap / radii[own]);
        if (this.#orders[entry] <= orders[own]) continue;
        if (this.#orders[entry] > MAX_ORDER) throw tooClose(own, side === 0 ? second[k] : i, gaps[k] / radii[own]);
        orders[own] = this.#orders[entry];
        decays[own] = this.#decays[entry];
      }
    }
    return { orders, decays, amplification: 0.5 + 0.5 / Math.sqrt(narrowest) };
  }

  #entryFor(ratio: number, gap: number): number {
    const [ratioStep, gapStep] = [stepOf(ratio), stepOf(gap)];
    const entry = ratioStep * STEPS + gapStep;
    if (this.#orders[entry] === 0) {
      const { order, decay } = demandOf(valueOfStep(ratioStep), valueOfStep(gapStep), this.goal);
      this.#orders[entry] = Math.min(order, MAX_ORDER + 1);
      this.#decays[entry] = decay;
    }
    return entry;
  }
}

function tooClose(bubble: number, other: number, gap: number): SolveError {
  const problem = `Bubble ${bubble} is ${gap.toExponential(1)} of its radius from ${other < 0 ? "a wall" : `bubble ${other}`}`;
  const remedy = "Raise the clearance, loosen the tolerance, or make the two more alike in size.";
  return new SolveError("limit", `${problem}, which needs a series of an order above ${MAX_ORDER}. ${remedy}`);
}
