// Size-class insertion: the largest bubbles are placed first, and smaller ones are added class by class. Small bubbles
// follow the map of the large ones, and hardly act back, so the inverse of that map says where their disks belong.

import { SampleRecord } from "../cpu/generated.js";
import { Evaluator } from "../flow/field/evaluator.js";
import { FLUID } from "../flow/field/field.js";
import { seriesSumOf } from "../maps/slit-maps.js";
import { WALL } from "../multipole/least-gap.js";
import { pairAt } from "../numerics/complex.js";
import { setTriple, tripleAt, tripleCount } from "../numerics/triples.js";
import { sum } from "../numerics/vectors.js";
import { FLUID_RANGES, type Geometry } from "../scene/scene.js";
import { windowAround } from "../scene/window.js";
import { FixedPoint } from "./fixed-point.js";
import { type ForwardSolver, loneDisks, type SolvedIterate } from "./forward-solver.js";
import { isJam, type Jam, renumberGap } from "./refusal.js";
import * as layouts from "./unknowns.js";

/** The tolerance of intermediate layouts, in the weighted norm. More is cheaper, and starts the next one worse. */
export const STAGE_TOLERANCE = 3e-3;
/** The first class's areas are cut by `factor` until its gaps exceed `minGap` radii. Less leaves more to grow. */
const FIRST_STAGE = { factor: 0.1, minGap: 0.02, minFraction: 1e-20 };
/** A new disk takes at most this fraction of the room around it. More leaves it less to grow, in narrower gaps. */
const ROOM_FRACTION = 0.4;
/** A point within this many radii of a disk is on it, and has no room. Less makes disks that overlap by rounding. */
const MIN_CLEARANCE = 1e-6;
/** The search for fluid: points on a ring, the ratio of rings, and their number. A coarser one misses thin films. */
const RINGS = { points: 32, ratio: 1.4, count: 60 };
/** Larger bubbles are first placed to this fraction of the next class's radius. More misplaces the new disks. */
const PLACED_TOLERANCE = { fraction: 0.03, min: 1e-11 };

/** The disk for a bubble, in the plane s, and the logarithm of the room for it over the radius that it needs. */
function diskAt(evaluator: Evaluator, geometry: Geometry, x: number, y: number, logRadius: number) {
  const [floor, ceiling] = FLUID_RANGES[geometry];
  const found = y > floor && y < ceiling && evaluator.locate(Float64Array.of(x, y));
  if (!found || found[SampleRecord.at.bubble] !== FLUID) return undefined;
  const s = pairAt(found, SampleRecord.at.preimage / 2);
  const { derivatives, lengthScale, proximity } = evaluator.at(s);
  const areaFactor = derivatives[0][0] * derivatives[1][0] + derivatives[0][1] * derivatives[1][1];
  const clearance = 1 - Math.sqrt(proximity);
  if (clearance < MIN_CLEARANCE) return undefined;
  const room = Math.min(lengthScale * clearance, s[1] - floor, ceiling - s[1]);
  const [needed, allowed] = [logRadius - Math.log(Math.max(1e-12, areaFactor)) / 2, Math.log(ROOM_FRACTION * room)];
  return { disk: [...s, Math.min(needed, allowed)], logRoom: allowed - needed };
}

/** The same, at the roomiest point of the first two widening copies of the bubble's outline that reach the fluid. */
function diskNear(evaluator: Evaluator, geometry: Geometry, x: number, y: number, logRadius: number) {
  let best: ReturnType<typeof diskAt>;
  for (let ring = 0, end = RINGS.count; ring < end; ring++) {
    const height = (RINGS.ratio ** ring * Math.exp(logRadius)) / evaluator.speed;
    for (let k = 0; k < RINGS.points; k++) {
      const angle = (2 * Math.PI * k) / RINGS.points;
      const [dx, dy] = [height * (evaluator.speed - 1) * Math.cos(angle), height * Math.sin(angle)];
      const found = diskAt(evaluator, geometry, x + dx, y + dy, logRadius);
      if (found && (!best || found.logRoom > best.logRoom)) [best, end] = [found, Math.min(end, ring + 2)];
    }
  }
  return best;
}

interface Insertion {
  target: Float64Array;
  classes: number[][];
  /** Whether a centroid that lies inside a larger bubble starts nearby. Otherwise that is a jam. */
  mayMove: boolean;
  /** Takes the bubbles so far to their layout. The last class has no `tolerance`, which is in the weighted norm. */
  correct(first: SolvedIterate, layout: Float64Array, tolerance?: number): Promise<SolvedIterate | Jam>;
}

