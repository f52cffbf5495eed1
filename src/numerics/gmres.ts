import { addScaled, dot, norm, scaled } from "./vectors.js";

/** GMRES's small least-squares problem: the Hessenberg matrix, made triangular by Givens rotations. */
export class HessenbergLeastSquares {
  readonly #columns: number[][] = [];
  readonly #rotations: [cos: number, sin: number][] = [];
  readonly #rotatedRightSide: number[];

  constructor(rightSideNorm: number) {
    this.#rotatedRightSide = [rightSideNorm];
  }

  /** ‖b − A x‖ for the current solution. */
  get residual(): number {
    return Math.abs(this.#rotatedRightSide[this.#columns.length]);
  }

  /**
   * Takes a product's components along the basis, which it keeps, and the norm of the rest. Returns the new rotation:
   * the unit residual becomes cos times the new basis vector, less sin times itself.
   */
  addColumn(column: number[], remainder: number): [cos: number, sin: number] {
    this.#rotations.forEach(([cos, sin], i) => {
      [column[i], column[i + 1]] = [cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]];
    });
    const last = column.length - 1;
    const pivot = Math.hypot(column[last], remainder);
    const [cos, sin] = [column[last] / pivot, remainder / pivot];
    column[last] = pivot;
    this.#rotations.push([cos, sin]);
    this.#columns.push(column);
    this.#rotatedRightSide.push(-sin * this.#rotatedRightSide[last]);
    this.#rotatedRightSide[last] *= cos;
    return [cos, sin];
  }

  /** The solution's coefficients in the basis, by back substitution. */
  coefficients(): number[] {
    const weights = this.#rotatedRightSide.slice(0, -1);
    for (let k = weights.length - 1; k >= 0; k--) {
      weights[k] /= this.#columns[k][k];
      for (let i = 0; i < k; i++) weights[i] -= weights[k] * this.#columns[k][i];
    }
    return weights;
  }
}

/**
 * Unrestarted GMRES for A x = b from x = 0. The caller supplies each product, so that several systems can share one
 * pass of an expensive operator: while `residual` is too large, give A·`direction` to `absorb`.
 */
export class Gmres {
  readonly #basis: Float64Array[] = [];
  readonly #leastSquares: HessenbergLeastSquares;

  constructor(rightSide: Float64Array) {
    const length = norm(rightSide);
    this.#leastSquares = new HessenbergLeastSquares(length);
    this.#extendBasis(rightSide, length);
  }

  /** ‖b − A x‖ for the current solution. */
  get residual(): number {
    return this.#leastSquares.residual;
  }

  get direction(): Float64Array {
    return this.#basis[this.#basis.length - 1];
  }

  /** One Arnoldi step. It takes A·`direction`, and overwrites it. */
  absorb(product: Float64Array): void {
    const column = this.#basis.map((vector) => {
      const component = dot(vector, product);
      addScaled(product, -component, vector);
      return component;
    });
    const remainder = norm(product);
    this.#extendBasis(product, remainder);
    this.#leastSquares.addColumn(column, remainder);
  }

  solution(): Float64Array {
    const solution = new Float64Array(this.direction.length);
    const weights = this.#leastSquares.coefficients();
    for (let k = weights.length - 1; k >= 0; k--) addScaled(solution, weights[k], this.#basis[k]);
    return solution;
  }

  /** A zero vector means that the solution is exact, and must not become NaN. */
  #extendBasis(vector: Float64Array, length: number): void {
    this.#basis.push(scaled(vector, length > 0 ? 1 / length : 0));
  }
}
