// Linear least squares with two-sided bounds on sparse linear forms, by a primal-dual interior-point method.

import { addScaled, difference, dot } from "./vectors.js";

/** Solves in place for each of the right-hand sides, which follow one another. */
type Solve = (rightSides: Float64Array) => Float64Array;
/** Factorises a symmetric positive definite matrix in row-major order, of which it reads the lower triangle. */
export type Factorize = (matrix: Float64Array, size: number) => Solve;

/** min ≤ Σ factors[k] · x[indices[k]] ≤ max, where min < 0 < max. */
export interface Constraint {
  indices: number[];
  factors: number[];
  min: number;
  max: number;
}

/** The barrier parameter falls from `first` to `last` times ‖b‖². A smaller `last` is more exact and takes longer. */
const BARRIER = { first: 1e-2, last: 1e-8, decay: 0.1 };
/** Each iteration costs a factorisation. Stopping early gives a feasible x that is not optimal. */
const MAX_ITERATIONS = 30;
/** The fraction-to-the-boundary rule. Nearer to 1 takes longer steps, but may stall at a bound. */
const BOUNDARY_FRACTION = 0.98;
/** A relative Tikhonov term that fixes null directions, such as a translation along a channel. Larger biases x. */
const RIDGE = 1e-14;

export function evaluateForm({ indices, factors }: Constraint, x: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < indices.length; k++) sum += factors[k] * x[indices[k]];
  return sum;
}

/** Minimises ‖A x − b‖ for one matrix A, which is given by its columns. */
export class ConstrainedLeastSquares {
  readonly #columns: Float64Array[];
  readonly #normal: Float64Array;
  readonly #factorize: Factorize;
  readonly #solveNormal: Solve;

  constructor(columns: Float64Array[], factorize: Factorize) {
    const size = columns.length;
    this.#columns = columns;
    this.#normal = new Float64Array(size * size);
    for (let i = 0; i < size; i++) {
      for (let k = 0; k <= i; k++) this.#normal[i * size + k] = dot(columns[i], columns[k]);
      this.#normal[i * size + i] *= 1 + RIDGE;
    }
    this.#factorize = factorize;
    this.#solveNormal = factorize(this.#normal, size);
  }

  /** b − A x */
  residual(x: Float64Array, b: Float64Array): Float64Array {
    const image = new Float64Array(b.length);
    for (const [i, column] of this.#columns.entries()) addScaled(image, x[i], column);
    return difference(b, image);
  }

  /** The unconstrained minimiser, if it is feasible. */
  solveIfFeasible(b: Float64Array, constraints: Constraint[]): Float64Array | undefined {
    const x = this.#solveNormal(this.#steepestDescent(new Float64Array(this.#columns.length), b));
    // The normal equations square the condition number, and one step of iterative refinement recovers the digits.
    addScaled(x, 1, this.#solveNormal(this.#steepestDescent(x, b)));
    const isFeasible = (each: Constraint) => evaluateForm(each, x) >= each.min && evaluateForm(each, x) <= each.max;
    return constraints.every(isFeasible) ? x : undefined;
  }

  /** The constrained minimiser. */
  solve(b: Float64Array, constraints: Constraint[]): Float64Array {
    return this.solveIfFeasible(b, constraints) ?? this.#interiorPoint(b, constraints);
  }

  /** Aᵀ(b − A x) */
  #steepestDescent(x: Float64Array, b: Float64Array): Float64Array {
    const residual = this.residual(x, b);
    return Float64Array.from(this.#columns, (column) => dot(column, residual));
  }

  /** Constraint c has a slack and a dual variable at 2c for its upper bound, and at 2c + 1 for its lower. */
  #interiorPoint(b: Float64Array, constraints: Constraint[]): Float64Array {
    const [size, scale] = [this.#columns.length, dot(b, b)];
    const x = new Float64Array(size);
    const slacks = Float64Array.from(constraints.flatMap(({ min, max }) => [max, -min]));
    const duals = slacks.map((slack) => (BARRIER.first * scale) / slack);
    const [slackDrops, dualSteps] = [slacks.slice(), slacks.slice()];
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      const barrier = (BARRIER.decay * dot(slacks, duals)) / slacks.length;
      if (barrier < BARRIER.decay * BARRIER.last * scale) break;
      const [matrix, step] = [this.#normal.slice(), this.#steepestDescent(x, b)];
      for (let c = 0; c < constraints.length; c++) {
        const { indices, factors } = constraints[c];
        const curvature = duals[2 * c] / slacks[2 * c] + duals[2 * c + 1] / slacks[2 * c + 1];
        for (let i = 0; i < indices.length; i++) {
          step[indices[i]] -= factors[i] * barrier * (1 / slacks[2 * c] - 1 / slacks[2 * c + 1]);
          for (let k = 0; k < indices.length; k++)
            matrix[indices[i] * size + indices[k]] += curvature * factors[i] * factors[k];
        }
      }
      this.#factorize(matrix, size)(step);
      let [primalLength, dualLength] = [1, 1];
      for (let s = 0; s < slacks.length; s++) {
        slackDrops[s] = s % 2 ? -slackDrops[s - 1] : evaluateForm(constraints[s / 2], step);
        dualSteps[s] = (barrier + duals[s] * slackDrops[s]) / slacks[s] - duals[s];
        if (slackDrops[s] > 0) primalLength = Math.min(primalLength, (BOUNDARY_FRACTION * slacks[s]) / slackDrops[s]);
        if (dualSteps[s] < 0) dualLength = Math.min(dualLength, (-BOUNDARY_FRACTION * duals[s]) / dualSteps[s]);
      }
      addScaled(x, primalLength, step);
      addScaled(slacks, -primalLength, slackDrops);
      addScaled(duals, dualLength, dualSteps);
    }
    return x;
  }
}