/** Places the first class with areas that are small enough to be reached from lone disks. */
async function firstStage(solver: ForwardSolver, target: Float64Array): Promise<SolvedIterate | Jam> {
  for (let fraction = FIRST_STAGE.factor; ; fraction *= FIRST_STAGE.factor) {
    const layout = layouts.scaleAreas(target, fraction);
    const iteration = new FixedPoint(solver, layout, STAGE_TOLERANCE, "intermediate", FIRST_STAGE.minGap);
    const iterate = await iteration.run(loneDisks(layout));
    if (iteration.isConverged(iterate)) return iterate as SolvedIterate;
    const leastGap = solver.blockingGap ?? iterate.solved?.leastGap ?? { gap: 0, first: 0, second: WALL };
    if (fraction <= FIRST_STAGE.minFraction) return { leastGap, logFraction: Math.log(fraction) };
  }
}

/** Appends disks for the `added` bubbles, in the maps' coordinates. They may be too small, but overlap none. */
function addDisks(map: Evaluator, geometry: Geometry, placed: Float64Array, added: Float64Array, mayMove: boolean) {
  const [disks, anchor] = [new Float64Array(added.length), geometry === "channel" ? layouts.anchorOf(placed) : 0];
  for (let j = 0; j < tripleCount(added); j++) {
    const bubble = tripleAt(added, j);
    const found = diskAt(map, geometry, ...bubble) ?? (mayMove && diskNear(map, geometry, ...bubble));
    if (!found) {
      const first = Math.max(0, map.locate(Float64Array.of(bubble[0], bubble[1]))[SampleRecord.at.bubble]);
      return { leastGap: { gap: 0, first, second: tripleCount(placed) + j } };
    }
    setTriple(disks, j, found.disk[0] + anchor, found.disk[1], found.disk[2]);
  }
  // New disks also share the room between them.
  const rooms = disks.map((value, i) => (layouts.isLogRadius(i) ? Math.exp(value) / (2 * ROOM_FRACTION) : value));
  return Float64Array.from([...placed, ...sum(disks, layouts.shrinkageOf(rooms, 1))]);
}

/** The bubbles from the largest down, in classes whose radii are within `ratio`. */
export function sizeClasses(target: Float64Array, ratio: number): number[][] {
  const classes: number[][] = [];
  for (const j of layouts.largestFirst(target)) {
    const last = classes.at(-1);
    if (last && layouts.logRadiusAt(target, j) >= layouts.logRadiusAt(target, last[0]) - Math.log(ratio)) last.push(j);
    else classes.push([j]);
  }
  return classes;
}

/** Returns the last result of `correct`, in the target's order. */
export async function insertBySize(solver: ForwardSolver, insertion: Insertion): Promise<SolvedIterate | Jam> {
  const { target, classes, mayMove, correct } = insertion;
  const [{ geometry }, { cpu, speed }] = [solver, solver.settings];
  let members = classes[0].toSorted((a, b) => a - b);
  let result = await firstStage(solver, layouts.subLayout(geometry, target, members));
  for (const added of [...classes.slice(1), undefined]) {
    const layout = layouts.pickTriples(target, members);
    const meanX = layouts.centerAlongChannel(geometry, layout);
    const ratio = added ? Math.exp(layouts.logRadiusAt(target, added[0])) / layouts.maxRadius(target) : 0;
    const tolerance = Math.max(PLACED_TOLERANCE.min, Math.min(STAGE_TOLERANCE, PLACED_TOLERANCE.fraction * ratio));
    if (!isJam(result)) result = await correct(result, layout, added && tolerance);
    if (isJam(result)) return { ...result, leastGap: renumberGap(result.leastGap, members), hasAllClasses: !added };
    if (!added) break;
    const [shift, joined, mark] = [result.solved.meanX - meanX, [...members, ...added], cpu.mark];
    const inMaps = layouts.pickTriples(target, added).map((value, i) => (i % 3 === 0 ? value + shift : value));
    const evaluator = new Evaluator(cpu, seriesSumOf(result.solved.solution.maps), tolerance);
    evaluator.prepare(speed, windowAround(layouts.centroidsOf(inMaps)));
    const unknowns: Float64Array | Jam = addDisks(evaluator, geometry, result.unknowns, inMaps, mayMove);
    cpu.release(mark);
    if (isJam(unknowns)) return { leastGap: renumberGap(unknowns.leastGap, joined) };
    const order = [...joined.keys()].sort((a, b) => joined[a] - joined[b]);
    members = order.map((k) => joined[k]);
    const solved = await solver.solve(layouts.pickTriples(unknowns, order), STAGE_TOLERANCE);
    result = solved ?? { leastGap: solver.blockingGap ?? { gap: 0, first: 0, second: 1 } };
  }
  return result;
}
