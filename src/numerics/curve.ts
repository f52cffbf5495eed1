import { fft, nextPowerOfTwo } from "./fft.js";

/** A closed curve as a Fourier series: z(t) = Σ c_k e^(ikt) for k from −order to order. */
export interface Curve {
  order: number;
  /** Pairs, starting at k = −order. */
  modes: Float64Array;
}

/** The same curve with the opposite orientation. */
export function reversed({ order, modes }: Curve): Curve {
  return { order, modes: modes.map((_, i) => modes[4 * order - (i & ~1) + (i & 1)]) };
}

/** Writes z(t) at `output[at]`. */
export function pointOnCurve({ order, modes }: Curve, t: number, output: Float64Array, at: number): void {
  const cos = Math.cos(t);
  const sin = Math.sin(t);
  let [upRe, upIm, downRe, downIm] = [0, 0, 0, 0];
  for (let k = order; k > 0; k--) {
    let re = upRe + modes[2 * (order + k)];
    let im = upIm + modes[2 * (order + k) + 1];
    upRe = re * cos - im * sin;
    upIm = re * sin + im * cos;
    re = downRe + modes[2 * (order - k)];
    im = downIm + modes[2 * (order - k) + 1];
    downRe = re * cos + im * sin;
    downIm = im * cos - re * sin;
  }
  output[at] = modes[2 * order] + upRe + downRe;
  output[at + 1] = modes[2 * order + 1] + upIm + downIm;
}

/** z, or a derivative in t, at `count` equally spaced t from 0. */
export function pointsOn({ order, modes }: Curve, count: number, derivative: 0 | 1 = 0): Float64Array {
  const points = new Float64Array(2 * count);
  for (let k = -order, from = 0; k <= order; k++, from += 2) {
    const at = 2 * (((k % count) + count) % count);
    points[at] += derivative ? -k * modes[from + 1] : modes[from];
    points[at + 1] += derivative ? k * modes[from] : modes[from + 1];
  }
  fft(points, 1);
  return points;
}

/** The trigonometric interpolant of pairs (x, y) at equally spaced t. An even count's last mode is a cosine. */
export function curveThrough(points: Float64Array): Curve {
  const count = points.length / 2;
  const order = count >> 1;
  // Subtracting the first point makes rounding errors scale with the curve's size, and not with its position.
  const data = points.map((value, i) => (value - points[i & 1]) / count);
  fft(data, -1);
  const modes = new Float64Array(4 * order + 2).map((_, i) => {
    const k = (i >> 1) - order;
    return (
      data[2 * ((k + count) % count) + (i & 1)] / (2 * Math.abs(k) === count ? 2 : 1) + (k === 0 ? points[i & 1] : 0)
    );
  });
  return { order, modes };
}

/** |c_k| */
export function modeSize({ order, modes }: Curve, k: number): number {
  return Math.abs(k) > order ? 0 : Math.hypot(modes[2 * (order + k)], modes[2 * (order + k) + 1]);
}

/** The signed area, which is negative for a clockwise curve. */
export function areaOf({ order, modes }: Curve): number {
  return modes.reduce((sum, part, i) => sum + Math.PI * ((i >> 1) - order) * part * part, 0);
}

/** The curve translated so that c₀ is 0. */
export function centered({ order, modes }: Curve): Curve {
  return { order, modes: modes.slice().fill(0, 2 * order, 2 * order + 2) };
}

export function centroidOf(curve: Curve): [number, number] {
  const count = nextPowerOfTwo(3 * curve.order + 1);
  const [points, tangents] = [pointsOn(centered(curve), count), pointsOn(curve, count, 1)];
  let [x, y] = [0, 0];
  for (let i = 0; i < points.length; i += 2) {
    const square = points[i] ** 2 + points[i + 1] ** 2;
    x += square * tangents[i + 1];
    y -= square * tangents[i];
  }
  const factor = Math.PI / (count * areaOf(curve));
  return [curve.modes[2 * curve.order] + factor * x, curve.modes[2 * curve.order + 1] + factor * y];
}

/** The same curve up to `order`, parametrised by its arc length u, scaled to 2π: c_m = ∫ z e^(−imu) du / 2π. */
export function byLength(curve: Curve, order: number): Curve {
  const count = nextPowerOfTwo(4 * (order + curve.order));
  const [points, tangents] = [pointsOn(centered(curve), count), pointsOn(curve, count, 1)];
  const speeds = tangents.map((x, i) => (i & 1 ? 0 : Math.sqrt(x * x + tangents[i + 1] ** 2)));
  const spectrum = speeds.slice();
  fft(spectrum, -1);
  // u − t, by spectral integration of the speed.
  const offsets = spectrum.map((_, i) => {
    const k = i < count ? i >> 1 : (i >> 1) - count;
    return k === 0 || 2 * k === -count ? 0 : (i & 1 ? -spectrum[i - 1] : spectrum[i + 1]) / (k * spectrum[0]);
  });
  fft(offsets, 1);
  const modes = new Float64Array(4 * order + 2);
  for (let i = 0; i < points.length; i += 2) {
    const u = (Math.PI * i) / count + offsets[i];
    const [cos, sin] = [Math.cos(u), Math.sin(u)];
    const [x, y] = [(points[i] * speeds[i]) / spectrum[0], (points[i + 1] * speeds[i]) / spectrum[0]];
    for (let m = 0, re = 1, im = 0; m <= order; m++) {
      modes[2 * (order + m)] += x * re + y * im;
      modes[2 * (order + m) + 1] += y * re - x * im;
      if (m > 0) modes[2 * (order - m)] += x * re - y * im;
      if (m > 0) modes[2 * (order - m) + 1] += y * re + x * im;
      const next = re * cos - im * sin;
      im = re * sin + im * cos;
      re = next;
    }
  }
  for (const axis of [0, 1]) modes[2 * order + axis] += curve.modes[2 * curve.order + axis];
  return { order, modes };
}
