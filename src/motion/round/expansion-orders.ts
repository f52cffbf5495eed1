// Each bubble's expansion order, from its neighbours. A neighbour and its reflections are dipoles of strength w_n at
// distances e_n, which give the bubble the terms a_k = Σ w_n/e_n^(k+1), in its radii. Truncation leaves an error of Σ k
// a_k in the fluid's velocity on the boundary. The bubbles feel those terms through the same sum again, so their
// velocities' error is only Σ k a_k² over the smaller area, and half as many terms suffice.

import { SolveError } from "../../errors.js";
import { type GivenOrders, MAX_ORDER } from "../../multipole/order-policies.js";
import { CUTOFF, type NeighbourList } from "./neighbour-list.js";

/** The lowest expansion order. The estimate of a tail needs the ratio of two terms. */
const MIN_ORDER = 2;
/** The most images that are summed. More costs time, and fewer underestimates the narrowest gaps' orders. */
const MAX_REFLECTIONS = 20_000;
/** Images are summed down to this fraction of the allowed error. Larger is quicker, and may underestimate an order. */
const NEGLIGIBLE_FRACTION = 1e-3;
/** The assumed neighbours just beyond the cutoff, and their relative radii. More raises the minimum order. */
const UNLISTED_COUNT = 2;
const UNLISTED_RATIOS = [0.25, 0.5, 1, 2, 8];
/** The table's bins: 8 to an octave from 2^MIN_EXPONENT. Coarser overestimates orders, and finer costs memory. */
const MIN_EXPONENT = -32;
const BINS = 8 * 64;

interface OrderEstimate {
  order: number;
  /** The bits by which each term is smaller than the last. */
  decay: number;
}

/** The truncation error that one neighbour may cause in a velocity: the bubbles', or with `isForField` the fluid's. */
export interface Truncation {
  maxError: number;
  isForField: boolean;
}

export interface SelectedOrders extends GivenOrders {
  /** The square of the ratio of consecutive terms that each decay stands for. */
  squaredRatios: Float32Array;
  /** The radius of the neighbour that set each bubble's order, in that bubble's radii. */
  sizeRatios: Float32Array;
  /** About how much the least gap magnifies a residual. */
  amplification: number;
}

/** Returns 1/e_n and w_n/e_n of the neighbour's dipole and of its reflections back and forth. */
function reflections(ratio: number, gap: number, minStrength: number): [inverses: number[], terms: number[]] {
  const [distance, inverses, terms] = [1 + ratio + gap, [] as number[], [] as number[]];
  let [imageDistance, strength] = [distance, ratio * ratio];
  while (terms.length < MAX_REFLECTIONS && strength >= minStrength) {
    inverses.push(1 / imageDistance);
    terms.push(strength / imageDistance);
    const back = ratio / (distance - 1 / imageDistance);
    strength *= (back / imageDistance) ** 2;
    imageDistance = distance - ratio * back;
  }
  return [inverses, terms];
}

/** The order that one neighbour needs. Its radius `ratio`, and `gap`, are in the bubble's radii. */
function estimateOrder(ratio: number, gap: number, { maxError, isForField }: Truncation): OrderEstimate {
  const area = Math.min(1, ratio * ratio);
  const minStrength = NEGLIGIBLE_FRACTION * area * (isForField ? maxError : Math.sqrt(maxError));
  const [inverses, terms] = reflections(ratio, gap, minStrength);
  let [first, last] = [0, 0];
  for (let k = 1; k <= MAX_ORDER + 1; k++) {
    let sum = 0;
    for (let n = 0; n < terms.length; n++) {
      terms[n] *= inverses[n];
      sum += terms[n];
    }
    if (k === 1) first = sum;
    const tail = isForField ? (k * sum) / (1 - sum / last) : (k * sum * sum) / area / (1 - (sum / last) ** 2);
    if (k > MIN_ORDER && tail <= maxError)
      return { order: k - 1, decay: Math.min(4, Math.log2(first / sum) / (k - 1)) };
    last = sum;
  }
  return { order: Infinity, decay: 0 };
}

