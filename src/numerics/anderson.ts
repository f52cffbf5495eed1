import { dot } from "./vectors.js";

/** A secant pair of a map F: a step in x, and the resulting change in F. */
export interface Secant {
  step: Float64Array;
  change: Float64Array;
}

/** A secant is dropped if the sine of its angle to the span of newer ones is below this. Smaller admits more noise. */
const MIN_SINE = 1e-3;

/**
 * One step of Anderson acceleration for F(x) = target, where F's Jacobian is near the identity. The secants, newest
 * first, are fitted to `residual` = target − F(x) by least squares, and the remainder is a fixed-point step.
 * `weights` bring F's components to one scale.
 */
export function andersonStep(residual: Float64Array, secants: readonly Secant[], weights: Float64Array): Float64Array {
  const weighted = new Float64Array(residual.length);
  const innerProducts = (vector: Float64Array, others: Float64Array[]) => {
    for (let i = 0; i < vector.length; i++) weighted[i] = weights[i] * weights[i] * vector[i];
    return others.map((other) => dot(weighted, other));
  };

  // The Cholesky factor of the normal equations, with a row for each secant that is kept.
  const kept: Secant[] = [];
  const rows: number[][] = [];
  const solved: number[] = [];
  for (const secant of secants) {
    const [rightSide, square, ...row] = innerProducts(secant.change, [
      residual,
      secant.change,
      ...kept.map(({ change }) => change),
    ]);
    for (let k = 0; k < row.length; k++) {
      row[k] = (row[k] - rows[k].slice(0, k).reduce((sum, value, i) => sum + value * row[i], 0)) / rows[k][k];
    }
    const pivot = square - row.reduce((sum, value) => sum + value * value, 0);
    if (!(pivot > MIN_SINE * MIN_SINE * square)) continue;
    solved.push((rightSide - row.reduce((sum, value, k) => sum + value * solved[k], 0)) / Math.sqrt(pivot));
    rows.push([...row, Math.sqrt(pivot)]);
    kept.push(secant);
  }

  const step = residual.slice();
  for (let k = kept.length - 1; k >= 0; k--) {
    const weight = solved[k] / rows[k][k];
    for (let i = 0; i < k; i++) solved[i] -= weight * rows[k][i];
    const { step: taken, change } = kept[k];
    for (let i = 0; i < step.length; i++) step[i] += weight * (taken[i] - change[i]);
  }
  return step;
}
