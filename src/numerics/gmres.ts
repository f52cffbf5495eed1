import { addScaled, dot, norm, scaled } from "./vectors.js";

/**
 * Unrestarted GMRES for A x = b from x = 0. The caller supplies each product, so that several systems can share one
 * pass of an expensive operator: while `residual` is too large, give A·`direction` to `absorb`.
 */
export class Gmres {
  readonly #size: number;
  readonly #basis: Float64Array[] = [];
  /** Columns of the Hessenberg matrix, made triangular by Givens rotations. */
  readonly #columns: number[][] = [];
  readonly #rotations: [cos: number, sin: number][] = [];
  readonly #rotatedRightSide: number[];
  /** The unit residual, and the number of rotations that have been applied to it. */
  #unitResidual: { vector: Float64Array; rotations: number } | undefined;

  constructor(rightSide: Float64Array) {
    const length = norm(rightSide);
    this.#size = rightSide.length;
    this.#rotatedRightSide = [length];
    this.#extendBasis(rightSide, length);
  }

  /** ‖b − A x‖ for the current solution. */
  get residual(): number {
    return Math.abs(this.#rotatedRightSide[this.#columns.length]);
  }

  get direction(): Float64Array {
    return this.#basis[this.#columns.length];
  }

  /** (b − A x)/‖b − A x‖, up to its sign. The next call overwrites it. */
  residualDirection(): Float64Array {
    this.#unitResidual ??= { vector: this.#basis[0].slice(), rotations: 0 };
    const { vector } = this.#unitResidual;
    while (this.#unitResidual.rotations < this.#rotations.length) {
      const [cos, sin] = this.#rotations[this.#unitResidual.rotations++];
      const next = this.#basis[this.#unitResidual.rotations];
      for (let i = 0; i < vector.length; i++) vector[i] = cos * next[i] - sin * vector[i];
    }
    return vector;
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
  }

  solution(): Float64Array {
    const solution = new Float64Array(this.#size);
    const remaining = [...this.#rotatedRightSide];
    for (let k = this.#columns.length - 1; k >= 0; k--) {
      const weight = remaining[k] / this.#columns[k][k];
      for (let i = 0; i < k; i++) remaining[i] -= weight * this.#columns[k][i];
      addScaled(solution, weight, this.#basis[k]);
    }
    return solution;
  }

  /** A zero vector means that the solution is exact, and must not become NaN. */
  #extendBasis(vector: Float64Array, length: number): void {
    this.#basis.push(scaled(vector, length > 0 ? 1 / length : 0));
  }
}
