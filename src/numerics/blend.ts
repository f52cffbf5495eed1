/**
 * Pulay's form of Anderson's method: the shares, which add up to 1, in which some residuals blend to the shortest. `gram`
 * has their inner products. `damping` keeps nearly dependent ones from getting huge shares.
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
  const shares = rows.map((row, i) => (scales[i] * row[count]) / row[i]);
  const total = shares.reduce((sum, share) => sum + share);
  return shares.map((share) => share / total);
}
