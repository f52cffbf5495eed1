// GMRES on an equation's active curves, with its vectors in the kernels' memory so that threads share their work.

import { type Address, PARTIAL_SUMS } from "../../cpu/generated.js";
import { HessenbergLeastSquares } from "../../numerics/gmres.js";
import { largestDeviation, total } from "../../numerics/vectors.js";
import type { Equation } from "./equation.js";
import { MAX_TASKS } from "./tasks.js";

/** Bounds on a basis: its bytes, and the vectors that it may have however large they are. Less costs restarts. */
const MAX_BASIS_BYTES = 2 ** 28;
const MIN_BASIS_VECTORS = 30;

/** The vector operations and the basis of one equation. Nothing else may be allocated while it is in use. */
export class KrylovSpace {
  /** The first basis vector, which is the right side and is left as it is. */
  readonly rightSide: Address;
  readonly maxIterations: number;
  readonly #equation: Equation;
  readonly #stride: number;
  readonly #at;
  #allocated = 1;
  /** The basis is not normalized, which saves a pass over each vector. These are the factors that would do that. */
  #scales: number[] = [];
  #leastSquares = new HessenbergLeastSquares(0);

  constructor(equation: Equation) {
    const { cpu, size, model } = equation;
    this.#equation = equation;
    this.#at = {
      partials: cpu.allocate(8 * PARTIAL_SUMS * MAX_TASKS),
      coefficients: cpu.allocate(8 * PARTIAL_SUMS),
      squares: cpu.allocate(8 * model.radii.length),
      unitResidual: cpu.allocate(8 * size),
    };
    this.rightSide = cpu.allocate(8 * size);
    this.#stride = cpu.mark - this.rightSide;
    this.maxIterations = Math.min(PARTIAL_SUMS, Math.max(MIN_BASIS_VECTORS, Math.floor(MAX_BASIS_BYTES / (8 * size))));
  }

  /** The Euclidean norm of the residual, over all the active curves. */
  get residual(): number {
    return this.#leastSquares.residual;
  }

  /** Each active curve's squared norm in the right side, as a residual. */
  rightSideSquares(): Float64Array {
    return this.#combine(this.#at.unitResidual, 0, 0, [1], true).slice();
  }

  /** Begins a solve from a solution of 0. */
  begin(): void {
    const norm = Math.sqrt(total(this.#combine(this.#at.unitResidual, 0, 0, [1])));
    this.#scales = [1 / norm];
    this.#leastSquares = new HessenbergLeastSquares(norm);
  }

  /** What the next product takes, and where it must go. */
  nextProduct(): { vector: Address; scale: number; result: Address } {
    const count = this.#scales.length;
    for (; this.#allocated <= count; this.#allocated++) this.#equation.cpu.allocate(this.#stride);
    return { vector: this.#vectorAt(count - 1), scale: this.#scales[count - 1], result: this.#vectorAt(count) };
  }

  /** One Arnoldi step by classical Gram–Schmidt. Returns the largest norm of any one curve's residual. */
  absorb(): number {
    const [{ cpu, taskCount }, { partials, unitResidual }, scales] = [this.#equation, this.#at, this.#scales];
    const count = scales.length;
    const vector = this.#vectorAt(count);
    this.#equation.run("projectOnBasis", { vector, basis: this.rightSide, stride: this.#stride, count, partials });
    const sums = cpu.doubles(partials, PARTIAL_SUMS * taskCount);
    const column = scales.map((scale, i) => {
      let sum = 0;
      for (let at = i; at < sums.length; at += PARTIAL_SUMS) sum += sums[at];
      return scale * sum;
    });
    const weights = column.map((component, i) => -component * scales[i]);
    const remainder = Math.sqrt(total(this.#combine(vector, 1, 0, weights)));
    // A remainder of 0 means that the solution is exact, and must not become NaN.
    scales.push(remainder > 0 ? 1 / remainder : 0);
    const [cos, sin] = this.#leastSquares.addColumn(column, remainder);
    const squares = this.#combine(
      unitResidual,
      -sin * (count === 1 ? scales[0] : 1),
      count,
      [cos * scales[count]],
      true,
    );
    return this.residual * Math.sqrt(largestDeviation(squares));
  }

  subtractSolutionFrom(vector: Address): void {
    const weights = this.#leastSquares.coefficients().map((weight, i) => -weight * this.#scales[i]);
    this.#combine(vector, 1, 0, weights);
  }

  #vectorAt(index: number): Address {
    return this.rightSide + index * this.#stride;
  }

  /** result ← keep·result + Σ weight·basis, from basis vector `first` on. Returns a view of each curve's squared norm. */
  #combine(result: Address, keep: number, first: number, weights: number[], isResidual = false): Float64Array {
    const [{ cpu, active }, { coefficients, squares }] = [this.#equation, this.#at];
    const [basis, stride, count] = [this.#vectorAt(first), this.#stride, weights.length];
    cpu.doubles(coefficients, count).set(weights);
    this.#equation.run("combineBasis", { result, keep, basis, stride, count, coefficients, squares, isResidual });
    return cpu.doubles(squares, active.length);
  }
}
