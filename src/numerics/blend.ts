/**
 * Pulay's DIIS form of Anderson acceleration: the weights, with sum 1, of the combination of residuals that has the least
 * norm. `gram` is their Gram matrix. `damping` is a Tikhonov term that bounds the weights of nearly dependent residuals.
 */
export function shortestBlend(gram: readonly (readonly number[])[], count: number, damping: number): number[] {
  const scales = Array.from({ length: count }, (_, i) => 1 / Math.sqrt(gram[i][i]));
  const rows = scales.map((scale, i) => [
    ...scales.map((other, j) => (i === j ? 1 + damping : scale * gram[i][j] * other)),
    scale,
  ]);
  // The matrix is positive definite, so it needs no pivoting.
  rows.forEach((pivot, i) => {
    for (const row of rows) {
      const factor = row === pivot ? 0 : row[i] / pivot[i];
      for (let j = i; j <= count; j++) row[j] -= factor * pivot[j];
    }
  });
  const weights = rows.map((row, i) => (scales[i] * row[count]) / row[i]);
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}
