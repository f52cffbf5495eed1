// Where a moving bubble can be put without overlapping anything. One that deforms counts as a circle that holds it.

import type { Bubble, Point, Scene } from "heleshaw";
import { wallsOf } from "./walls.js";

const USUAL_CLEARANCE = 0.05;
const MAX_PUSHES = 24;
/** Each push goes a little further than it must, so that the next look finds it clear. */
const SLACK = 1.02;

function radiusOf({ area, centroid: [x, y], boundary }: Bubble): number {
  return (
    boundary?.reduce((most, point) => Math.max(most, Math.hypot(point[0] - x, point[1] - y)), 0) ??
    Math.sqrt(area / Math.PI)
  );
}

/** The bubble with another centroid and area, and any outline to match. */
export function placed(bubble: Bubble, centroid: Point, area = bubble.area): Bubble {
  const factor = Math.sqrt(area / bubble.area);
  const boundary = bubble.boundary?.map(
    ([x, y]): Point => [
      centroid[0] + factor * (x - bubble.centroid[0]),
      centroid[1] + factor * (y - bubble.centroid[1]),
    ],
  );
  return { ...bubble, centroid, area, boundary };
}

/** How far, and which way, the first thing in its way would push a circle. Bubble `own` is left out. */
function pushOn(scene: Scene, own: number, place: Point, radius: number): Point | undefined {
  const { bubbles = [], direction, period, clearance = USUAL_CLEARANCE } = scene;
  const along = direction?.endsWith("y") ? 1 : 0;
  const walls = wallsOf(scene);
  const inFluid = walls.length === 2 ? (walls[0] + walls[1]) / 2 : (bubbles[0]?.centroid[1 - along] ?? Infinity);
  for (const wall of walls) {
    const side = Math.sign(inFluid - wall);
    const lack = (1 + clearance) * radius - side * (place[1 - along] - wall);
    const way = side * (lack + (SLACK - 1) * radius);
    if (lack > 0) return along === 0 ? [0, way] : [way, 0];
  }
  for (const [j, other] of bubbles.entries()) {
    const [{ centroid }, reach] = [other, radiusOf(other)];
    const way = [place[0] - centroid[0], place[1] - centroid[1]];
    if (period) way[along] -= period * Math.round(way[along] / period);
    const least = radius + reach + clearance * Math.min(radius, reach);
    const distance = Math.sqrt(way[0] * way[0] + way[1] * way[1]);
    if (j === own || distance >= least) continue;
    const share = (SLACK * least) / distance - 1;
    return distance > 0 ? [share * way[0], share * way[1]] : [SLACK * least, 0];
  }
  return undefined;
}

/** A free place at or near `wish` for a bubble, if pushing it clear finds one. */
export function roomFor(scene: Scene, own: number, wish: Point, bubble: Bubble): Point | undefined {
  const radius = radiusOf(bubble);
  if (2 * SLACK * radius * (1 + (scene.clearance ?? USUAL_CLEARANCE)) > (scene.period ?? Infinity)) return undefined;
  for (let [place, pushes] = [wish, 0]; pushes < MAX_PUSHES; pushes++) {
    const push = pushOn(scene, own, place, radius);
    if (!push) return place;
    place = [place[0] + push[0], place[1] + push[1]];
  }
  return undefined;
}
