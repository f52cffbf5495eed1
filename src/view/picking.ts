import type { Flow } from "../flow/flow.js";
import type { Point } from "../scene/scene.js";

const OUTLINE_POINTS = 48;
/** Only the nearest few bubbles, in units of their own size, can hold a point. */
const CANDIDATES = 12;

/** How far a point is outside a convex, counterclockwise polygon; negative inside it. */
function outsideBy(polygon: Float64Array, [x, y]: Point): number {
  let farthest = -Infinity;
  for (let i = 0; i < polygon.length; i += 2) {
    const next = (i + 2) % polygon.length;
    const [dx, dy] = [polygon[next] - polygon[i], polygon[next + 1] - polygon[i + 1]];
    farthest = Math.max(farthest, ((x - polygon[i]) * dy - (y - polygon[i + 1]) * dx) / Math.hypot(dx, dy));
  }
  return farthest;
}

/** The bubble that holds a point or comes within `slack` of it, or −1. */
export function pickBubble(flow: Flow, point: Point, slack: number): number {
  const { areas, centroids, speed } = flow;
  const { axis } = flow.pose.turn;
  const nearest: { bubble: number; remoteness: number }[] = [];
  for (let bubble = 0; bubble < areas.length; bubble++) {
    const dx = centroids[2 * bubble + axis] - point[axis];
    const dy = centroids[2 * bubble + 1 - axis] - point[1 - axis];
    const remoteness = ((dx * dx) / (speed - 1) + dy * dy * (speed - 1)) / (areas[bubble] + slack * slack);
    if (nearest.length === CANDIDATES && remoteness >= nearest[CANDIDATES - 1].remoteness) continue;
    nearest.push({ bubble, remoteness });
    nearest.sort((a, b) => a.remoteness - b.remoteness).splice(CANDIDATES);
  }
  const distances = nearest.map(({ bubble }) => outsideBy(flow.boundary(bubble, OUTLINE_POINTS), point));
  const least = Math.min(...distances);
  return least <= slack ? nearest[distances.indexOf(least)].bubble : -1;
}
