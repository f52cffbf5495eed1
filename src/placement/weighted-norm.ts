import { setTriple } from "../numerics/triples.js";
import type { Iterate } from "./forward-solver.js";

/**
 * Norms of the residual. A position is weighted by the length scale of the flow around it, since a small bubble is
 * carried by the flow around large ones for many times its own size.
 */
export class WeightedNorm {
  /** One for each number of a layout. */
  readonly weights: Float64Array;
  readonly #target: Float64Array;

  constructor(target: Float64Array, lengthScales: Float64Array) {
    this.#target = target;
    this.weights = new Float64Array(target.length);
    for (let j = 0; j < lengthScales.length; j++)
      setTriple(this.weights, j, 1 / lengthScales[j], 1 / lengthScales[j], 1);
  }

  /** The Euclidean and the maximum norm. */
  of({ layout }: Iterate): { l2: number; max: number } {
    const [{ weights }, target] = [this, this.#target];
    let sum = 0;
    let max = 0;
    for (let i = 0; i < layout.length; i++) {
      const square = (weights[i] * (target[i] - layout[i])) ** 2;
      sum += square;
      if (square > max) max = square;
    }
    return { l2: Math.sqrt(sum), max: Math.sqrt(max) };
  }
}
