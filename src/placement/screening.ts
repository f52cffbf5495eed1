// Growing a large layout until it jams takes minutes. But bubbles that are far too large for their places jam among
// their neighbours alone, so the most crowded place is tried first.

import { findOverlap } from "../scene/overlaps.js";
import { FLUID_RANGES, type Geometry } from "../scene/scene.js";
import { placeBySize } from "./by-size.js";
import type { Blockage } from "./growth.js";
import { renumbered } from "./refusal.js";
import type { Trials } from "./trials.js";
import { centeredPart, withAreas } from "./unknowns.js";

/** Lone bubbles that still overlap at this share of their lengths are suspect. */
const SUSPECT_FRACTION = 0.6;
const SHRINKING = 0.7;
const MIN_FRACTION = 1e-6;
const NEIGHBOURHOODS = [6, 18];
const WIDEST = Math.max(...NEIGHBOURHOODS);
/** The rest of a layout is not taken to save a neighbourhood that jams below this share of its areas, */
const HOPELESS = Math.log(0.5);
/** unless a wider neighbourhood already does better by this factor. */
const RELIEF = Math.log(1.3);
/** Bubbles of mixed sizes make so much room for each other that only a jam at this share of the areas is plain at once. */
const GROSS_FRACTION = 0.1;

/** The lone bubbles as circles, in coordinates that are stretched to make them round. */
function roundedBubbles(layout: Float64Array, speed: number): Float64Array {
  const circles = new Float64Array(layout.length);
  for (let i = 0; i < layout.length; i += 3) {
    circles[i] = (layout[i] * speed) / (2 * (speed - 1));
    circles[i + 1] = (layout[i + 1] * speed) / 2;
    circles[i + 2] = Math.exp(layout[i + 2]);
  }
  return circles;
}

/** The smaller bubble of the pair that overlaps most, and the one that reaches furthest into a wall, if they are suspect. */
function suspectsAmong(circles: Float64Array, geometry: Geometry, speed: number): number[] {
  const [floor, ceiling] = FLUID_RANGES[geometry].map((y) => (y * speed) / 2);
  let [atWall, leastRoom] = [-1, SUSPECT_FRACTION];
  for (let i = 0; i < circles.length; i += 3) {
    const room = Math.min(circles[i + 1] - floor, ceiling - circles[i + 1]) / circles[i + 2];
    if (room < leastRoom) [atWall, leastRoom] = [i / 3, room];
  }
  let inPair = -1;
  const shrunk = circles.slice();
  for (let share = SUSPECT_FRACTION; share > MIN_FRACTION; share *= SHRINKING) {
    for (let i = 2; i < shrunk.length; i += 3) shrunk[i] = share * circles[i];
    const overlap = findOverlap(shrunk);
    if (!overlap) break;
    inPair = circles[3 * overlap.first + 2] < circles[3 * overlap.second + 2] ? overlap.first : overlap.second;
  }
  return [inPair, atWall].filter((bubble) => bubble >= 0);
}

/** The bubbles whose flows are felt most at this one, which comes first. */
function feltAt(circles: Float64Array, bubble: number, count: number): number[] {
  const [x, y] = circles.subarray(3 * bubble, 3 * bubble + 2);
  const felt = [{ j: bubble, remoteness: -1 }];
  for (let j = 0; 3 * j < circles.length; j++) {
    const remoteness = Math.hypot(circles[3 * j] - x, circles[3 * j + 1] - y) / circles[3 * j + 2];
    if (j === bubble || (felt.length === count && remoteness >= felt[count - 1].remoteness)) continue;
    felt.push({ j, remoteness });
    felt.sort((a, b) => a.remoteness - b.remoteness).splice(count);
  }
  return felt.map(({ j }) => j);
}

async function jamAmong(trials: Trials, target: Float64Array, felt: number[]): Promise<Blockage | undefined> {
  let jam: Blockage | undefined;
  for (const count of NEIGHBOURHOODS) {
    const members = felt.slice(0, count);
    const found = await placeBySize(trials.aside(), centeredPart(trials.geometry, target, members));
    const limit = Math.min(HOPELESS, (jam?.logShare ?? 0) + RELIEF);
    if (!("leastGap" in found) || !found.isCertain || (found.logShare ?? 0) > limit) return undefined;
    jam = renumbered(found, members);
    if (members.length === felt.length) break;
  }
  return jam;
}

async function jamAtSuspects(trials: Trials, target: Float64Array): Promise<Blockage | undefined> {
  const circles = roundedBubbles(target, trials.speed);
  for (const suspect of suspectsAmong(circles, trials.geometry, trials.speed)) {
    const jam = await jamAmong(trials, target, feltAt(circles, suspect, WIDEST));
    if (jam) return jam;
  }
  return undefined;
}

/** What plainly keeps a layout from existing, if anything does. A small one is as quick to grow whole. */
export async function findPlainJam(trials: Trials, target: Float64Array): Promise<Blockage | undefined> {
  return target.length / 3 > 2 * WIDEST ? jamAtSuspects(trials, target) : undefined;
}

/** The same, for a layout that would not exist with far smaller areas either. */
export async function findGrossJam(trials: Trials, target: Float64Array): Promise<Blockage | undefined> {
  const jam = await jamAtSuspects(trials, withAreas(target, GROSS_FRACTION));
  return jam && { ...jam, logShare: (jam.logShare ?? 0) + Math.log(GROSS_FRACTION) };
}
