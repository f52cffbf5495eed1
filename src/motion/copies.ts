import type { Window } from "../scene/window.js";
import type { MotionState } from "./state.js";
import { extentOf, type Outlines } from "./tension/outlines.js";

/** A window that is longer than this many periods shows only so many. */
const MAX_COPIES = 400;

const reaches = new WeakMap<Outlines, Float64Array>();

/** How far each bubble's outline may be from its centroid. Round bubbles have none. */
function reachesOf({ moment: { history, positions }, pose }: MotionState): Float64Array | undefined {
  if (!history) return undefined;
  const [now] = history;
  const reachOf = (_: number, j: number) => {
    const [x, y] = now.shapes.subarray(2 * now.starts[j] + 2);
    return pose.unit * (extentOf(now, j) + Math.hypot(x - positions[2 * j], y - positions[2 * j + 1]));
  };
  const found = reaches.get(now) ?? new Float64Array(positions.length / 2).map(reachOf);
  reaches.set(now, found);
  return found;
}

/** A bubble's outline, with its centroid moved to (x, y). */
export function outlineAt(state: MotionState, j: number, x: number, y: number, points: number): Float64Array {
  const way = [x - state.centroids[2 * j], y - state.centroids[2 * j + 1]];
  return state.boundary(j, points).map((value, i) => value + way[i & 1]);
}

/** Visits each bubble that reaches into a window, and in a periodic channel each such copy. `radius` bounds its outline. */
export function visitCopies(
  state: MotionState,
  centroids: Float64Array,
  window: Window,
  visit: (bubble: number, x: number, y: number, radius: number) => void,
): void {
  const [{ areas, period, pose }, own] = [state, reachesOf(state)];
  const { axis } = pose.turn;
  const [along, across] = axis === 0 ? [window.x, window.y] : [window.y, window.x];
  const spacing = period ?? Infinity;
  const middle = (along[0] + along[1]) / 2;
  const reach = Math.min((along[1] - along[0]) / 2, (MAX_COPIES * spacing) / 2);
  for (let j = 0; j < areas.length; j++) {
    const radius = own ? own[j] : Math.sqrt(areas[j] / Math.PI);
    const side = centroids[2 * j + 1 - axis];
    if (side + radius < across[0] || side - radius > across[1]) continue;
    const [start, least] = [centroids[2 * j + axis], middle - reach - radius];
    const first = period === undefined ? start : start + period * Math.ceil((least - start) / period);
    for (let place = first; place >= least && place - radius <= middle + reach; place += spacing)
      visit(j, axis === 0 ? place : side, axis === 0 ? side : place, radius);
  }
}

/** From a bubble, or its nearest copy, to a point. */
export function wayFrom(
  { period, pose }: MotionState,
  centroids: Float64Array,
  j: number,
  x: number,
  y: number,
): number[] {
  const way = [x - centroids[2 * j], y - centroids[2 * j + 1]];
  if (period !== undefined) way[pose.turn.axis] -= period * Math.round(way[pose.turn.axis] / period);
  return way;
}
