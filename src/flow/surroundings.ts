import type { Geometry, Pose } from "../scene/scene.js";
import { pairsToStream, windowFromStream } from "../scene/turn.js";
import { cornersOf, longerSide, type Window, widened, windowAround } from "../scene/window.js";

/** The members of a flow or a state that determine its window. */
interface Outlined {
  geometry: Geometry;
  pose: Pose;
  speed: number;
  areas: Float64Array;
  centroids: Float64Array;
  boundary(bubble: number, points: number): Float64Array;
}

/** Points on each outline that is measured. More give a tighter box, at a cost. */
const OUTLINE_POINTS = 32;
/** Only this many of the outermost bubbles on each side are measured. Fewer are quicker, and may miss one. */
const TRACED_PER_SIDE = 32;
/** The margin is the larger of these fractions: of the scene's longer side, and of the largest bubble's √area. */
const SCENE_MARGIN = 0.05;
const BUBBLE_MARGIN = 0.5;
/** The visible depth of a wall: a fraction of the window for the half-plane, and of the half-width for a channel. */
const WALL_DEPTH = 0.015;
const CHANNEL_WALL_DEPTH = 0.08;
/** The least ratio of the window's length along the flow to its width. More shows further up- and downstream. */
const MIN_ASPECT = 1.2;

/** A window that shows every bubble and the walls, with a margin. */
export function surroundings(flow: Outlined): Window {
  const { areas, speed, geometry, pose } = flow;
  const centroids = pairsToStream(pose.turn, flow.centroids);
  const elongation = [Math.sqrt(speed - 1), 1 / Math.sqrt(speed - 1)];
  const outermost = [0, 1].flatMap((axis) =>
    [-1, 1].flatMap((sign) => {
      const extents = areas.map((area, j) => sign * centroids[2 * j + axis] + elongation[axis] * Math.sqrt(area));
      const threshold = extents.toSorted().at(-Math.min(TRACED_PER_SIDE, areas.length)) ?? 0;
      return [...areas.keys()].filter((j) => extents[j] >= threshold).slice(0, 4 * TRACED_PER_SIDE);
    }),
  );
  const corners = [...new Set(outermost)].flatMap((j) =>
    cornersOf(windowAround(pairsToStream(pose.turn, flow.boundary(j, OUTLINE_POINTS)))),
  );
  const empty = [-2, 0, 2, 1].map((value, i) => pose.origin[i & 1] + pose.unit * value);
  const tight = windowAround(corners.length > 0 ? corners : empty);
  const largest = Math.sqrt(areas.reduce((a, b) => Math.max(a, b), 0));
  const { x, y } = widened(tight, Math.max(SCENE_MARGIN * longerSide(tight), BUBBLE_MARGIN * largest));
  const [floor, ceiling] = pose.fluid;
  const depth =
    geometry === "channel" ? CHANNEL_WALL_DEPTH * pose.unit : WALL_DEPTH * Math.max(x[1] - x[0], y[1] - floor);
  const bottom = Number.isFinite(floor) ? floor - depth : y[0];
  const top = Number.isFinite(ceiling) ? ceiling + depth : y[1];
  const padding = Math.max(0, MIN_ASPECT * (top - bottom) - (x[1] - x[0])) / 2;
  return windowFromStream(pose.turn, { x: [x[0] - padding, x[1] + padding], y: [bottom, top] });
}
