// Interpolation through values at any times, for time steps.

/** Gauss and Legendre's six points on [0, 1] and their weights, which are exact up to degree 11. */
const POINTS = [0.03376524289842399, 0.16939530676686773, 0.38069040695840156];
const WEIGHTS = [0.08566224618958516, 0.1803807865240693, 0.23395696728634552];
const RULE = POINTS.flatMap((point, i) => [
  [point, WEIGHTS[i]],
  [1 - point, WEIGHTS[i]],
]);

/** How much the value at each of `times` counts in the polynomial through them all, at `time`. */
export function valueWeights(times: readonly number[], time: number): number[] {
  return times.map((own, i) =>
    times.reduce((weight, other, j) => (j === i ? weight : (weight * (time - other)) / (own - other)), 1),
  );
}

/** The same for its integral from 0 to `end`. There may be up to twelve times. */
export function integralWeights(times: readonly number[], end: number): number[] {
  const sums = times.map(() => 0);
  for (const [point, weight] of RULE)
    for (const [i, share] of valueWeights(times, point * end).entries()) sums[i] += weight * end * share;
  return sums;
}

/** The same for its slope at the first of the times. */
export function slopeWeights(times: readonly number[]): number[] {
  const [now, ...earlier] = times;
  const own = earlier.reduce((sum, time) => sum + 1 / (now - time), 0);
  return [own, ...valueWeights(earlier, now).map((weight, i) => weight / (earlier[i] - now))];
}
