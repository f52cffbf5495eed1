import type { Geometry, Pose } from "../scene/scene.js";
import { pairsToStream, windowFromStream } from "../scene/turn.js";
import { cornersOf, longerSide, type Window, widened, windowAround } from "../scene/window.js";

/** What a window depends on in a flow. */
interface Outlined {
  geometry: Geometry;
  pose: Pose;
  speed: number;
  areas: Float64Array;
  centroids: Float64Array;
  boundary(bubble: number, points: number): Float64Array;
}

const OUTLINE_POINTS = 32;
/** Only so many of the bubbles that might reach furthest on each side are traced. */
const TRACED_PER_SIDE = 32;
/** The margin is this share of the scene, or of the largest bubble. */
const SCENE_MARGIN = 0.05;
const BUBBLE_MARGIN = 0.5;
/** How much of a wall shows, as a share of the scene. */
const WALL_DEPTH = 0.015;
/** The window is at least this many times as long along the flow as across it, to show the flow coming and going. */
const MIN_ASPECT = 1.2;
const CHANNEL_WALL_DEPTH = 0.08;

export function surroundings(flow: Outlined): Window {
  const { areas, speed, geometry, pose } = flow;
  const centroids = pairsToStream(pose.turn, flow.centroids);
  const stretch = [Math.sqrt(speed - 1), 1 / Math.sqrt(speed - 1)];
  const outermost = [0, 1].flatMap((axis) =>
    [-1, 1].flatMap((sign) => {
      const reaches = areas.map((area, j) => sign * centroids[2 * j + axis] + stretch[axis] * Math.sqrt(area));
      const least = reaches.toSorted().at(-Math.min(TRACED_PER_SIDE, areas.length)) ?? 0;
      return [...areas.keys()].filter((j) => reaches[j] >= least).slice(0, 4 * TRACED_PER_SIDE);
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
  const [bottom, top] = [
    Number.isFinite(floor) ? floor - depth : y[0],
    Number.isFinite(ceiling) ? ceiling + depth : y[1],
  ];
  const lack = Math.max(0, MIN_ASPECT * (top - bottom) - (x[1] - x[0])) / 2;
  return windowFromStream(pose.turn, { x: [x[0] - lack, x[1] + lack], y: [bottom, top] });
}
