import type { Flow } from "../flow/flow.js";
import type { Point } from "../scene/scene.js";

/** The vertices of the polygon that stands for a bubble. More follows its boundary better, and is slower. */
const OUTLINE_POINTS = 48;
/** Only this many are tested: the nearest bubbles, each measured by its own ellipse. Fewer could miss the right one. */
const CANDIDATES = 12;

/** The largest signed distance of a point from the edges of a convex, counterclockwise polygon; negative inside. */
function signedDistance(polygon: Float64Array, [x, y]: Point): number {
  let max = -Infinity;
  for (let i = 0; i < polygon.length; i += 2) {
    const next = (i + 2) % polygon.length;
    const [dx, dy] = [polygon[next] - polygon[i], polygon[next + 1] - polygon[i + 1]];
    max = Math.max(max, ((x - polygon[i]) * dy - (y - polygon[i + 1]) * dx) / Math.hypot(dx, dy));
  }
  return max;
}

/** The bubble that contains a point or comes within `slack` of it, or −1. */
export function pickBubble(flow: Flow, point: Point, slack: number): number {
  const { areas, centroids, speed } = flow;
  const { axis } = flow.pose.turn;
  const nearest: { bubble: number; score: number }[] = [];
  for (let bubble = 0; bubble < areas.length; bubble++) {
    const dx = centroids[2 * bubble + axis] - point[axis];
    const dy = centroids[2 * bubble + 1 - axis] - point[1 - axis];
    const score = ((dx * dx) / (speed - 1) + dy * dy * (speed - 1)) / (areas[bubble] + slack * slack);
    if (nearest.length === CANDIDATES && score >= nearest[CANDIDATES - 1].score) continue;
    nearest.push({ bubble, score });
    nearest.sort((a, b) => a.score - b.score).splice(CANDIDATES);
  }
  const distances = nearest.map(({ bubble }) => signedDistance(flow.boundary(bubble, OUTLINE_POINTS), point));
  const min = Math.min(...distances);
  return min <= slack ? nearest[distances.indexOf(min)].bubble : -1;
}
