// Points on a bubble's boundary and on its slits, parametrised by the angle t of its disk's variable v = e^(it).

import { uniformFlow } from "../maps/disks.js";
import type { SlitMaps } from "../maps/slit-maps.js";
import { add, type Complex, conjugate, divide, multiply, pairAt, times } from "../numerics/complex.js";
import { pointOnCurve } from "../numerics/curve.js";
import { fft, nextPowerOfTwo } from "../numerics/fft.js";
import { tripleAt } from "../numerics/triples.js";
import { curveOf } from "./outline.js";

/** One for each bit of an f64. It also limits the safeguarded Newton iteration. */
const BISECTIONS = 52;
/** Newton's method stops at a step of this many radians, which leaves an error of about its square. */
const ANGLE_TOLERANCE = 1e-10;
/** Up to this order, a slit's ends are bracketed by direct samples, and above it by an FFT, which has more overhead. */
const MAX_DIRECT_ORDER = 8;
/** The number of those samples. With fewer than two for each term, they could miss an end. */
const DIRECT_SAMPLES = 16;

/** Where `isPast` turns true between two angles. */
function bisect(before: number, past: number, isPast: (t: number) => boolean): number {
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (before + past) / 2;
    if (isPast(middle)) past = middle;
    else before = middle;
  }
  return (before + past) / 2;
}

type Direction = "vertical" | "horizontal";

/** The result of `slitCoordinate`, reused so that it does not allocate. */
const coordinate = { value: 0, slope: 0, curvature: 0 };

/** The coordinate along a slit, without its constant term, and its first and second derivatives in t. */
function slitCoordinate(maps: SlitMaps, bubble: number, direction: Direction, t: number): typeof coordinate {
  const [series, base] = [maps[direction], maps.starts[bubble] << 1];
  const [cos, sin] = [Math.cos(t), -Math.sin(t)];
  // The imaginary part is the real part of −i times the sum.
  let re = direction === "vertical" ? 0 : 2;
  let im = direction === "vertical" ? -2 : 0;
  coordinate.value = coordinate.slope = coordinate.curvature = 0;
  for (let k = 1, at = base + 2; k <= maps.orders[bubble]; k++, at += 2) {
    const next = re * cos - im * sin;
    im = re * sin + im * cos;
    re = next;
    const term = series[at] * re - series[at + 1] * im;
    coordinate.value += term;
    coordinate.slope += k * (series[at] * im + series[at + 1] * re);
    coordinate.curvature -= k * k * term;
  }
  return coordinate;
}

/** The coordinate along a slit at equal steps of t. */
function samplesOf(maps: SlitMaps, bubble: number, direction: Direction): number[] {
  const order = maps.orders[bubble];
  if (order <= MAX_DIRECT_ORDER) {
    const samples: number[] = [];
    for (let i = 0; i < DIRECT_SAMPLES; i++)
      samples.push(slitCoordinate(maps, bubble, direction, (2 * Math.PI * i) / DIRECT_SAMPLES).value);
    return samples;
  }
  const samples = new Float64Array(2 * nextPowerOfTwo(4 * order));
  samples.set(maps[direction].subarray(2 * maps.starts[bubble] + 2, 2 * (maps.starts[bubble] + order + 1)), 2);
  fft(samples, -1);
  return [...samples.filter((_, i) => (i & 1) === Number(direction === "vertical"))];
}

/** The angle that maximises `sign` times the coordinate, by Newton's method safeguarded by bisection. */
function findEnd(maps: SlitMaps, bubble: number, direction: Direction, samples: number[], sign: number): number {
  let best = 0;
  for (let i = 1; i < samples.length; i++) if (sign * samples[i] > sign * samples[best]) best = i;
  const spacing = (2 * Math.PI) / samples.length;
  let [before, t, past] = [(best - 1) * spacing, best * spacing, (best + 1) * spacing];
  for (let step = 0; step < BISECTIONS; step++) {
    const { slope, curvature } = slitCoordinate(maps, bubble, direction, t);
    if (sign * slope < 0) past = t;
    else before = t;
    const next = t - slope / curvature;
    if (Math.abs(next - t) < ANGLE_TOLERANCE && sign * curvature < 0) return next;
    t = next > before && next < past ? next : (before + past) / 2;
  }
  return t;
}

/** The slit onto which one map sends a bubble's boundary. */
export class Slit {
  /** The angle t of its lower or left end, and the larger angle of its other end. */
  readonly ends: readonly [number, number];
  readonly #maps: SlitMaps;
  readonly #bubble: number;
  readonly #direction: Direction;

  constructor(maps: SlitMaps, bubble: number, direction: Direction) {
    const samples = samplesOf(maps, bubble, direction);
    const [low, high] = [findEnd(maps, bubble, direction, samples, -1), findEnd(maps, bubble, direction, samples, 1)];
    this.ends = [low, high > low ? high : high + 2 * Math.PI];
    this.#maps = maps;
    this.#bubble = bubble;
    this.#direction = direction;
  }

  at(t: number): Complex {
    const { value } = slitCoordinate(this.#maps, this.#bubble, this.#direction, t);
    const [x, y] = pairAt(this.#maps[this.#direction], this.#maps.starts[this.#bubble]);
    return this.#direction === "vertical" ? [x, y + value] : [x + value, y];
  }

  /** The angles at which a vertical slit is at this height: on the bubble's left side, and on its right. */
  crossings(level: number): [number, number] {
    const [low, high] = this.ends;
    const isAbove = (t: number) => this.at(t)[1] > level;
    return [bisect(low + 2 * Math.PI, high, isAbove), bisect(low, high, isAbove)];
  }
}

/** z on a bubble's boundary, in the maps' coordinates. */
export function boundaryPoint(maps: SlitMaps, bubble: number, speed: number, t: number): Complex {
  const point = new Float64Array(2);
  pointOnCurve(curveOf(maps, bubble, 1 / speed, 1 - 1 / speed), t, point, 0);
  return pairAt(point, 0);
}

/** The point s = Ψ(u) at which a disk's variable is v. */
export function pointOfDisk({ disks, foci }: SlitMaps, bubble: number, v: Complex): Complex {
  const [x, y, radius] = tripleAt(disks.circles, bubble);
  const focus = pairAt(foci, bubble);
  const fromCenter = divide(add(v, focus), add([1, 0], multiply(conjugate(focus), v)));
  return uniformFlow(disks.geometry, add([x, y], times(fromCenter, radius)));
}
