import type { Flow } from "../flow/flow.js";
import { measureBubbles } from "../maps/measures.js";
import { type MultipoleSettings, solveByMultipole } from "../maps/multipole/multipole.js";
import type { UnitMeasures } from "../maps/slit-maps.js";
import type { Secant } from "../numerics/anderson.js";
import { pick } from "../numerics/sorting.js";
import type { Geometry, Point } from "../scene/scene.js";
import { placeBySize } from "./by-size.js";
import { fitCrowd, isWorthFitting } from "./dense/fit.js";
import { trialFrom } from "./from-earlier.js";
import { type Blockage, NARROWEST_GAP } from "./growth.js";
import { inSceneOrder, orderByPlace } from "./order.js";
import { type Outcome, outcomeOf } from "./outcome.js";
import { cannotExist, renumbered } from "./refusal.js";
import { FEW } from "./relaxation.js";
import { findGrossJam, findPlainJam } from "./screening.js";
import { type Aim, KEPT_SECANTS, QUICK_GAP, Search } from "./search.js";
import { guessFor, type Solved, type Trial, Trials } from "./trials.js";
import { centerAlongChannel, disksFrom, pickTriples, targetOf } from "./unknowns.js";

export interface Placed extends Outcome {
  /** The last solve's estimate. */
  ownError: number;
  measures: UnitMeasures;
  /** What to add to the maps' z. */
  offset: Point;
  secants: Secant[];
  solves: number;
}

export interface PlacementSettings extends MultipoleSettings {
  /** In the paper's plane, and at the new speed. */
  earlier: Flow | undefined;
  /** The most forward solves to make. */
  steps: number | undefined;
}

const QUICK_NEWTON_STEPS = 1;
/** A miss this small needs no growing of areas, only more of Newton's steps. */
const CLOSE_MISS = 1e-3;
/** Where a fit can take over, a quick search ends at this order, before its solves take seconds each. */
const QUICK_ORDER = 3000;

function reordered({ unknowns, layout, slopes }: Trial, order: Uint32Array): Trial {
  return {
    unknowns: pickTriples(unknowns, order),
    layout: pickTriples(layout, order),
    slopes: slopes && pick(slopes, order, 4),
    secants: [],
  };
}

/** Tries the ways to a layout, from the quickest to the surest. */
async function findDisks(
  trials: Trials,
  target: Float64Array,
  warm: Trial | undefined,
  { tolerance, steps }: PlacementSettings,
): Promise<Trial | Blockage> {
  const search = (aim: Aim) => new Search(trials, target, tolerance, aim === "quick" ? QUICK_GAP : NARROWEST_GAP, aim);
  const attempt = (first: Trial) =>
    steps
      ? search("quick").advance(first, steps)
      : search("quick").approach(first, target.length <= 3 * FEW ? QUICK_NEWTON_STEPS : 0);
  const isDone = (trial: Trial) => trial.solved && (steps !== undefined || trials.meets(trial, target, tolerance));
  let trial = warm && (await attempt(warm));
  // A frame whose step is blocked keeps the disks that it has.
  if (steps && warm && !trial?.solved) trial = await trials.solveAsGiven(warm.unknowns, tolerance / 2, 0);
  if (trial && isDone(trial)) return trial;

  const mayFit = isWorthFitting(target);
  const jam = steps ? undefined : await (mayFit ? findGrossJam : findPlainJam)(trials, target);
  if (jam) return jam;
  trials.orderCeiling = mayFit ? QUICK_ORDER : Infinity;
  trial = await attempt(guessFor(target));
  trials.orderCeiling = Infinity;
  if (isDone(trial)) return trial;
  const isClose = trial.solved && trials.missOf(trial, target).miss < CLOSE_MISS;
  if (mayFit) {
    const fitted = await fitCrowd(trials, target, tolerance, isClose ? trial : undefined);
    const found = fitted ?? (steps ? undefined : await findPlainJam(trials, target));
    if (found) return found;
  }
  const near = isClose ? trial : await placeBySize(trials, target);
  return "leastGap" in near ? near : search("careful").approach(near);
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
  const target = targetOf(bubbles, speed);
  const offset = centerAlongChannel(geometry, target);
  if (bubbles.length === 0) {
    const solution = await solveByMultipole(disksFrom(geometry, target), settings);
    return {
      solution,
      ownError: 0,
      measures: measureBubbles(solution.maps, tolerance),
      offset: [0, 0],
      secants: [],
      solves: 0,
    };
  }
  settings.monitor.goal = tolerance;
  const trials = new Trials(geometry, speed, settings);
  const warm = earlier && trialFrom(earlier, speed, target, offset);
  // Neither a frame's single solve nor a GPU's would repay the sorting.
  const order = (steps && warm) || trials.isOnDevice ? undefined : orderByPlace(target);
  const layout = order ? pickTriples(target, order) : target;
  const found = await findDisks(trials, layout, warm && order ? reordered(warm, order) : warm, settings);
  if ("leastGap" in found) throw cannotExist(geometry, order ? renumbered(found, order) : found);

  const { solution, measures, leastGap, middle } = found.solved as Solved;
  const piece = order ? inSceneOrder({ maps: solution.maps, measures }, order) : { maps: solution.maps, measures };
  return {
    ...outcomeOf(
      trials,
      { ...solution, maps: piece.maps },
      { ...trials.missOf(found, layout), leastGap, order },
      settings,
    ),
    ownError: solution.errorEstimate,
    measures: piece.measures,
    offset: [offset - middle, 0],
    solves: trials.solves,
    secants: order ? [] : found.secants.slice(0, KEPT_SECANTS),
  };
}
