// The bubbles around an edit. Those of the core may move. The others keep their disks, and only their series respond.

import type { Flow } from "../../flow/flow.js";
import { areaAt, type PackedBubbles, xAt, yAt } from "../../numerics/triples.js";
import type { Point } from "../../scene/scene.js";

/** Fractions of the radius. The outer flow is smooth in the first two. Wider ones admit more edits, and fit worse. */
export const ZONES = { core: 0.55, fitted: 0.7, rim: 0.84 };
/** The fewest bubbles to fit the outer flow at. With fewer, the polynomial is ill-determined. */
const MIN_FITTED = 40;
/** The leading bits of an f32 are a logarithm, here with sixteen bins to a doubling. More bins take longer to scan. */
const BIN_SHIFT = 19;

export interface Subdomain {
  /** In the user's coordinates. */
  center: Point;
  radius: number;
  /** From the core outwards. `core` and `fitted` count the first of them, and `rim` is the first of the last. */
  members: Uint32Array;
  core: number;
  fitted: number;
  rim: number;
  /** The most that any bubble is moved, relative to its size, by a change of one of the user's units at the rim. */
  sensitivity: number;
  /** The worst miss outside the core, and outside the subdomain. */
  missBeyondCore: number;
  missOutside: number;
}

/** Half a bubble's length, over the root of its area, with a margin for deformation. */
export const extentPerRootArea = (speed: number) => 0.75 * Math.sqrt(Math.max(speed - 1, 1 / (speed - 1)));

export function squaredMiss({ areas, centroids }: Flow, given: PackedBubbles, j: number): number {
  const squaredDistance = (centroids[2 * j] - xAt(given, j)) ** 2 + (centroids[2 * j + 1] - yAt(given, j)) ** 2;
  return Math.max(squaredDistance, (areas[j] - areaAt(given, j)) ** 2 / areas[j]) / areaAt(given, j);
}

/** About `count` bubbles of a flow around a point, if they make a subdomain. */
export function subdomainAround(flow: Flow, given: PackedBubbles, center: Point, count: number): Subdomain | undefined {
  const [{ areas, centroids }, [x, y], extent] = [flow, center, extentPerRootArea(flow.speed)];
  const distanceOf = (j: number) => Math.sqrt((centroids[2 * j] - x) ** 2 + (centroids[2 * j + 1] - y) ** 2);
  // A histogram of the distances gives the radius, in a unit that keeps any scene within f32.
  const [unit, nearest] = [Math.sqrt(areas[0]), new Float32Array(areas.length)];
  const [bits, counts] = [new Uint32Array(nearest.buffer), new Uint32Array(2 ** (32 - BIN_SHIFT))];
  for (let j = 0; j < areas.length; j++) {
    nearest[j] = Math.max(0, distanceOf(j) - extent * Math.sqrt(areas[j])) / unit;
    counts[bits[j] >>> BIN_SHIFT]++;
  }
  let end = 0;
  for (let total = 0; total < count; end++) total += counts[end];
  const radius = unit * new Float32Array(Uint32Array.of(end << BIN_SHIFT).buffer)[0];

  // Along a channel a dipole's potential does not decay.
  const minDecay = flow.geometry === "channel" ? Math.min(1, (2 * radius) / flow.pose.unit) : 0;
  const zones: number[][] = [[], [], [], []];
  let [squaredSensitivity, beyondCore, outside] = [0, 0, 0];
  for (let j = 0; j < areas.length; j++) {
    const decay = Math.min(1, Math.max(minDecay, radius / (unit * nearest[j])));
    squaredSensitivity = Math.max(squaredSensitivity, (decay * decay) / areas[j]);
    if (bits[j] >>> BIN_SHIFT < end) {
      const fraction = (distanceOf(j) + extent * Math.sqrt(areas[j])) / radius;
      const zone = Number(fraction > ZONES.core) + Number(fraction > ZONES.fitted) + Number(fraction > ZONES.rim);
      zones[zone].push(j);
      if (zone > 0) beyondCore = Math.max(beyondCore, squaredMiss(flow, given, j));
    } else outside = Math.max(outside, squaredMiss(flow, given, j));
  }
  const [members, core, fitted] = [Uint32Array.from(zones.flat()), zones[0].length, zones[0].length + zones[1].length];
  if (fitted < MIN_FITTED || members.length > 2 * count) return undefined;
  const misses = { missBeyondCore: Math.sqrt(Math.max(beyondCore, outside)), missOutside: Math.sqrt(outside) };
  const rim = fitted + zones[2].length;
  return { center, radius, members, core, fitted, rim, sensitivity: Math.sqrt(squaredSensitivity), ...misses };
}
