import { badValue } from "../errors.js";
import type { Point, Pose } from "./scene.js";
import { windowFromStream, windowToStream } from "./turn.js";
import { checkInteger, checkPoint, checkRecord } from "./values.js";

/** A rectangle of the flow plane. */
export interface Window {
  x: readonly [least: number, most: number];
  y: readonly [least: number, most: number];
}

/** Points in rows from the least y up, each row from the least x. The window's edges are included. */
export interface Grid extends Window {
  columns: number;
  rows: number;
}

/** The CPU's results for this many take 0.7 GB. */
export const MAX_POINTS = 2 ** 24;
/** Squares of coordinates must stay within f64. */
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
  // Weighted this way, the last point is exactly on the edge, which may be a wall.
  const spread = ([least, most]: Window["x"], count: number) =>
    Float64Array.from({ length: count }, (_, i) =>
      Math.min(most, least * (1 - i / (count - 1)) + most * (i / (count - 1))),
    );
  const [xs, ys] = [spread(x, columns), spread(y, rows)];
  const points = new Float64Array(2 * columns * rows);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      points[at++] = xs[column];
      points[at++] = ys[row];
    }
  }
  return points;
}

/** The least window that holds pairs (x, y). */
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

/** The part of a window that no wall hides, if there is any. */
export function withinWalls(window: Window, { turn, fluid }: Pose): Window | undefined {
  const { x, y } = windowToStream(turn, window);
  const [bottom, top] = [Math.max(fluid[0], y[0]), Math.min(fluid[1], y[1])];
  return bottom < top ? windowFromStream(turn, { x, y: [bottom, top] }) : undefined;
}