const float = new Float32Array(1);
const bits = new Int32Array(float.buffer);

function binOf(value: number): number {
  float[0] = value;
  return Math.max(0, Math.min(BINS - 1, (bits[0] >> 20) - 8 * (127 + MIN_EXPONENT)));
}

function valueOfBin(bin: number): number {
  return 2 ** ((bin >> 3) + MIN_EXPONENT) * (1 + (bin & 7) / 8);
}

/** A lazily filled table of orders, by a neighbour's size and gap. */
export class OrderTable {
  readonly truncation: Truncation;
  readonly #orders = new Uint16Array(BINS * BINS);
  readonly #decays = new Float32Array(BINS * BINS);
  readonly #squaredRatios = new Float32Array(BINS * BINS);
  readonly #minimum: OrderEstimate;

  constructor(truncation: Truncation) {
    const unlisted = { ...truncation, maxError: truncation.maxError / UNLISTED_COUNT };
    const estimates = UNLISTED_RATIOS.map((ratio) => estimateOrder(ratio, CUTOFF * (1 + ratio), unlisted));
    this.truncation = truncation;
    this.#minimum = estimates.reduce((a, b) => (b.order > a.order ? b : a));
  }

  selectOrders({ first, second, model: { radii } }: NeighbourList, gaps: Float64Array): SelectedOrders {
    const orders = new Uint32Array(radii.length).fill(this.#minimum.order);
    const decays = new Float32Array(radii.length).fill(this.#minimum.decay);
    const squaredRatios = new Float32Array(radii.length).fill(4 ** -this.#minimum.decay);
    const sizeRatios = new Float32Array(radii.length).fill(1);
    let leastGap = 1;
    for (let k = 0; k < gaps.length; k++) {
      // A wall is the bubble's own image, twice as far.
      const i = first[k];
      const j = second[k] < 0 ? i : second[k];
      const gap = second[k] < 0 ? 2 * gaps[k] : gaps[k];
      if (gap > CUTOFF * (radii[i] + radii[j])) continue;
      leastGap = Math.min(leastGap, (gap * (1 / radii[i] + 1 / radii[j])) / 2);
      for (let side = 0; side < 2; side++) {
        const own = side === 0 ? i : j;
        const ratio = radii[i + j - own] / radii[own];
        const entry = this.#entryFor(ratio, gap / radii[own]);
        if (this.#orders[entry] <= orders[own]) continue;
        if (this.#orders[entry] > MAX_ORDER) throw tooCloseError(own, side === 0 ? second[k] : i, gaps[k] / radii[own]);
        orders[own] = this.#orders[entry];
        decays[own] = this.#decays[entry];
        squaredRatios[own] = this.#squaredRatios[entry];
        sizeRatios[own] = ratio;
      }
    }
    return { orders, decays, squaredRatios, sizeRatios, amplification: 0.5 + 0.5 / Math.sqrt(leastGap) };
  }

  #entryFor(ratio: number, gap: number): number {
    const [ratioBin, gapBin] = [binOf(ratio), binOf(gap)];
    const entry = ratioBin * BINS + gapBin;
    if (this.#orders[entry] === 0) {
      const { order, decay } = estimateOrder(valueOfBin(ratioBin), valueOfBin(gapBin), this.truncation);
      this.#orders[entry] = Math.min(order, MAX_ORDER + 1);
      this.#decays[entry] = decay;
      this.#squaredRatios[entry] = 4 ** -decay;
    }
    return entry;
  }
}

function tooCloseError(bubble: number, other: number, gap: number): SolveError {
  const problem = `Bubble ${bubble} is ${gap.toExponential(1)} of its radius from ${other < 0 ? "a wall" : `bubble ${other}`}`;
  const remedy = "Raise the clearance, loosen the tolerance, or make the two more alike in size.";
  return new SolveError("limit", `${problem}, which needs a series of an order above ${MAX_ORDER}. ${remedy}`);
}
