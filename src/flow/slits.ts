// Places on a bubble's boundary, by the angle t of its disk's variable v = e^(it).

import { uniformFlow } from "../maps/disks.js";
import type { SlitMaps } from "../maps/slit-maps.js";
import { add, type Complex, conjugate, divide, multiply, pairAt, times } from "../numerics/complex.js";
import { type Curve, pointOnCurve } from "../numerics/curve.js";
import { fft, nextPowerOfTwo } from "../numerics/fft.js";
import { curveOf } from "./outline.js";

const BISECTIONS = 52;
/** Newton's next step would be about the square of one this short. */
const SETTLED_ANGLE = 1e-10;
/** Up to this order a few samples, taken one by one, bracket a slit's ends. */
const LOW_ORDER = 8;
const MIN_SAMPLES = 16;

function valueAt(curve: Curve, t: number): Complex {
  const point = new Float64Array(2);
  pointOnCurve(curve, t, point, 0);
  return pairAt(point, 0);
}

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

/** What `trace` finds. */
const along = { value: 0, slope: 0, bend: 0 };

/** The coordinate along a slit, less its constant, and its derivatives in t. */
function trace(maps: SlitMaps, bubble: number, direction: Direction, t: number): typeof along {
  const [series, base] = [maps[direction], maps.starts[bubble] << 1];
  const [cos, sin] = [Math.cos(t), -Math.sin(t)];
  // The imaginary part is the real part of −i times the sum.
  let re = direction === "vertical" ? 0 : 2;
  let im = direction === "vertical" ? -2 : 0;
  along.value = along.slope = along.bend = 0;
  for (let k = 1, at = base + 2; k <= maps.orders[bubble]; k++, at += 2) {
    const next = re * cos - im * sin;
    im = re * sin + im * cos;
    re = next;
    const term = series[at] * re - series[at + 1] * im;
    along.value += term;
    along.slope += k * (series[at] * im + series[at + 1] * re);
    along.bend -= k * k * term;
  }
  return along;
}

/** The coordinate along a slit at equal steps of t. */
function samplesOf(maps: SlitMaps, bubble: number, direction: Direction): number[] {
  const order = maps.orders[bubble];
  if (order <= LOW_ORDER) {
    const samples: number[] = [];
    for (let i = 0; i < MIN_SAMPLES; i++)
      samples.push(trace(maps, bubble, direction, (2 * Math.PI * i) / MIN_SAMPLES).value);
    return samples;
  }
  const samples = new Float64Array(2 * nextPowerOfTwo(4 * order));
  samples.set(maps[direction].subarray(2 * maps.starts[bubble] + 2, 2 * (maps.starts[bubble] + order + 1)), 2);
  fft(samples, -1);
  return [...samples.filter((_, i) => (i & 1) === Number(direction === "vertical"))];
}

/** The angle of the end at which the coordinate times `sign` is greatest, by Newton's method within a bracket. */
function endOf(maps: SlitMaps, bubble: number, direction: Direction, samples: number[], sign: number): number {
  let best = 0;
  for (let i = 1; i < samples.length; i++) if (sign * samples[i] > sign * samples[best]) best = i;
  const spacing = (2 * Math.PI) / samples.length;
  let [before, t, past] = [(best - 1) * spacing, best * spacing, (best + 1) * spacing];
  for (let step = 0; step < BISECTIONS; step++) {
    const { slope, bend } = trace(maps, bubble, direction, t);
    if (sign * slope < 0) past = t;
    else before = t;
    const next = t - slope / bend;
    if (Math.abs(next - t) < SETTLED_ANGLE && sign * bend < 0) return next;
    t = next > before && next < past ? next : (before + past) / 2;
  }
  return t;
}

/** The slit onto which one map sends a bubble. */
export class Slit {
  /** The angles of its lower or left end, and of its other end, which is the larger. */
  readonly ends: readonly [number, number];
  readonly #maps: SlitMaps;
  readonly #bubble: number;
  readonly #direction: Direction;

  constructor(maps: SlitMaps, bubble: number, direction: Direction) {
    const samples = samplesOf(maps, bubble, direction);
    const [low, high] = [endOf(maps, bubble, direction, samples, -1), endOf(maps, bubble, direction, samples, 1)];
    this.ends = [low, high > low ? high : high + 2 * Math.PI];
    this.#maps = maps;
    this.#bubble = bubble;
    this.#direction = direction;
  }

  at(t: number): Complex {
    const { value } = trace(this.#maps, this.#bubble, this.#direction, t);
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
  return valueAt(curveOf(maps, bubble, 1 / speed, 1 - 1 / speed), t);
}

/** The point s = Ψ(u) at which a disk's variable is v. */
export function pointOfDisk({ disks, foci }: SlitMaps, bubble: number, v: Complex): Complex {
  const [x, y, radius] = disks.circles.subarray(3 * bubble);
  const focus = pairAt(foci, bubble);
  const fromCenter = divide(add(v, focus), add([1, 0], multiply(conjugate(focus), v)));
  return uniformFlow(disks.geometry, add([x, y], times(fromCenter, radius)));
}
