// Finds where a moving bubble can be put without an overlap. A deformable bubble counts as its bounding circle.

import type { Bubble, Point, Scene } from "heleshaw";
import { nearestWall } from "./walls.js";

/** The library's default for a scene's `clearance`, in radii. */
const DEFAULT_CLEARANCE = 0.05;
/** The search gives up after this many pushes. Each costs a pass over the bubbles. */
const MAX_PUSHES = 24;
/** A push overshoots by this factor, so that the next test finds the circle clear. More leaves a visible gap. */
const OVERSHOOT = 1.02;

function boundingRadius({ area, centroid: [x, y], boundary }: Bubble): number {
  if (!boundary) return Math.sqrt(area / Math.PI);
  return boundary.reduce((max, point) => Math.max(max, Math.hypot(point[0] - x, point[1] - y)), 0);
}

/** The bubble translated to a centroid and scaled to an area, with its outline if it has one. */
export function transformBubble(bubble: Bubble, centroid: Point, area = bubble.area): Bubble {
  const [[x0, y0], scale] = [bubble.centroid, Math.sqrt(area / bubble.area)];
  const transform = ([x, y]: Point): Point => [centroid[0] + scale * (x - x0), centroid[1] + scale * (y - y0)];
  return { ...bubble, centroid, area, boundary: bubble.boundary?.map(transform) };
}

/** The displacement that takes a circle out of the first wall or bubble that it overlaps, other than `ignored`. */
function findPush(scene: Scene, ignored: number, center: Point, radius: number): Point | undefined {
  const { bubbles = [], direction, period, clearance = DEFAULT_CLEARANCE } = scene;
  const wall = nearestWall(scene, center);
  const penetration = (1 + clearance) * radius - wall.distance;
  const wallPush = penetration + (OVERSHOOT - 1) * radius;
  if (penetration > 0) return [wallPush * wall.normal[0], wallPush * wall.normal[1]];
  const flowAxis = direction?.endsWith("y") ? 1 : 0;
  for (const [j, other] of bubbles.entries()) {
    const otherRadius = boundingRadius(other);
    const offset = [center[0] - other.centroid[0], center[1] - other.centroid[1]];
    if (period) offset[flowAxis] -= period * Math.round(offset[flowAxis] / period);
    const minDistance = radius + otherRadius + clearance * Math.min(radius, otherRadius);
    const distance = Math.sqrt(offset[0] * offset[0] + offset[1] * offset[1]);
    if (j === ignored || distance >= minDistance) continue;
    const factor = (OVERSHOOT * minDistance) / distance - 1;
    return distance > 0 ? [factor * offset[0], factor * offset[1]] : [OVERSHOOT * minDistance, 0];
  }
  return undefined;
}

/** A free position at or near `goal`, found by pushing the bubble out of one overlap after another, or undefined. */
export function findFreePosition(scene: Scene, ignored: number, goal: Point, bubble: Bubble): Point | undefined {
  const { clearance = DEFAULT_CLEARANCE, period = Infinity } = scene;
  const radius = boundingRadius(bubble);
  if (2 * OVERSHOOT * radius * (1 + clearance) > period) return undefined;
  for (let [position, pushes] = [goal, 0]; pushes < MAX_PUSHES; pushes++) {
    const push = findPush(scene, ignored, position, radius);
    if (!push) return position;
    position = [position[0] + push[0], position[1] + push[1]];
  }
  return undefined;
}
