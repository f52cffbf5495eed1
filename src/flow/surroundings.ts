import { FLUID_RANGES } from "../scene/scene.js";
import { cornersOf, longerSide, type Window, widened, windowAround } from "../scene/window.js";
import type { Flow } from "./flow.js";

const OUTLINE_POINTS = 32;
/** Only so many of the bubbles that might reach furthest on each side are traced. */
const TRACED_PER_SIDE = 32;
/** The margin is this share of the scene, or of the largest bubble. */
const SCENE_MARGIN = 0.05;
const BUBBLE_MARGIN = 0.5;
/** How much of a wall shows, as a share of the scene. */
const WALL_DEPTH = 0.015;
/** The window is at least this many times as wide as it is high, to show the flow coming and going. */
const LEAST_ASPECT = 1.2;
const CHANNEL_WALL_DEPTH = 0.08;

export function surroundings(flow: Flow): Window {
  const { areas, centroids, speed, geometry } = flow;
  const stretch = [Math.sqrt(speed - 1), 1 / Math.sqrt(speed - 1)];
  const outermost = [0, 1].flatMap((axis) =>
    [-1, 1].flatMap((sign) => {
      const reaches = areas.map((area, j) => sign * centroids[2 * j + axis] + stretch[axis] * Math.sqrt(area));
      const least = reaches.toSorted().at(-Math.min(TRACED_PER_SIDE, areas.length)) ?? 0;
      return [...areas.keys()].filter((j) => reaches[j] >= least).slice(0, 4 * TRACED_PER_SIDE);
    }),
  );
  const corners = [...new Set(outermost)].flatMap((j) => cornersOf(windowAround(flow.boundary(j, OUTLINE_POINTS))));
  const tight = windowAround(corners.length > 0 ? corners : [-2, 0, 2, 1]);
  const largest = Math.sqrt(areas.reduce((a, b) => Math.max(a, b), 0));
  const { x, y } = widened(tight, Math.max(SCENE_MARGIN * longerSide(tight), BUBBLE_MARGIN * largest));
  const [floor, ceiling] = FLUID_RANGES[geometry];
  const depth = geometry === "channel" ? CHANNEL_WALL_DEPTH : WALL_DEPTH * Math.max(x[1] - x[0], y[1]);
  const [bottom, top] = [
    Number.isFinite(floor) ? floor - depth : y[0],
    Number.isFinite(ceiling) ? ceiling + depth : y[1],
  ];
  const lack = Math.max(0, LEAST_ASPECT * (top - bottom) - (x[1] - x[0])) / 2;
  return { x: [x[0] - lack, x[1] + lack], y: [bottom, top] };
}
