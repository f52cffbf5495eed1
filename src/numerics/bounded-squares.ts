// Least squares within bounds on sparse linear forms, by a primal-dual interior method.

import { Cholesky } from "./cholesky.js";
import { addScaled, dot } from "./vectors.js";

/** least ≤ Σ factors[k] · x[places[k]] ≤ most, where least < 0 < most. */
export interface Bound {
  places: number[];
  factors: number[];
  least: number;
  most: number;
}

/** The barrier's weight for one bound falls from the first to the last of these shares of the squares. */
const BARRIER = { first: 1e-2, last: 1e-8, fall: 0.1 };
const MAX_ITERATIONS = 30;
/** A step goes at most this share of the way to a bound. */
const APPROACH = 0.98;
/** Settles the directions that change nothing, such as sliding all disks along a channel. */
const RIDGE = 1e-14;

export function formAt({ places, factors }: Bound, x: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < places.length; k++) sum += factors[k] * x[places[k]];
  return sum;
}

export class BoundedSquares {
  readonly #columns: Float64Array[];
  readonly #normal: Float64Array;
  readonly #free: Cholesky;

  constructor(columns: Float64Array[]) {
    const size = columns.length;
    this.#columns = columns;
    this.#normal = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      for (let k = 0; k <= i; k++) this.#normal[i * size + k] = dot(columns[i], columns[k]);
      this.#normal[i * size + i] *= 1 + RIDGE;
    }
    this.#free = new Cholesky(this.#normal.slice(), size);
  }

  imageOf(x: Float64Array): Float64Array {
    const image = new Float64Array(this.#columns[0].length);
    for (const [i, column] of this.#columns.entries()) addScaled(image, x[i], column);
    return image;
  }

  /** The x within the bounds whose image is nearest to `wanted`. */
  solve(wanted: Float64Array, bounds: Bound[]): Float64Array {
    return this.solveFreely(wanted, bounds) ?? this.#solveWithin(wanted, bounds);
  }

  /** The same, if no bound is in its way. */
  solveFreely(wanted: Float64Array, bounds: Bound[]): Float64Array | undefined {
    const x = this.#free.solve(this.#descentAt(new Float64Array(this.#columns.length), wanted));
    // The normal equations square the condition, and one refinement wins that back.
    addScaled(x, 1, this.#free.solve(this.#descentAt(x, wanted)));
    return bounds.every((bound) => formAt(bound, x) >= bound.least && formAt(bound, x) <= bound.most) ? x : undefined;
  }

  #descentAt(x: Float64Array, wanted: Float64Array): Float64Array {
    const left = wanted.slice();
    addScaled(left, -1, this.imageOf(x));
    return Float64Array.from(this.#columns, (column) => dot(column, left));
  }

  /** Each bound has two slacks and two forces: at 2b for its upper side, and at 2b + 1 for its lower. */
  #solveWithin(wanted: Float64Array, bounds: Bound[]): Float64Array {
    const [size, squares] = [this.#columns.length, dot(wanted, wanted)];
    const x = new Float64Array(size);
    const slacks = Float64Array.from(bounds.flatMap(({ least, most }) => [most, -least]));
    const forces = slacks.map((slack) => (BARRIER.first * squares) / slack);
    const [closings, pushes] = [slacks.slice(), slacks.slice()];
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      const barrier = (BARRIER.fall * dot(slacks, forces)) / slacks.length;
      if (barrier < BARRIER.fall * BARRIER.last * squares) break;
      const [matrix, step] = [this.#normal.slice(), this.#descentAt(x, wanted)];
      for (let b = 0; b < bounds.length; b++) {
        const { places, factors } = bounds[b];
        const stiffness = forces[2 * b] / slacks[2 * b] + forces[2 * b + 1] / slacks[2 * b + 1];
        for (let i = 0; i < places.length; i++) {
          step[places[i]] -= factors[i] * barrier * (1 / slacks[2 * b] - 1 / slacks[2 * b + 1]);
          for (let k = 0; k < places.length; k++)
            matrix[places[i] * size + places[k]] += stiffness * factors[i] * factors[k];
        }
      }
      new Cholesky(matrix, size).solve(step);
      let [share, forceShare] = [1, 1];
      for (let s = 0; s < slacks.length; s++) {
        closings[s] = s % 2 ? -closings[s - 1] : formAt(bounds[s / 2], step);
        pushes[s] = (barrier + forces[s] * closings[s]) / slacks[s] - forces[s];
        if (closings[s] > 0) share = Math.min(share, (APPROACH * slacks[s]) / closings[s]);
        if (pushes[s] < 0) forceShare = Math.min(forceShare, (-APPROACH * forces[s]) / pushes[s]);
      }
      addScaled(x, share, step);
      addScaled(slacks, -share, closings);
      addScaled(forces, forceShare, pushes);
    }
    return x;
  }
}
