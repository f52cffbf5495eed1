// Growing a large layout until it jams takes minutes. But bubbles that are far too large for their places jam among
// their neighbours alone, so the most crowded place is grown first.

import { radiusAt, tripleAt, tripleCount, xAt, yAt } from "../numerics/triples.js";
import { findOverlap } from "../scene/overlaps.js";
import { FLUID_RANGES, type Geometry } from "../scene/scene.js";
import { growBySize } from "./continuation.js";
import { ForwardSolver } from "./forward-solver.js";
import { isJam, type Jam, renumberGap } from "./refusal.js";
import { isLogRadius, scaleAreas, subLayout } from "./unknowns.js";

/** Lone bubbles are suspect if they overlap at `max` of their lengths. More wastes time on layouts that exist. */
const SUSPECT_FRACTION = { max: 0.6, factor: 0.7, min: 1e-6 };
/** The bubbles in each neighbourhood that is grown. More is surer and slower. */
export const NEIGHBOURHOODS = [6, 18];
/** Each must jam below this fraction of its areas, and within this factor of the last. More may refuse wrongly. */
const JAM = { maxFraction: 0.5, maxRelief: 1.3 };

/** The smaller bubble of the pair that overlaps most, and the one furthest into a wall, if they are suspect. */
function suspectsAmong(circles: Float64Array, geometry: Geometry, speed: number): number[] {
  const [floor, ceiling] = FLUID_RANGES[geometry].map((y) => (y * speed) / 2);
  let [inPair, atWall, minRoom] = [-1, -1, SUSPECT_FRACTION.max];
  for (let j = 0; j < tripleCount(circles); j++) {
    const room = Math.min(yAt(circles, j) - floor, ceiling - yAt(circles, j)) / radiusAt(circles, j);
    if (room < minRoom) [atWall, minRoom] = [j, room];
  }
  for (let fraction = SUSPECT_FRACTION.max; fraction > SUSPECT_FRACTION.min; fraction *= SUSPECT_FRACTION.factor) {
    const overlap = findOverlap(circles.map((value, i) => (i % 3 === 2 ? fraction * value : value)));
    if (!overlap) break;
    inPair = radiusAt(circles, overlap.first) < radiusAt(circles, overlap.second) ? overlap.first : overlap.second;
  }
  return [inPair, atWall].filter((bubble) => bubble >= 0);
}

async function jamAround(solver: ForwardSolver, target: Float64Array, circles: Float64Array, suspect: number) {
  // A bubble's flow falls off with the distance in its own radii.
  const [x, y] = tripleAt(circles, suspect);
  const distanceOf = (j: number) => Math.hypot(xAt(circles, j) - x, yAt(circles, j) - y) / radiusAt(circles, j);
  const distances = Array.from({ length: tripleCount(circles) }, (_, j) => (j === suspect ? -1 : distanceOf(j)));
  const nearest = [...distances.keys()].sort((a, b) => distances[a] - distances[b]);
  let jam: Jam | undefined;
  for (const count of NEIGHBOURHOODS) {
    // So few bubbles are not worth a GPU's latency.
    const onCpu = new ForwardSolver(solver.geometry, { ...solver.settings, gpu: undefined });
    const found = await growBySize(onCpu, subLayout(solver.geometry, target, nearest.slice(0, count)));
    const limit = Math.min(Math.log(JAM.maxFraction), (jam?.logFraction ?? 0) + Math.log(JAM.maxRelief));
    if (!isJam(found) || !found.isClosingSteadily || (found.logFraction ?? 0) > limit) return undefined;
    jam = { ...found, leastGap: renumberGap(found.leastGap, nearest) };
    if (count >= nearest.length) break;
  }
  return jam;
}

/** A jam that plainly keeps the layout from existing, even with this fraction of its areas. */
export async function screen(solver: ForwardSolver, layout: Float64Array, fraction: number): Promise<Jam | undefined> {
  const [target, { speed }] = [scaleAreas(layout, fraction), solver.settings];
  // The lone bubbles, in coordinates that are stretched to make them circles.
  const stretch = [speed / (2 * (speed - 1)), speed / 2];
  const circles = target.map((value, i) => (isLogRadius(i) ? Math.exp(value) : value * stretch[i % 3]));
  for (const suspect of suspectsAmong(circles, solver.geometry, speed)) {
    const jam = await jamAround(solver, target, circles, suspect);
    if (jam) return { ...jam, logFraction: (jam.logFraction ?? 0) + Math.log(fraction) };
  }
  return undefined;
}
