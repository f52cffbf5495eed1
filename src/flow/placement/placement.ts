import { type MultipoleSettings, solveByMultipole } from "../../maps/multipole/multipole.js";
import type { Solution } from "../../maps/slit-maps.js";
import type { Secant } from "../../numerics/anderson.js";
import { matchEntries } from "../../numerics/matching.js";
import { mean } from "../../numerics/vectors.js";
import { FLUID_RANGES, type Geometry, type Point } from "../../scene/scene.js";
import type { Flow } from "../flow.js";
import { measureBubbles, type UnitMeasures } from "../measures.js";
import { describePinch, growAreas, NARROWEST_GAP } from "./growth.js";
import { Search } from "./search.js";
import { type Trial, Trials } from "./trials.js";
import { centerAlongChannel, disksFrom, logRadiusOf, loneDisks, unknownsFrom } from "./unknowns.js";

export interface Placed {
  solution: Solution;
  measures: UnitMeasures;
  /** What to add to the maps' z. */
  offset: Point;
  secants: Secant[];
  solves: number;
  /** Why the bubbles are not yet where they should be, if the steps ran out. */
  unsettled?: string;
  obstacle?: string;
}

export interface PlacementSettings extends MultipoleSettings {
  earlier: Flow | undefined;
  /** The most forward solves to make. */
  steps: number | undefined;
}

/** The direct attempt, and a frame's steps, leave narrower gaps than this to the slower way. */
const QUICK_GAP = 2e-3;
const QUICK_NEWTON_STEPS = 1;
/** A miss this small needs no growing of areas, only more of Newton's steps. */
const CLOSE_MISS = 1e-3;
/** A gap this narrow is worth naming when a step has been cut short. */
const BLOCKING_GAP = 0.05;
const KEPT_SECANTS = 6;

/** A disk for an added bubble: displaced as its nearest neighbour is, and small enough to fit. */
function fitNewDisk(geometry: Geometry, { unknowns, layout }: Trial, others: number[], i: number): boolean {
  const distance = (values: Float64Array, k: number) =>
    Math.hypot(values[k] - values[i], values[k + 1] - values[i + 1]);
  const nearest = others.reduce((best, k) => (distance(layout, k) < distance(layout, best) ? k : best));
  const [floor, ceiling] = FLUID_RANGES[geometry];
  for (const share of [1, 0]) {
    for (const axis of [0, 1])
      unknowns[i + axis] = layout[i + axis] + share * (unknowns[nearest + axis] - layout[nearest + axis]);
    const walls = Math.min(unknowns[i + 1] - floor, ceiling - unknowns[i + 1]);
    const room = others.reduce((least, k) => Math.min(least, distance(unknowns, k) - Math.exp(unknowns[k + 2])), walls);
    if (!(room > 0)) continue;
    unknowns[i + 2] = layout[i + 2] = Math.min(layout[i + 2], Math.log(room / 2));
    return true;
  }
  return false;
}

/** An earlier flow's disks as a trial for a new layout, if most of its bubbles are still there. */
function trialFrom(earlier: Flow, speed: number, target: Float64Array, offset: number): Trial | undefined {
  const { shapes, areas, centroids, magnification, geometry } = earlier.withSpeed(speed);
  const old = unknownsFrom(shapes.maps.disks, magnification, [earlier.offset[0] - offset, earlier.offset[1]]);
  if (geometry === "channel") {
    // The disks may slide along a channel freely. Put them back beside their bubbles.
    const lag = mean(areas.map((_, i) => centroids[2 * i] - offset - old[3 * i]));
    for (let i = 0; i < old.length; i += 3) old[i] += lag;
  }
  const isSame = (i: number, j: number) =>
    (centroids[2 * i] - offset - target[3 * j]) ** 2 + (centroids[2 * i + 1] - target[3 * j + 1]) ** 2 < areas[i] / 16;
  const origins = matchEntries(areas.length, target.length / 3, isSame);
  const trial: Trial = { unknowns: target.slice(), layout: target.slice(), secants: [] };
  const [placed, added]: number[][] = [[], []];
  origins.forEach((i, j) => {
    (i < 0 ? added : placed).push(3 * j);
    if (i < 0) return;
    for (let part = 0; part < 3; part++) trial.unknowns[3 * j + part] = old[3 * i + part];
    trial.layout[3 * j] = centroids[2 * i] - offset;
    trial.layout[3 * j + 1] = centroids[2 * i + 1];
    trial.layout[3 * j + 2] = logRadiusOf(areas[i], speed);
  });
  if (placed.length === 0 || added.length > 64) return undefined;
  for (const i of added) {
    if (!fitNewDisk(geometry, trial, placed, i)) return undefined;
    placed.push(i);
  }
  centerAlongChannel(geometry, trial.layout);
  const unchanged = areas.length === origins.length && shapes.scene.speed === speed;
  return { ...trial, secants: unchanged ? (shapes.secants ?? []) : [] };
}

