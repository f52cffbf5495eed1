// The bubbles around an edit. Those of the core may move. The others keep their disks, and only their series respond.

import type { Flow } from "../../flow/flow.js";
import type { Point } from "../../scene/scene.js";

/** Shares of the region's radius. Within the first two the flow from outside is smooth, and beyond the last it is not. */
export const ZONES = { core: 0.55, fitted: 0.7, rim: 0.84 };
/** A fit of the flow from outside needs this many points. */
const MIN_FITTED = 40;
/** The leading bits of an f32 are a logarithm, here with sixteen steps to a doubling. */
const KEY_SHIFT = 19;

export interface Region {
  /** In the user's coordinates. */
  center: Point;
  radius: number;
  /** From the core outwards. `core` and `fitted` count the first of them, and `rim` is the first of the last. */
  members: Uint32Array;
  core: number;
  fitted: number;
  rim: number;
  /** The most that any bubble is moved, relative to its size, by a unit of the user's at the rim. */
  sensitivity: number;
  /** The worst miss outside the core, and outside the region. */
  missBeyondCore: number;
  missOutside: number;
}

/** Half a bubble's length, over the root of its area, with some room for deforming. */
export function reachPerRootArea(speed: number): number {
  return 0.75 * Math.sqrt(Math.max(speed - 1, 1 / (speed - 1)));
}

/** The square of bubble j's miss, where `given` are triples (x, y, area). */
function squaredMiss({ areas, centroids }: Flow, given: Float64Array, j: number): number {
  const [dx, dy] = [centroids[2 * j] - given[3 * j], centroids[2 * j + 1] - given[3 * j + 1]];
  const area = given[3 * j + 2];
  const growth = areas[j] - area;
  return Math.max((dx * dx + dy * dy) / area, (growth * growth) / (area * areas[j]));
}

export function stragglersOf(flow: Flow, given: Float64Array, miss: number): number[] {
  const stragglers: number[] = [];
  for (let j = 0; j < flow.areas.length; j++) if (squaredMiss(flow, given, j) > miss * miss) stragglers.push(j);
  return stragglers;
}

/** About `count` bubbles of a flow around a point, if they make a region. */
export function regionAround(flow: Flow, given: Float64Array, center: Point, count: number): Region | undefined {
  const { areas, centroids } = flow;
  const [[x, y], reach] = [center, reachPerRootArea(flow.speed)];
  const distanceOf = (j: number) => Math.sqrt((centroids[2 * j] - x) ** 2 + (centroids[2 * j + 1] - y) ** 2);
  // In units that keep any scene within f32.
  const unit = Math.sqrt(areas[0]);
  const nearest = new Float32Array(areas.length);
  const [keys, counts] = [new Uint32Array(nearest.buffer), new Uint32Array(2 ** (32 - KEY_SHIFT))];
  for (let j = 0; j < areas.length; j++) {
    nearest[j] = Math.max(0, distanceOf(j) - reach * Math.sqrt(areas[j])) / unit;
    counts[keys[j] >>> KEY_SHIFT]++;
  }
  let end = 0;
  for (let total = 0; total < count; end++) total += counts[end];
  const radius = unit * new Float32Array(Uint32Array.of(end << KEY_SHIFT).buffer)[0];

  // Along a channel a dipole's potential does not fade.
  const leastFading = flow.geometry === "channel" ? Math.min(1, (2 * radius) / flow.pose.unit) : 0;
  const zones: number[][] = [[], [], [], []];
  let [squaredSensitivity, inside, outside] = [0, 0, 0];
  for (let j = 0; j < areas.length; j++) {
    const miss = squaredMiss(flow, given, j);
    const fading = Math.min(1, Math.max(leastFading, radius / (unit * nearest[j])));
    squaredSensitivity = Math.max(squaredSensitivity, (fading * fading) / areas[j]);
    if (keys[j] >>> KEY_SHIFT >= end) {
      outside = Math.max(outside, miss);
      continue;
    }
    const share = (distanceOf(j) + reach * Math.sqrt(areas[j])) / radius;
    const zone = Number(share > ZONES.core) + Number(share > ZONES.fitted) + Number(share > ZONES.rim);
    zones[zone].push(j);
    if (zone > 0) inside = Math.max(inside, miss);
  }
  const [core, fitted] = [zones[0].length, zones[0].length + zones[1].length];
  const members = Uint32Array.from(zones.flat());
  if (fitted < MIN_FITTED || members.length > 2 * count) return undefined;
  const misses = { missBeyondCore: Math.sqrt(Math.max(inside, outside)), missOutside: Math.sqrt(outside) };
  const rim = fitted + zones[2].length;
  return { center, radius, members, core, fitted, rim, sensitivity: Math.sqrt(squaredSensitivity), ...misses };
}
