import { dot } from "./vectors.js";

/** One observed step of a map F: what changed in x, and what that changed in F. */
export interface Secant {
  step: Float64Array;
  change: Float64Array;
}

/** A secant this near the span of newer ones adds only noise. */
const DEPENDENT = 1e-3;

/**
 * Anderson's step towards F(x) = target, for a map whose Jacobian is near the identity. The secants, newest first,
 * explain as much of `residual` = target − F(x) as they can in least squares, and the rest is taken as it stands.
 * `weights` bring F's components to one scale.
 */
export function andersonStep(residual: Float64Array, secants: readonly Secant[], weights: Float64Array): Float64Array {
  const weighted = new Float64Array(residual.length);
  const products = (vector: Float64Array, others: Float64Array[]) => {
    for (let i = 0; i < vector.length; i++) weighted[i] = weights[i] * weights[i] * vector[i];
    return others.map((other) => dot(weighted, other));
  };

  // Cholesky's factor of the normal equations, a row for each secant that is kept.
  const kept: Secant[] = [];
  const rows: number[][] = [];
  const solved: number[] = [];
  for (const secant of secants) {
    const [aim, square, ...row] = products(secant.change, [
      residual,
      secant.change,
      ...kept.map(({ change }) => change),
    ]);
    for (let k = 0; k < row.length; k++) {
      row[k] = (row[k] - rows[k].slice(0, k).reduce((sum, value, i) => sum + value * row[i], 0)) / rows[k][k];
    }
    const left = square - row.reduce((sum, value) => sum + value * value, 0);
    if (!(left > DEPENDENT * DEPENDENT * square)) continue;
    solved.push((aim - row.reduce((sum, value, k) => sum + value * solved[k], 0)) / Math.sqrt(left));
    rows.push([...row, Math.sqrt(left)]);
    kept.push(secant);
  }

  const step = residual.slice();
  for (let k = kept.length - 1; k >= 0; k--) {
    const share = solved[k] / rows[k][k];
    for (let i = 0; i < k; i++) solved[i] -= share * rows[k][i];
    const { step: taken, change } = kept[k];
    for (let i = 0; i < step.length; i++) step[i] += share * (taken[i] - change[i]);
  }
  return step;
}
