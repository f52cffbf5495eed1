import type { PointGroups } from "../../numerics/cauchy-sum.js";
import type { Complex } from "../../numerics/complex.js";
import { pointsOn, reversed } from "../../numerics/curve.js";
import { unitCircle } from "../../numerics/fft.js";
import { type PackedCircles, radiusAt, tripleAt, tripleCount, xAt, yAt } from "../../numerics/triples.js";
import { runningTotals, scaled } from "../../numerics/vectors.js";
import type { Domain } from "../../scene/scene.js";

/** The nodes ζ(t) of the unit circle C₀, counterclockwise, and then of each inner circle or curve, clockwise. */
export interface Contour extends PointGroups {
  circleCount: number;
  hasCurves: boolean;
  /** The trapezoidal weights (2/n) ζ'(t), as pairs. */
  weights: Float64Array;
}

/** C₀ and then the inner circles. */
export function allCircles(domain: Domain): PackedCircles {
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
    const [x, y, radius] = tripleAt(circles, j);
    const orientation = j === 0 ? 1 : -1;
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
      points[at + 1] = y + orientation * sin;
      weights[at] = (-2 / count) * sin;
      weights[at + 1] = (2 / count) * orientation * cos;
    }
  });
  return { points, starts, weights, circleCount: nodeCounts.length, hasCurves: domain.curves !== undefined };
}

/** The part of a function on the nodes that lies on circle j. */
export function onCircle(contour: Contour, values: Float64Array, j: number): Float64Array {
  return values.subarray(contour.starts[j], contour.starts[j + 1]);
}

/** The search for α follows this many rays from each of this many circles. More find more clearance, at a cost. */
const [SEARCH_DIRECTIONS, SEARCH_CIRCLES] = [12, 6];

/** A point far from every circle, to use as α where the result does not depend on α. */
export function findAlpha({ circles }: Domain): Complex {
  const count = tripleCount(circles);
  let best: Complex = [0, 0];
  let bestClearance = -Infinity;
  function consider(x: number, y: number): void {
    let clearance = 1 - Math.hypot(x, y);
    for (let j = 0; j < count && clearance > bestClearance; j++) {
      clearance = Math.min(clearance, Math.hypot(x - xAt(circles, j), y - yAt(circles, j)) - radiusAt(circles, j));
    }
    if (clearance > bestClearance) [best, bestClearance] = [[x, y], clearance];
  }

  consider(0, 0);
  // Stepping ever closer to a circle finds the domain however thin it is.
  for (let j = 0; j < count; j += Math.ceil(count / SEARCH_CIRCLES)) {
    for (let k = 0; k < SEARCH_DIRECTIONS; k++) {
      const angle = (2 * Math.PI * k) / SEARCH_DIRECTIONS;
      for (let step = 1; step > Math.max(bestClearance, Number.EPSILON); step *= 0.7) {
        const distance = radiusAt(circles, j) + step;
        consider(xAt(circles, j) + distance * Math.cos(angle), yAt(circles, j) + distance * Math.sin(angle));
      }
    }
  }
  return best;
}
