// Places on a bubble's boundary, by the angle t of its disk's variable v = e^(it).

import { uniformFlow } from "../maps/disks.js";
import type { SlitMaps } from "../maps/slit-maps.js";
import { add, type Complex, conjugate, divide, multiply, pairAt, times } from "../numerics/complex.js";
import { fft, nextPowerOfTwo } from "../numerics/fft.js";
import { type Curve, curveOf, pointOnCurve } from "./outline.js";

const BISECTIONS = 52;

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

/** The slit onto which one map sends a bubble. */
export class Slit {
  /** The angles of its lower or left end, and of its other end, which is the larger. */
  readonly ends: readonly [number, number];
  readonly #curve: Curve;
  readonly #axis: number;

  constructor(maps: SlitMaps, bubble: number, direction: "vertical" | "horizontal") {
    const axis = direction === "vertical" ? 1 : 0;
    const curve = curveOf(maps, bubble, axis, 1 - axis);
    const { order, modes } = curve;
    const derivative = {
      order,
      modes: modes.map((_, i) => ((i >> 1) - order) * (i & 1 ? modes[i - 1] : -modes[i + 1])),
    };
    const count = nextPowerOfTwo(Math.max(16, 4 * order));
    const samples = new Float64Array(2 * count);
    for (let k = -order; k <= order; k++) samples.set(pairAt(modes, order + k), 2 * ((k + count) % count));
    fft(samples, 1);
    const [low, high] = [-1, 1].map((sign) => {
      let best = 0;
      for (let i = 1; i < count; i++) if (sign * samples[2 * i + axis] > sign * samples[2 * best + axis]) best = i;
      const [before, past] = [best - 1, best + 1].map((i) => (2 * Math.PI * i) / count);
      return bisect(before, past, (t) => sign * valueAt(derivative, t)[axis] < 0);
    });
    this.ends = [low, high > low ? high : high + 2 * Math.PI];
    this.#curve = curve;
    this.#axis = axis;
  }

  at(t: number): Complex {
    return valueAt(this.#curve, t);
  }

  /** The angles at which a vertical slit is at this height: on the bubble's left side, and on its right. */
  crossings(level: number): [number, number] {
    const [low, high] = this.ends;
    const isAbove = (t: number) => this.at(t)[this.#axis] > level;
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
