/** A pivot below this fraction of its diagonal entry is rounding error, and its unknown is set to 0. */
const MIN_PIVOT = 1e-15;

/** The Cholesky factor of a symmetric positive definite matrix in row-major order. It overwrites the lower triangle. */
export class Cholesky {
  readonly #size: number;
  /** The diagonal holds the inverses of the pivots. */
  readonly #rows: Float64Array;

  constructor(matrix: Float64Array, size: number) {
    this.#size = size;
    this.#rows = matrix;
    for (let first = 0; first < size; first += 4) {
      const isBlock = first + 4 <= size;
      if (isBlock) this.#forwardFour(matrix, first * size, first);
      for (let i = first; i < Math.min(size, first + 4); i++) {
        const at = i * size;
        this.#forward(matrix, at, isBlock ? first : 0, i);
        let pivot = matrix[at + i];
        for (let k = 0; k < i; k++) pivot -= matrix[at + k] * matrix[at + k];
        matrix[at + i] = pivot > MIN_PIVOT * matrix[at + i] ? 1 / Math.sqrt(pivot) : 0;
      }
    }
  }

  /** Solves in place for each of the right-hand sides that are concatenated in `rightSides`. */
  solve(rightSides: Float64Array): Float64Array {
    const size = this.#size;
    let at = 0;
    for (; at + 4 * size <= rightSides.length; at += 4 * size) {
      this.#forwardFour(rightSides, at, size);
      this.#backwardFour(rightSides, at);
    }
    for (; at < rightSides.length; at += size) {
      this.#forward(rightSides, at, 0, size);
      this.#backward(rightSides, at);
    }
    return rightSides;
  }

  #forward(x: Float64Array, at: number, from: number, to: number): void {
    const [rows, size] = [this.#rows, this.#size];
    for (let i = from; i < to; i++) {
      let sum = x[at + i];
      for (let k = 0; k < i; k++) sum -= rows[i * size + k] * x[at + k];
      x[at + i] = sum * rows[i * size + i];
    }
  }

  #backward(x: Float64Array, at: number): void {
    const [rows, size] = [this.#rows, this.#size];
    for (let i = size - 1; i >= 0; i--) {
      x[at + i] *= rows[i * size + i];
      for (let k = 0; k < i; k++) x[at + k] -= rows[i * size + k] * x[at + i];
    }
  }

  /** Forward substitution in blocks of four vectors by two rows, since loads cost more than multiplications. */
  #forwardFour(x: Float64Array, a: number, count: number): void {
    const [rows, size] = [this.#rows, this.#size];
    const [b, c, d] = [a + size, a + 2 * size, a + 3 * size];
    for (let i = 0; i + 1 < count; i += 2) {
      const [upper, lower] = [i * size, (i + 1) * size];
      let a0 = 0;
      let a1 = 0;
      let b0 = 0;
      let b1 = 0;
      let c0 = 0;
      let c1 = 0;
      let d0 = 0;
      let d1 = 0;
      for (let k = 0; k < i; k++) {
        const p = rows[upper + k];
        const q = rows[lower + k];
        a0 += p * x[a + k];
        a1 += q * x[a + k];
        b0 += p * x[b + k];
        b1 += q * x[b + k];
        c0 += p * x[c + k];
        c1 += q * x[c + k];
        d0 += p * x[d + k];
        d1 += q * x[d + k];
      }
      this.#finishTwo(x, a, i, a0, a1);
      this.#finishTwo(x, b, i, b0, b1);
      this.#finishTwo(x, c, i, c0, c1);
      this.#finishTwo(x, d, i, d0, d1);
    }
    if (count % 2) for (const at of [a, b, c, d]) this.#forward(x, at, count - 1, count);
  }

  #finishTwo(x: Float64Array, at: number, i: number, upperSum: number, lowerSum: number): void {
    const rows = this.#rows;
    const below = (i + 1) * this.#size + i;
    x[at + i] = (x[at + i] - upperSum) * rows[below - this.#size];
    x[at + i + 1] = (x[at + i + 1] - lowerSum - rows[below] * x[at + i]) * rows[below + 1];
  }

  #backwardFour(x: Float64Array, a: number): void {
    const [rows, size] = [this.#rows, this.#size];
    const [b, c, d] = [a + size, a + 2 * size, a + 3 * size];
    for (let i = size - 1; i > 0; i -= 2) {
      const [upper, lower] = [(i - 1) * size, i * size];
      for (let at = a; at <= d; at += size) {
        x[at + i] *= rows[lower + i];
        x[at + i - 1] = (x[at + i - 1] - rows[lower + i - 1] * x[at + i]) * rows[upper + i - 1];
      }
      const [a0, a1, b0, b1] = [x[a + i - 1], x[a + i], x[b + i - 1], x[b + i]];
      const [c0, c1, d0, d1] = [x[c + i - 1], x[c + i], x[d + i - 1], x[d + i]];
      for (let k = 0; k < i - 1; k++) {
        const p = rows[upper + k];
        const q = rows[lower + k];
        x[a + k] -= p * a0 + q * a1;
        x[b + k] -= p * b0 + q * b1;
        x[c + k] -= p * c0 + q * c1;
        x[d + k] -= p * d0 + q * d1;
      }
    }
    if (size % 2) for (const at of [a, b, c, d]) x[at] *= rows[0];
  }
}
