import type { PointGroups } from "../../numerics/cauchy-sum.js";
import type { Complex } from "../../numerics/complex.js";
import { pointsOn, reversed } from "../../numerics/curve.js";
import { unitCircle } from "../../numerics/fft.js";
import { runningTotals, scaled } from "../../numerics/vectors.js";
import type { Domain } from "../../scene/scene.js";

/** The nodes ζ(t) of the unit circle C₀, counterclockwise, and then of each inner circle or curve, clockwise. */
export interface Contour extends PointGroups {
  circleCount: number;
  hasCurves: boolean;
  /** The trapezoidal weights (2/n) ζ'(t), as pairs. */
  weights: Float64Array;
}

/** Triples (x, y, radius) of C₀ and the inner circles. */
export function allCircles(domain: Domain): Float64Array {
  const circles = new Float64Array(domain.circles.length + 3);
  circles.set([0, 0, 1]);
  circles.set(domain.circles, 3);
  return circles;
}

export function discretize(domain: Domain, nodeCounts: Uint32Array): Contour {
  const circles = allCircles(domain);
  const starts = runningTotals(nodeCounts);
  const points = new Float64Array(2 * starts[nodeCounts.length]);
  const weights = new Float64Array(points.length);
  nodeCounts.forEach((count, j) => {
    const [x, y, radius] = circles.subarray(3 * j);
    const turn = j === 0 ? 1 : -1;
    const curve = domain.curves?.[j - 1];
    if (curve) {
      points.set(pointsOn(reversed(curve), count), 2 * starts[j]);
      weights.set(scaled(pointsOn(reversed(curve), count, 1), 2 / count), 2 * starts[j]);
      return;
    }
    const directions = unitCircle(count);
    for (let k = 0; k < count; k++) {
      const at = 2 * (starts[j] + k);
      const [cos, sin] = [radius * directions[2 * k], radius * directions[2 * k + 1]];
      points[at] = x + cos;
      points[at + 1] = y + turn * sin;
      weights[at] = (-2 / count) * sin;
      weights[at + 1] = (2 / count) * turn * cos;
    }
  });
  return { points, starts, weights, circleCount: nodeCounts.length, hasCurves: domain.curves !== undefined };
}

/** The part of a function on the nodes that lies on circle j. */
export function onCircle(contour: Contour, values: Float64Array, j: number): Float64Array {
  return values.subarray(contour.starts[j], contour.starts[j + 1]);
}

const SEARCHED_CIRCLES = 6;
const SEARCHED_DIRECTIONS = 12;

/** A point far from every circle, to serve as α where the result does not depend on it. */
export function roomyPoint({ circles }: Domain): Complex {
  let best: Complex = [0, 0];
  let bestRoom = -Infinity;
  function consider(x: number, y: number): void {
    let room = 1 - Math.hypot(x, y);
    for (let i = 0; i < circles.length && room > bestRoom; i += 3) {
      room = Math.min(room, Math.hypot(x - circles[i], y - circles[i + 1]) - circles[i + 2]);
    }
    if (room > bestRoom) [best, bestRoom] = [[x, y], room];
  }

  consider(0, 0);
  // Stepping ever closer to a circle finds the domain however thin it is.
  const stride = Math.ceil(circles.length / 3 / SEARCHED_CIRCLES);
  for (let i = 0; i < circles.length; i += 3 * stride) {
    for (let k = 0; k < SEARCHED_DIRECTIONS; k++) {
      const angle = (2 * Math.PI * k) / SEARCHED_DIRECTIONS;
      for (let step = 1; step > Math.max(bestRoom, Number.EPSILON); step *= 0.7) {
        const reach = circles[i + 2] + step;
        consider(circles[i] + reach * Math.cos(angle), circles[i + 1] + reach * Math.sin(angle));
      }
    }
  }
  return best;
}
