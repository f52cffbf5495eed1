// Lagrange interpolation on arbitrary nodes: the weights of variable-step Adams and BDF formulas.

/** Half of the symmetric six-point Gauss–Legendre rule on [0, 1], which is exact up to degree 11. */
const POINTS = [0.03376524289842399, 0.16939530676686773, 0.38069040695840156];
const WEIGHTS = [0.08566224618958516, 0.1803807865240693, 0.23395696728634552];
const RULE = POINTS.flatMap((point, i) => [
  [point, WEIGHTS[i]],
  [1 - point, WEIGHTS[i]],
]);

/** The Lagrange basis polynomials of the nodes `times`, evaluated at `time`. */
export function valueWeights(times: readonly number[], time: number): number[] {
  return times.map((node, i) =>
    times.reduce((weight, other, j) => (j === i ? weight : (weight * (time - other)) / (node - other)), 1),
  );
}

/** Their integrals from 0 to `end`, as in an Adams formula. There may be up to twelve nodes. */
export function integralWeights(times: readonly number[], end: number): number[] {
  const sums = times.map(() => 0);
  for (const [point, weight] of RULE)
    for (const [i, basis] of valueWeights(times, point * end).entries()) sums[i] += weight * end * basis;
  return sums;
}

/** Their derivatives at the first node, as in a BDF. */
export function slopeWeights(times: readonly number[]): number[] {
  const [now, ...earlier] = times;
  const diagonal = earlier.reduce((sum, time) => sum + 1 / (now - time), 0);
  return [diagonal, ...valueWeights(earlier, now).map((weight, i) => weight / (earlier[i] - now))];
}
