// A dense layout is reached by growing all areas together from small ones. If two disks close up on the way, so do
// their bubbles, and the layout does not exist.

import { type LeastGap, WALL } from "../multipole/least-gap.js";
import { addScaled, difference } from "../numerics/vectors.js";
import { FEW } from "./relaxation.js";
import { Search } from "./search.js";
import { guessFor, type Trial, type Trials } from "./trials.js";
import { radiiOf, withAreas } from "./unknowns.js";

/** In radii. The bubbles are then about a hundredth of their size apart, and orders are in the thousands. */
export const NARROWEST_GAP = 5e-5;
/** From this gap down, a steady closing is taken to go on. */
const CLOSING_GAP = 4e-3;
const ROOMY_GAP = 0.2;
export const STAGE_TOLERANCE = 3e-3;
/** For a stage on the way, while the gaps are wide. */
const LOOSEST_STAGE = 0.04;
/** Narrow gaps make solves slow, so a stage that overshoots is stopped at this share of the gap that it began with. */
const STAGE_CLOSING = 0.04;
const FIRST_GAP = 0.02;
const FIRST_FRACTION = 0.1;
const MIN_FRACTION = 1e-20;
/** A stage that needs more of Newton's steps than this was too long. */
const NEWTON_STEPS_PER_STAGE = 4;
/** So many jams are put off in one growth, if a bubble that is so much larger may change the flow around them. */
const MUCH_LARGER = 6;
const MAX_POSTPONED = 2;
const POSTPONED_FRACTION = 0.2;
/** Stages shorter than this, in the logarithm of the areas, get nowhere. */
const SHORTEST_STAGE = 2e-3;
const MAX_STAGES = 80;

interface Stage {
  trial: Trial;
  /** The logarithm of the share of the areas reached. */
  logShare: number;
}

export interface Blockage {
  leastGap: LeastGap;
  /** Where it closes, if it does so on the way. */
  logShare?: number;
  /** A gap that closes steadily shows that the layout does not exist. One that is merely narrow leaves some doubt. */
  isCertain?: boolean;
}

export interface Reach {
  reached: Trial;
  blockage?: Blockage;
}

/** Where the narrowest gap will close. Its root goes like the gap between the bubbles, which closes steadily. */
function closingPoint(earlier: Stage | undefined, latest: Stage): number {
  const [before, now] = [earlier?.trial.solved?.leastGap, latest.trial.solved?.leastGap];
  if (!earlier || !before || !now || now.gap >= before.gap) return Infinity;
  const [from, to] = [Math.sqrt(before.gap), Math.sqrt(now.gap)];
  return latest.logShare + ((latest.logShare - earlier.logShare) * to) / (from - to);
}

/** The target with areas that are small enough to be found from lone disks. */
export async function firstStage(trials: Trials, target: Float64Array): Promise<Trial | Blockage> {
  for (let share = FIRST_FRACTION; ; share *= FIRST_FRACTION) {
    const layout = withAreas(target, share);
    const search = new Search(trials, layout, STAGE_TOLERANCE, FIRST_GAP, "stage");
    const trial = await search.approach(guessFor(layout), 0);
    if (search.isMet(trial)) return trial;
    if (share > MIN_FRACTION) continue;
    return {
      leastGap: trials.blockage ?? trial.solved?.leastGap ?? { gap: 0, first: 0, second: WALL },
      logShare: Math.log(share),
    };
  }
}

/** The disks go on as they went in the last stage. */
function extrapolate(trials: Trials, earlier: Stage, latest: Stage, logShare: number, minGap: number) {
  const unknowns = latest.trial.unknowns.slice();
  const reach = (logShare - latest.logShare) / (latest.logShare - earlier.logShare);
  addScaled(unknowns, reach, difference(latest.trial.unknowns, earlier.trial.unknowns));
  return trials.solveAsGiven(unknowns, STAGE_TOLERANCE / 10, minGap);
}

/** Goes in stages from a solved trial's layout to the target. The share is that of the bubble with the most to grow. */
export async function continueTo(trials: Trials, first: Trial, target: Float64Array): Promise<Reach> {
  const way = difference(first.layout, target);
  const firstShare = way.reduce((least, value, i) => (i % 3 === 2 ? Math.min(least, 2 * value) : least), -1);
  let earlier: Stage | undefined;
  let latest: Stage = { trial: first, logShare: firstShare };
  for (let stage = 0, length = 1; latest.logShare < 0; stage++) {
    const [reached, leastGap] = [latest.trial, latest.trial.solved?.leastGap as LeastGap];
    const closing = closingPoint(earlier, latest);
    if (leastGap.gap < CLOSING_GAP && closing - latest.logShare < -latest.logShare / 3)
      return { reached, blockage: { leastGap, logShare: closing, isCertain: true } };
    if (length < SHORTEST_STAGE || stage === MAX_STAGES) {
      // With room all round, it is accuracy that falls short, and the last search will say so.
      if (!trials.blockage && leastGap.gap > ROOMY_GAP) break;
      return { reached, blockage: { leastGap: trials.blockage ?? leastGap, logShare: latest.logShare } };
    }

    const toClosing = Math.max(SHORTEST_STAGE, 0.7 * (closing - latest.logShare));
    const logShare = Math.min(0, latest.logShare + Math.min(length, toClosing));
    const layout = target.slice();
    addScaled(layout, logShare / latest.logShare, difference(reached.layout, target));
    const minGap = Math.max(NARROWEST_GAP, STAGE_CLOSING * Math.min(1, leastGap.gap));
    const loosest = Math.min(LOOSEST_STAGE, leastGap.gap / 3, (logShare - latest.logShare) / 8);
    const tolerance = logShare < 0 ? Math.max(STAGE_TOLERANCE, loosest) : STAGE_TOLERANCE;
    const search = new Search(trials, layout, tolerance, minGap, "stage");
    trials.blockage = undefined;
    const begun = (earlier && (await extrapolate(trials, earlier, latest, logShare, minGap))) ?? reached;
    const trial = await search.approach({ ...begun, secants: [] }, NEWTON_STEPS_PER_STAGE);
    length = logShare - latest.logShare;
    if (search.isMet(trial)) {
      [earlier, latest] = [latest, { trial, logShare }];
      length *= 1.5;
    } else {
      length /= 3;
    }
  }
  return { reached: latest.trial };
}

/** The same, but bubbles that jam are kept small until the others have grown, since those may make room for them. */
export async function growTo(trials: Trials, first: Trial, target: Float64Array): Promise<Reach> {
  let reach = await continueTo(trials, first, target);
  const [direct, goal] = [reach, target.slice()];
  for (let jams = 0; reach.blockage && jams < MAX_POSTPONED && target.length <= 3 * FEW; jams++) {
    const { first: one, second: other } = reach.blockage.leastGap;
    const smaller = 3 * (other !== WALL && target[3 * other + 2] < target[3 * one + 2] ? other : one) + 2;
    const larger = Math.max(target[3 * one + 2], other === WALL ? -Infinity : target[3 * other + 2]);
    if (goal[smaller] < target[smaller] || radiiOf(target).most < MUCH_LARGER * Math.exp(larger)) break;
    goal[smaller] = Math.min(target[smaller], reach.reached.layout[smaller]) + Math.log(POSTPONED_FRACTION) / 2;
    reach = await continueTo(trials, reach.reached, goal);
    if (!reach.blockage) reach = await continueTo(trials, reach.reached, target);
  }
  return reach.blockage ? direct : reach;
}