/** Finds the disks whose bubbles have the given centroids and areas. `bubbles` holds triples (x, y, area). */
export async function placeBubbles(
  geometry: Geometry,
  speed: number,
  bubbles: Float64Array,
  settings: PlacementSettings,
): Promise<Placed> {
  const { tolerance, steps } = settings;
  const earlier = settings.earlier?.geometry === geometry ? settings.earlier : undefined;
  const target = bubbles.map((value, i) => (i % 3 === 2 ? logRadiusOf(value, speed) : value));
  const offset = centerAlongChannel(geometry, target);
  if (bubbles.length === 0) {
    const solution = await solveByMultipole(disksFrom(geometry, target), settings);
    return {
      solution,
      measures: measureBubbles(solution.maps, tolerance),
      offset: [0, 0],
      secants: [],
      solves: 0,
    };
  }
  const trials = new Trials(geometry, speed, settings);
  settings.monitor.goal = tolerance;

  const quick = new Search(trials, target, tolerance, QUICK_GAP);
  const attempt = (first: Trial) => (steps ? quick.advance(first, steps) : quick.approach(first, QUICK_NEWTON_STEPS));
  const isDone = (trial: Trial) => trial.solved && (steps !== undefined || quick.isMet(trial));
  const warm = earlier && trialFrom(earlier, speed, target, offset);
  let trial = warm && (await attempt(warm));
  // A frame whose step is blocked keeps the disks that it has.
  if (steps && warm && !trial?.solved)
    trial = await trials.solve(warm.unknowns, { ...warm, secants: [] }, tolerance / 2, 0);
  if (!trial || !isDone(trial))
    trial = await attempt({ unknowns: loneDisks(geometry, target), layout: target, secants: [] });
  if (!isDone(trial)) {
    const isClose = trial.solved && trials.missOf(trial, target).miss < CLOSE_MISS;
    trial = await new Search(trials, target, tolerance, NARROWEST_GAP).approach(
      isClose ? trial : await growAreas(trials, target),
    );
  }

  const { solution, measures, pinch, middle } = trial.solved as NonNullable<Trial["solved"]>;
  const { miss, bubble } = trials.missOf(trial, target);
  const errorEstimate = Math.hypot(miss, solution.errorEstimate);
  const obstacle = pinch.gap < BLOCKING_GAP ? describePinch(pinch, geometry).problem : undefined;
  const missed = `bubbles[${bubble}] is ${miss.toExponential(1)} of its size from where it should be`;
  const cause = solution.cause ?? `${missed}${obstacle ? `, and ${obstacle}` : ""}.`;
  return {
    solution: { ...solution, errorEstimate, cause, productSeconds: trials.productSeconds },
    measures,
    offset: [offset - middle, 0],
    solves: trials.solves,
    secants: trial.secants.slice(0, KEPT_SECANTS),
    ...(steps && errorEstimate > tolerance
      ? { unsettled: `${cause} Solve again with this flow as the start.`, obstacle }
      : {}),
  };
}
