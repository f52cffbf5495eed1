import type { Iterate } from "./forward-solver.js";
import { logRadiusAt } from "./unknowns.js";

/** A bubble within this fraction of the tolerance has converged. More freezes it sooner, with less margin for drift. */
const CONVERGED_FRACTION = 0.4;
/** It is frozen if its radius is this many times that of any unconverged bubble. Less freezes bubbles that still drift. */
const FROZEN_RATIO = 3;

/** The logarithm of the radius from which bubbles are frozen, since their last digits would shake the small ones. */
export function frozenFrom(target: Float64Array, misses: Float64Array, tolerance: number): number {
  let largest = -Infinity;
  for (let j = 0; j < misses.length; j++)
    if (misses[j] > CONVERGED_FRACTION * tolerance) largest = Math.max(largest, logRadiusAt(target, j));
  return largest > -Infinity ? largest + Math.log(FROZEN_RATIO) : Infinity;
}

/**
 * Norms of the residual. A position is weighted by the length scale of the flow around it, since a small bubble is
 * carried by the flow around large ones for many times its own size.
 */
export class WeightedNorm {
  /** One for each number of a layout. `frozen` lists those that are 0. */
  readonly weights: Float64Array;
  readonly frozen: number[] = [];
  readonly #target: Float64Array;

  constructor(target: Float64Array, lengthScales: Float64Array, frozenLogRadius = Infinity) {
    const [weights, maxLength] = [new Float64Array(target.length).fill(1), Math.exp(frozenLogRadius)];
    for (let j = 0, i = 0; j < lengthScales.length; j++, i += 3) {
      weights[i] = weights[i + 1] = 1 / Math.min(maxLength, lengthScales[j]);
      if (logRadiusAt(target, j) >= frozenLogRadius) this.frozen.push(i, i + 1, i + 2);
    }
    for (const i of this.frozen) weights[i] = 0;
    [this.weights, this.#target] = [weights, target];
  }

  /** The Euclidean and the maximum norm. */
  of({ layout }: Iterate): { l2: number; max: number } {
    const [{ weights }, target] = [this, this.#target];
    let [sum, max] = [0, 0];
    for (let i = 0; i < layout.length; i++) {
      const square = (weights[i] * (target[i] - layout[i])) ** 2;
      sum += square;
      if (square > max) max = square;
    }
    return { l2: Math.sqrt(sum), max: Math.sqrt(max) };
  }
}
