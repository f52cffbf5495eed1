// Low-pass filtering of outlines that are too noisy to interpolate, such as those in pixels or with few decimals.

import { valueWeights } from "../numerics/adams.js";
import { byLength, type Curve, curveThrough, modeSize } from "../numerics/curve.js";
import { nextPowerOfTwo } from "../numerics/fft.js";

/**
 * Points are noisy if the top quarter of their spectrum has more curvature than this, relative to a circle of their
 * area. A lower value smooths real detail away, and a higher one passes noise on to the surface tension.
 */
const ROUGH_CURVATURE = 0.1;
/** With fewer points the spectrum is too short to tell noise from shape, so they are interpolated as they are. */
const MIN_POINTS_FOR_NOISE = 17;
/** The same measure, above which so few points get a warning. A lower value warns of harmless shapes too. */
const UNDERSAMPLED_CURVATURE = 0.05;
/** In radians. If no vertex turns by more, cubics join the points. Around sharper corners they would overshoot. */
const MAX_SMOOTH_ANGLE = 0.5;
/** The highest wavenumber that smoothing passes in full. More keeps finer detail, and gives the solver more modes. */
const MAX_CUTOFF = 128;
/** The largest RMS displacement by a lower cutoff, in median edges. It is about the error of rounding to pixels. */
const NOISE_FRACTION = 0.3;

/** √(Σ k^power (|c₁₊ₖ|² + |c₁₋ₖ|²)) over from < k ≤ to. Power 0 measures displacement, and power 4 curvature. */
function bandNorm(curve: Curve, from: number, to: number, power: number): number {
  let sum = 0;
  for (let k = from + 1; k <= to; k++) sum += k ** power * (modeSize(curve, 1 + k) ** 2 + modeSize(curve, 1 - k) ** 2);
  return Math.sqrt(sum);
}

/** Whether the counterclockwise interpolant of `count` points is too noisy to use. `radius` is √(area/π). */
export function isRough(curve: Curve, count: number, radius: number): boolean {
  const curvature = bandNorm(curve, Math.ceil(0.75 * curve.order) + 1, curve.order + 1, 4) / radius;
  return count >= MIN_POINTS_FOR_NOISE && curvature > ROUGH_CURVATURE;
}

/** Whether a few points leave the highest modes unresolved, as they do if they are unevenly spaced. */
export function isUndersampled({ order, modes }: Curve, count: number, radius: number): boolean {
  const maxWavenumber = Math.max(2, Math.ceil(0.75 * order));
  const curvatures = modes.map((part, i) => {
    const k = Math.abs((i >> 1) - order);
    return k < maxWavenumber ? 0 : (k * k * part) / radius;
  });
  return count < MIN_POINTS_FOR_NOISE && Math.hypot(...curvatures) > UNDERSAMPLED_CURVATURE;
}

/** Samples the polygon at equal steps of arc length. It also returns the median length of an edge. */
function resample(points: Float64Array): { samples: Float64Array; medianEdge: number } {
  const count = points.length / 2;
  const at = (i: number, axis: number) => points[2 * ((i + count) % count) + axis];
  const edgeAt = (i: number) => [0, 1].map((axis) => at(i + 1, axis) - at(i, axis));
  const lengths = Array.from({ length: count }, (_, i) => Math.hypot(...edgeAt(i)));
  const isSmooth = lengths.every((length, i) => {
    const [[x, y], [nextX, nextY]] = [edgeAt(i), edgeAt(i + 1)];
    return (
      x * nextX + y * nextY > Math.cos(MAX_SMOOTH_ANGLE) * length * lengths[(i + 1) % count] &&
      length < 3 * Math.min(lengths[(i + 1) % count], lengths[(i + count - 1) % count])
    );
  });
  const samples = new Float64Array(2 * nextPowerOfTwo(Math.max(256, 4 * count)));
  const step = (2 * lengths.reduce((a, b) => a + b)) / samples.length;
  for (let k = 0, i = 0, arcLength = 0; k < samples.length; k += 2, arcLength += step) {
    for (; arcLength >= lengths[i] && i + 1 < count; i++) arcLength -= lengths[i];
    const [before, after] = [-lengths[(i + count - 1) % count], lengths[i] + lengths[(i + 1) % count]];
    const weights = isSmooth
      ? valueWeights([before, 0, lengths[i], after], arcLength)
      : [0, ...valueWeights([0, lengths[i]], arcLength)];
    for (const axis of [0, 1])
      samples[k + axis] = weights.reduce((sum, weight, n) => sum + weight * at(i + n - 1, axis), 0);
  }
  return { samples, medianEdge: lengths.toSorted((a, b) => a - b)[count >> 1] };
}

/** Passes wavenumbers up to `cutoff`, and tapers the next octave to zero by a raised cosine. */
function lowPass(curve: Curve, cutoff: number): Curve {
  const order = Math.min(curve.order, 2 * cutoff + 1);
  const modes = curve.modes.slice(2 * (curve.order - order), 2 * (curve.order + order + 1)).map((part, i) => {
    const taper = Math.min(1, Math.max(0, Math.abs((i >> 1) - order - 1) / cutoff - 1));
    return (part * (1 + Math.cos(Math.PI * taper))) / 2;
  });
  return { order, modes };
}

/**
 * A smooth curve near the polygon. From octave to octave the true shape's curvature falls and that of noise rises, so
 * the cutoff is put where the next octave has the least.
 */
export function smoothPolygon(points: Float64Array): Curve {
  const { samples, medianEdge } = resample(points);
  const polygon = curveThrough(samples);
  const maxWavenumber = Math.min(MAX_CUTOFF, Math.max(2, Math.round(modeSize(polygon, 1) / medianEdge)));
  // A staircase of pixels overstates the length of diagonals, so arc length is measured again after a first filter.
  const curve = byLength(lowPass(polygon, maxWavenumber), 4 * maxWavenumber);
  const cutoffs = Array.from({ length: maxWavenumber - 1 }, (_, i) => maxWavenumber - i).filter(
    (cutoff) => cutoff === maxWavenumber || bandNorm(curve, cutoff, curve.order + 1, 0) <= NOISE_FRACTION * medianEdge,
  );
  const curvatureAbove = (cutoff: number) =>
    bandNorm(cutoff > maxWavenumber / 2 ? polygon : curve, cutoff, 2 * cutoff, 4);
  const best = cutoffs.reduce((a, b) => (curvatureAbove(b) < curvatureAbove(a) ? b : a));
  return lowPass(curve, best);
}
