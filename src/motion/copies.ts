// The periodic copies of bubbles, for drawing and picking.

import type { Window } from "../scene/window.js";
import { extentOf, type Outlines } from "./deformable/outlines.js";
import type { MotionState } from "./state.js";

/** A window that is longer than this many periods shows only so many. More costs time in each frame. */
const MAX_COPIES = 400;

const boundingRadii = new WeakMap<Outlines, Float64Array>();

/** A bound on each outline's distance from its centroid. Returns undefined for round bubbles. */
function boundingRadiiOf({ integratorState: state, pose }: MotionState): Float64Array | undefined {
  if (state.kind === "round") return undefined;
  const [{ positions }, [now]] = [state, state.history];
  const radiusOf = (_: number, j: number) => {
    const [x, y] = now.shapes.subarray(2 * now.starts[j] + 2);
    return pose.unit * (extentOf(now, j) + Math.hypot(x - positions[2 * j], y - positions[2 * j + 1]));
  };
  const radii = boundingRadii.get(now) ?? state.model.radii.map(radiusOf);
  boundingRadii.set(now, radii);
  return radii;
}

/** A bubble's outline, with its centroid moved to (x, y). */
export function outlineAt(state: MotionState, j: number, x: number, y: number, points: number): Float64Array {
  const offset = [x - state.centroids[2 * j], y - state.centroids[2 * j + 1]];
  return state.boundary(j, points).map((value, i) => value + offset[i & 1]);
}

/** Visits each bubble that reaches into a window, and in a periodic channel each such copy. `radius` bounds its outline. */
export function visitCopies(
  state: MotionState,
  centroids: Float64Array,
  window: Window,
  visit: (bubble: number, x: number, y: number, radius: number) => void,
): void {
  const [{ areas, period, pose }, radii] = [state, boundingRadiiOf(state)];
  const { axis } = pose.turn;
  const [along, across] = axis === 0 ? [window.x, window.y] : [window.y, window.x];
  const spacing = period ?? Infinity;
  const middle = (along[0] + along[1]) / 2;
  const halfLength = Math.min((along[1] - along[0]) / 2, (MAX_COPIES * spacing) / 2);
  for (let j = 0; j < areas.length; j++) {
    const radius = radii ? radii[j] : Math.sqrt(areas[j] / Math.PI);
    const side = centroids[2 * j + 1 - axis];
    if (side + radius < across[0] || side - radius > across[1]) continue;
    const [start, lowest] = [centroids[2 * j + axis], middle - halfLength - radius];
    const first = period === undefined ? start : start + period * Math.ceil((lowest - start) / period);
    for (let position = first; position >= lowest && position - radius <= middle + halfLength; position += spacing)
      visit(j, axis === 0 ? position : side, axis === 0 ? side : position, radius);
  }
}

/** The offset of a point from bubble j, or from its nearest copy. */
export function offsetFrom({ period, pose }: MotionState, centroids: Float64Array, j: number, x: number, y: number) {
  const offset = [x - centroids[2 * j], y - centroids[2 * j + 1]];
  if (period !== undefined) offset[pose.turn.axis] -= period * Math.round(offset[pose.turn.axis] / period);
  return offset;
}
