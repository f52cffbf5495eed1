import { addScaled, difference, dot, norm, product } from "../../numerics/vectors.js";
import { Gauge } from "../gauge.js";
import { PairModel } from "../pair-model.js";
import type { Trial, Trials } from "../trials.js";
import { radiiOf } from "../unknowns.js";

/**
 * The weighted residual whose squares a descent lowers. Positions count relative to a length halfway between the
 * gauge's and the largest radius. On the gauge itself a speck beside a large bubble would push all the others around.
 */
export class Misfit {
  readonly #target: Float64Array;
  readonly #weights: Float64Array;
  /** What sliding the whole layout along a channel does, which is no misfit. */
  readonly #slide: Float64Array | undefined;

  constructor({ geometry, speed }: Trials, { unknowns }: Trial, target: Float64Array) {
    const largest = radiiOf(target).most;
    const lengths = new PairModel(geometry, speed, unknowns).lengths.map((length) => Math.sqrt(length * largest));
    this.#target = target;
    this.#weights = new Gauge(target, lengths, Infinity).weights;
    this.#slide = geometry === "channel" ? this.#weights.map((weight, i) => (i % 3 === 0 ? weight : 0)) : undefined;
  }

  weigh(change: Float64Array): Float64Array {
    const [weighted, slide] = [product(this.#weights, change), this.#slide];
    if (slide) addScaled(weighted, -dot(slide, weighted) / dot(slide, slide), slide);
    return weighted;
  }

  residualOf({ layout }: Trial): Float64Array {
    return this.weigh(difference(this.#target, layout));
  }

  sizeOf(trial: Trial): number {
    return norm(this.residualOf(trial));
  }
}
