// Counterclockwise polygons that stand for outlines while they are cut, joined and rounded.

import { type Curve, curveThrough, pointsOn } from "../../../numerics/curve.js";

/** A vertex that is too sharp is flattened to this many times the least radius. Nearer 1 takes more moves. */
const OVERSHOOT = 1.3;
/** The most moves of vertices in one call, for each vertex. */
const MAX_MOVES = 100;

/** The length of the vector (x, y). Math.hypot takes several times as long. */
export function lengthOf(x: number, y: number): number {
  return Math.sqrt(x * x + y * y);
}

function edgeLength(points: Float64Array, from: number, to: number): number {
  return lengthOf(points[2 * to] - points[2 * from], points[2 * to + 1] - points[2 * from + 1]);
}

export function perimeterOf(points: Float64Array): number {
  let sum = 0;
  for (let i = 0, count = points.length / 2; i < count; i++) sum += edgeLength(points, i, (i + 1) % count);
  return sum;
}

/** `count` vertices from vertex `first` on, wrapping around. */
export function arcOf(points: Float64Array, first: number, count: number): Float64Array {
  return new Float64Array(2 * count).map((_, i) => points[(2 * first + i) % points.length]);
}

/** `count` points at equal steps along the edges. */
export function resampled(points: Float64Array, count: number): Float64Array {
  const [result, spacing, size] = [new Float64Array(2 * count), perimeterOf(points) / count, points.length / 2];
  for (let i = 0, edge = 0, passed = 0, length = edgeLength(points, 0, 1); i < count; i++) {
    while (passed + length <= i * spacing && edge + 1 < size) {
      passed += length;
      edge++;
      length = edgeLength(points, edge, (edge + 1) % size);
    }
    const [fraction, next] = [(i * spacing - passed) / length, (edge + 1) % size];
    result[2 * i] = points[2 * edge] + fraction * (points[2 * next] - points[2 * edge]);
    result[2 * i + 1] = points[2 * edge + 1] + fraction * (points[2 * next + 1] - points[2 * edge + 1]);
  }
  return result;
}

/** The curve through evenly spaced points, less its ripples of wavelengths under about 2π·`length`. */
export function lowPassed(points: Float64Array, length: number): Curve {
  const { order, modes } = curveThrough(points);
  const scale = (2 * Math.PI * length) / perimeterOf(points);
  for (let k = 2; k <= order; k++) {
    const factor = k === order ? 0 : Math.exp(-((k * scale) ** 4));
    for (const at of [2 * (order + k), 2 * (order - k)]) {
      modes[at] *= factor;
      modes[at + 1] *= factor;
    }
  }
  return { order, modes };
}

/** The outward unit normals at `count` equal steps of a curve's parameter. */
export function normalsOn(curve: Curve, count: number): Float64Array {
  const normals = pointsOn(curve, count, 1);
  for (let i = 0; i < normals.length; i += 2) {
    const x = normals[i];
    const length = lengthOf(x, normals[i + 1]);
    normals[i] = normals[i + 1] / length;
    normals[i + 1] = -x / length;
  }
  return normals;
}

/** The least radii of curvature that an outline shall have. */
export interface LeastRadii {
  convex: number;
  concave: number;
}

/**
 * Curve-shortening flow on those vertices alone that turn more sharply than allowed, so tails retract and slits fill.
 * It ends early once `maxLoss` of area has gone, and then `isDone` is false.
 */
export function withLimitedCurvature(given: Float64Array, radii: LeastRadii, maxLoss: number) {
  const [points, size] = [given.slice(), given.length / 2];
  const minEdge = perimeterOf(points) / size / 2;
  const next = new Int32Array(size).map((_, i) => (i + 1) % size);
  const previous = next.map((_, i) => (i + size - 1) % size);
  const [queue, isQueued] = [[...next], new Uint8Array(size).fill(1)];
  const enqueue = (i: number) => {
    if (!isQueued[i]) queue.push(i);
    isQueued[i] = 1;
  };
  let [head, loss, left] = [0, 0, size];
  for (; head < queue.length && head < MAX_MOVES * size && loss < maxLoss && left > 4; head++) {
    const b = queue[head];
    const a = previous[b];
    const c = next[b];
    isQueued[b] = 0;
    const toMiddleX = (points[2 * a] + points[2 * c]) / 2 - points[2 * b];
    const toMiddleY = (points[2 * a + 1] + points[2 * c + 1]) / 2 - points[2 * b + 1];
    const area =
      ((points[2 * c] - points[2 * a]) * toMiddleY - (points[2 * c + 1] - points[2 * a + 1]) * toMiddleX) / 2;
    const before = edgeLength(points, a, b);
    const after = edgeLength(points, b, c);
    const chord = edgeLength(points, a, c);
    // A spike's vertices lie on a large circle, so its radius is taken as 0.
    const radius = chord < Math.max(before, after) ? 0 : (before * after * chord) / (4 * Math.abs(area));
    const least = area > 0 ? radii.convex : radii.concave;
    if (!(radius < least)) continue;
    const isDropped = Math.min(before, after) < minEdge;
    const fraction = isDropped ? 1 : 1 - radius / (OVERSHOOT * least);
    points[2 * b] += fraction * toMiddleX;
    points[2 * b + 1] += fraction * toMiddleY;
    loss += fraction * area;
    if (isDropped && chord < 4 * minEdge) {
      next[a] = c;
      previous[c] = a;
      next[b] = -1;
      left--;
    }
    enqueue(a);
    enqueue(c);
  }
  return { points: points.filter((_, i) => next[i >> 1] >= 0), isDone: head === queue.length };
}
