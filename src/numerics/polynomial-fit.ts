import type { Complex } from "./complex.js";

/** The Tikhonov term of the normal equations. Larger biases the fit; smaller lets ill-determined coefficients grow. */
const RIDGE = 1e-4;

/** 1, t, t², … as pairs. */
function powersOf([x, y]: Complex, terms: number): Float64Array {
  const powers = new Float64Array(2 * terms);
  powers[0] = 1;
  for (let i = 2; i < powers.length; i += 2) {
    powers[i] = powers[i - 2] * x - powers[i - 1] * y;
    powers[i + 1] = powers[i - 2] * y + powers[i - 1] * x;
  }
  return powers;
}

/** Least-squares fits of complex polynomials at fixed points of the unit disk. Complex vectors are stored as pairs. */
export class PolynomialFit {
  readonly #terms: number;
  readonly #powers: Float64Array[];
  /** The Cholesky factor L of the normal equations, by rows. */
  readonly #factor: Float64Array[] = [];

  constructor(points: Complex[], degree: number) {
    this.#terms = degree + 1;
    this.#powers = points.map((point) => powersOf(point, degree + 1));
    for (let k = 0; k <= degree; k++) {
      const column = this.#project(this.#powers.map((powers) => [powers[2 * k], powers[2 * k + 1]]));
      const row = this.#solveLower(column.slice(0, 2 * k + 2), k).map((value, i) => (i & 1 ? -value : value));
      const known = row.subarray(0, 2 * k).reduce((sum, value) => sum + value * value, 0);
      row.set([Math.sqrt(column[2 * k] + RIDGE - known), 0], 2 * k);
      this.#factor.push(row);
    }
  }

  /** The coefficients for these values at the points, from the constant term up. */
  fit(values: Complex[]): Float64Array {
    const x = this.#solveLower(this.#project(values), this.#terms);
    for (let k = this.#terms - 1; k >= 0; k--) {
      const row = this.#factor[k];
      const [re, im] = [x[2 * k] / row[2 * k], x[2 * k + 1] / row[2 * k]];
      x.set([re, im], 2 * k);
      for (let i = 0; i < 2 * k; i += 2) {
        x[i] -= row[i] * re + row[i + 1] * im;
        x[i + 1] -= row[i] * im - row[i + 1] * re;
      }
    }
    return x;
  }

  /** The standard error of a fit's change from one point to another, if each value has an independent error of 1. */
  leverage(from: Complex, to: Complex): number {
    const before = powersOf(from, this.#terms);
    const change = powersOf(to, this.#terms).map((value, i) => (i & 1 ? -1 : 1) * (value - before[i]));
    return Math.hypot(...this.#solveLower(change, this.#terms));
  }

  /** Σ conj(t^k)·value over the points. */
  #project(values: Complex[]): Float64Array {
    const sums = new Float64Array(2 * this.#terms);
    this.#powers.forEach((powers, point) => {
      const [re, im] = values[point];
      for (let i = 0; i < sums.length; i += 2) {
        sums[i] += powers[i] * re + powers[i + 1] * im;
        sums[i + 1] += powers[i] * im - powers[i + 1] * re;
      }
    });
    return sums;
  }

  /** Forward substitution in place, with the first `rows` rows of L. */
  #solveLower(x: Float64Array, rows: number): Float64Array {
    for (let k = 0; k < rows; k++) {
      const row = this.#factor[k];
      for (let i = 0; i < 2 * k; i += 2) {
        x[2 * k] -= row[i] * x[i] - row[i + 1] * x[i + 1];
        x[2 * k + 1] -= row[i] * x[i + 1] + row[i + 1] * x[i];
      }
      x[2 * k] /= row[2 * k];
      x[2 * k + 1] /= row[2 * k];
    }
    return x;
  }
}

/** Writes a polynomial's first three Taylor coefficients at a point, as pairs, by Horner's rule. */
export function taylorAt(coefficients: Float64Array, [x, y]: Complex, taylor: Float64Array): void {
  taylor.fill(0);
  for (let at = coefficients.length - 2; at >= 0; at -= 2) {
    for (let i = 4; i >= 0; i -= 2) {
      const re = taylor[i] * x - taylor[i + 1] * y;
      taylor[i + 1] = taylor[i] * y + taylor[i + 1] * x + (i > 0 ? taylor[i - 1] : coefficients[at + 1]);
      taylor[i] = re + (i > 0 ? taylor[i - 2] : coefficients[at]);
    }
  }
}
