import { badValue } from "../errors.js";
import type { Point, Pose } from "./scene.js";
import { windowFromStream, windowToStream } from "./turn.js";
import { checkInteger, checkPoint, checkRecord } from "./values.js";

/** An axis-aligned rectangle of the flow plane, in the scene's coordinates. */
export interface Window {
  /** The range of x, with min < max. */
  x: readonly [min: number, max: number];
  /** The range of y, with min < max. */
  y: readonly [min: number, max: number];
}

/** Equally spaced points, edges included, in row-major order from the corner with the least x and y. */
export interface Grid extends Window {
  /** The number of points along x, at least 2. */
  columns: number;
  /** The number of points along y, at least 2. A grid has at most 2²⁴ points in all. */
  rows: number;
}

/** Points in one sample or grid. The CPU's results for this many take 0.7 GB. */
export const MAX_POINTS = 2 ** 24;
/** The bound on any coordinate, in the scene's units. It keeps squares within the range of f64. */
export const FARTHEST = 1e100;

function checkRange(item: string, value: unknown): Window["x"] {
  const range = checkPoint(item, value);
  if (!(range[0] < range[1] && Math.max(-range[0], range[1]) <= FARTHEST)) {
    throw badValue(item, value, `Give [least, most], the first below the second and both within ±${FARTHEST}.`);
  }
  return range;
}

export function checkWindow(item: string, value: unknown, otherKeys: string[] = []): Window {
  const { x, y } = checkRecord(item, value, ["x", "y", ...otherKeys]);
  return { x: checkRange(`${item}.x`, x), y: checkRange(`${item}.y`, y) };
}

export function checkGrid(value: unknown): Grid {
  const window = checkWindow("grid", value, ["columns", "rows"]);
  const columns = checkInteger("grid.columns", (value as Grid).columns, 2, MAX_POINTS / 2);
  return {
    ...window,
    columns,
    rows: checkInteger("grid.rows", (value as Grid).rows, 2, Math.floor(MAX_POINTS / columns)),
  };
}

/** The grid's points as pairs. */
export function gridPoints({ x, y, columns, rows }: Grid): Float64Array {
  // This form of interpolation puts the last point exactly on the edge, which may be a wall.
  const linspace = ([min, max]: Window["x"], count: number) =>
    Float64Array.from({ length: count }, (_, i) =>
      Math.min(max, min * (1 - i / (count - 1)) + max * (i / (count - 1))),
    );
  const [xs, ys] = [linspace(x, columns), linspace(y, rows)];
  const points = new Float64Array(2 * columns * rows);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      points[at++] = xs[column];
      points[at++] = ys[row];
    }
  }
  return points;
}

/** The bounding box of pairs (x, y). */
export function windowAround(points: ArrayLike<number>): Window {
  let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
  for (let i = 0; i < points.length; i += 2) {
    if (points[i] < left) left = points[i];
    if (points[i] > right) right = points[i];
    if (points[i + 1] < bottom) bottom = points[i + 1];
    if (points[i + 1] > top) top = points[i + 1];
  }
  return { x: [left, right], y: [bottom, top] };
}

export function cornersOf({ x, y }: Window): number[] {
  return [x[0], y[0], x[1], y[1]];
}

export function widened({ x, y }: Window, margin: number): Window {
  return { x: [x[0] - margin, x[1] + margin], y: [y[0] - margin, y[1] + margin] };
}

export function longerSide({ x, y }: Window): number {
  return Math.max(x[1] - x[0], y[1] - y[0]);
}

export function middleOf({ x, y }: Window): Point {
  return [(x[0] + x[1]) / 2, (y[0] + y[1]) / 2];
}

/** The part of a window that lies between the walls, or undefined if there is none. */
export function withinWalls(window: Window, { turn, fluid }: Pose): Window | undefined {
  const { x, y } = windowToStream(turn, window);
  const [bottom, top] = [Math.max(fluid[0], y[0]), Math.min(fluid[1], y[1])];
  return bottom < top ? windowFromStream(turn, { x, y: [bottom, top] }) : undefined;
}
