// A smooth curve for points that are too rough to interpolate, such as an outline in pixels or one with few decimals.

import { valueWeights } from "../numerics/adams.js";
import { byLength, type Curve, curveThrough, modeSize } from "../numerics/curve.js";
import { nextPowerOfTwo } from "../numerics/fft.js";

/** Points are rough if the top quarter of their modes has this much curvature, in that of a circle of their area. */
const ROUGH_CURVATURE = 0.1;
/** Fewer points say nothing of their noise. */
const MIN_TO_JUDGE = 17;
const SPARSE_CURVATURE = 0.05;
/** If no corner turns by more, the points lie on a smooth curve, and cubics join them better than lines do. */
const GENTLE_TURN = 0.5;
const MAX_KEPT = 128;
/** What is taken off may be this share of the usual side, as a pixel's corner is. */
const NOISE_FRACTION = 0.3;

function sumOver(curve: Curve, from: number, to: number, power: number): number {
  let sum = 0;
  for (let k = from + 1; k <= to; k++) sum += k ** power * (modeSize(curve, 1 + k) ** 2 + modeSize(curve, 1 - k) ** 2);
  return Math.sqrt(sum);
}

/** The curve must be counterclockwise. */
export function isRough(curve: Curve, count: number, radius: number): boolean {
  const curvature = sumOver(curve, Math.ceil(0.75 * curve.order) + 1, curve.order + 1, 4) / radius;
  return count >= MIN_TO_JUDGE && curvature > ROUGH_CURVATURE;
}

/** Whether a few points leave their curve's finest waves unsettled, as they do if their steps are uneven. */
export function isSparse({ order, modes }: Curve, count: number, radius: number): boolean {
  const finest = Math.max(2, Math.ceil(0.75 * order));
  const curvatures = modes.map((part, i) => {
    const k = Math.abs((i >> 1) - order);
    return k < finest ? 0 : (k * k * part) / radius;
  });
  return count < MIN_TO_JUDGE && Math.hypot(...curvatures) > SPARSE_CURVATURE;
}

/** Points at equal steps along the polygon, and the length of its usual side. */
function resample(points: Float64Array): { even: Float64Array; side: number } {
  const count = points.length / 2;
  const at = (i: number, axis: number) => points[2 * ((i + count) % count) + axis];
  const sideAt = (i: number) => [0, 1].map((axis) => at(i + 1, axis) - at(i, axis));
  const lengths = Array.from({ length: count }, (_, i) => Math.hypot(...sideAt(i)));
  const isGentle = lengths.every((length, i) => {
    const [[x, y], [nextX, nextY]] = [sideAt(i), sideAt(i + 1)];
    return (
      x * nextX + y * nextY > Math.cos(GENTLE_TURN) * length * lengths[(i + 1) % count] &&
      length < 3 * Math.min(lengths[(i + 1) % count], lengths[(i + count - 1) % count])
    );
  });
  const even = new Float64Array(2 * nextPowerOfTwo(Math.max(256, 4 * count)));
  const step = (2 * lengths.reduce((a, b) => a + b)) / even.length;
  for (let k = 0, i = 0, way = 0; k < even.length; k += 2, way += step) {
    for (; way >= lengths[i] && i + 1 < count; i++) way -= lengths[i];
    const [before, after] = [-lengths[(i + count - 1) % count], lengths[i] + lengths[(i + 1) % count]];
    const weights = isGentle
      ? valueWeights([before, 0, lengths[i], after], way)
      : [0, ...valueWeights([0, lengths[i]], way)];
    for (const axis of [0, 1])
      even[k + axis] = weights.reduce((sum, weight, n) => sum + weight * at(i + n - 1, axis), 0);
  }
  return { even, side: lengths.toSorted((a, b) => a - b)[count >> 1] };
}

/** Keeps the waves with up to `kept` crests, and fades out the next as many. */
function filtered(curve: Curve, kept: number): Curve {
  const order = Math.min(curve.order, 2 * kept + 1);
  const modes = curve.modes.slice(2 * (curve.order - order), 2 * (curve.order + order + 1)).map((part, i) => {
    const excess = Math.min(1, Math.max(0, Math.abs((i >> 1) - order - 1) / kept - 1));
    return (part * (1 + Math.cos(Math.PI * excess))) / 2;
  });
  return { order, modes };
}

/** With each octave of waves a shape has less curvature, and noise has more. The cut is where the sum is least. */
export function smoothed(points: Float64Array): Curve {
  const { even, side } = resample(points);
  const polygon = curveThrough(even);
  const finest = Math.min(MAX_KEPT, Math.max(2, Math.round(modeSize(polygon, 1) / side)));
  // A staircase is longest where it is steepest, so lengths are measured again without its steps.
  const curve = byLength(filtered(polygon, finest), 4 * finest);
  const cuts = Array.from({ length: finest - 1 }, (_, i) => finest - i).filter(
    (kept) => kept === finest || sumOver(curve, kept, curve.order + 1, 0) <= NOISE_FRACTION * side,
  );
  const curvatureAfter = (kept: number) => sumOver(kept > finest / 2 ? polygon : curve, kept, 2 * kept, 4);
  return filtered(
    curve,
    cuts.reduce((a, b) => (curvatureAfter(b) < curvatureAfter(a) ? b : a)),
  );
}
