import type { Trial } from "./trials.js";

/** A bubble within this share of the tolerance is held still, if it is this many times as large as any that is not. */
const HELD_FRACTION = 0.4;
const HELD_RATIO = 3;

/**
 * A large bubble's last digits shake the small ones around it by more than their tolerance. So it is held still once it
 * is in place, with all others of its size. Returns the logarithm of the radius from which bubbles are held.
 */
export function heldFrom(target: Float64Array, misses: Float64Array, tolerance: number): number {
  let largest = -Infinity;
  for (let j = 0; j < misses.length; j++)
    if (misses[j] > HELD_FRACTION * tolerance) largest = Math.max(largest, target[3 * j + 2]);
  return largest > -Infinity ? largest + Math.log(HELD_RATIO) : Infinity;
}

/**
 * How far trials are from a target. A bubble's position counts relative to the length over which its surroundings
 * change: a small one rides on the flow around the large ones, by many times its own size and at no cost.
 */
export class Gauge {
  /** One for each number of a layout. Those of held bubbles are 0. */
  readonly weights: Float64Array;
  readonly #target: Float64Array;

  constructor(target: Float64Array, lengths: Float64Array, heldFrom: number) {
    const [weights, longest] = [new Float64Array(target.length), Math.exp(heldFrom)];
    for (let i = 0; i < weights.length; i += 3) {
      if (target[i + 2] >= heldFrom) continue;
      weights[i] = weights[i + 1] = 1 / Math.min(longest, lengths[i / 3]);
      weights[i + 2] = 1;
    }
    this.weights = weights;
    this.#target = target;
  }

  /** The places of the weights that are 0. */
  get held(): number[] {
    const held: number[] = [];
    for (let i = this.weights.indexOf(0); i >= 0; i = this.weights.indexOf(0, i + 1)) held.push(i);
    return held;
  }

  residualOf({ layout }: Trial): Float64Array {
    const [{ weights }, target, residual] = [this, this.#target, new Float64Array(layout.length)];
    for (let i = 0; i < residual.length; i++) residual[i] = weights[i] * (target[i] - layout[i]);
    return residual;
  }

  sizeOf(trial: Trial): number {
    return this.#normsOf(trial).size;
  }

  worstOf(trial: Trial): number {
    return this.#normsOf(trial).worst;
  }

  #normsOf({ layout }: Trial): { size: number; worst: number } {
    const [{ weights }, target] = [this, this.#target];
    let squares = 0;
    let worst = 0;
    for (let i = 0; i < layout.length; i++) {
      const square = (weights[i] * (target[i] - layout[i])) ** 2;
      squares += square;
      if (square > worst) worst = square;
    }
    return { size: Math.sqrt(squares), worst: Math.sqrt(worst) };
  }
}
