// A dense layout is reached by growing all areas together from small ones. If two disks close up on the way, so do
// their bubbles, and the layout does not exist.

import { LayoutError } from "../../errors.js";
import { type Pinch, WALL } from "../../maps/multipole/crowding.js";
import type { Geometry } from "../../scene/scene.js";
import { Search } from "./search.js";
import type { Trial, Trials } from "./trials.js";
import { loneDisks, withAreas } from "./unknowns.js";

/** In radii. The bubbles are then about a hundredth of their size apart, and orders are in the thousands. */
export const NARROWEST_GAP = 5e-5;
/** From this gap down, a steady closing is taken to go on. */
const CLOSING_GAP = 4e-3;
const ROOMY_GAP = 0.2;
const STAGE_TOLERANCE = 3e-3;
/** Narrow gaps make solves slow, so a stage that overshoots is stopped at this share of the gap that it began with. */
const STAGE_CLOSING = 0.04;
const FIRST_SHARE = 0.1;
const LEAST_SHARE = 1e-20;
/** A stage that needs more of Newton's steps than this was too long. */
const NEWTON_STEPS_PER_STAGE = 4;
/** Stages shorter than this, in the logarithm of the areas, get nowhere. */
const SHORTEST_STAGE = 2e-3;
const MOST_STAGES = 80;

interface Stage {
  trial: Trial;
  /** The logarithm of the share of the areas reached. */
  logShare: number;
}

export function describePinch(
  { first, second }: Pinch,
  geometry: Geometry,
): { problem: string; remedy: string; bubbles: number[] } {
  if (second !== WALL) {
    const bubbles = [first, second];
    const problem = `bubbles[${bubbles[0]}] and bubbles[${bubbles[1]}] press against each other`;
    return { problem, remedy: "Move them apart, or make them or their neighbours smaller.", bubbles };
  }
  const problem = `bubbles[${first}] presses against ${geometry === "channel" ? "a wall, or is longer than the method resolves" : "the wall"}`;
  const capacity =
    geometry === "channel" ? " Across a channel, bubbles at speed U are less than 2/U thick in all." : "";
  return { problem, remedy: `Move it away from the wall, or make it smaller.${capacity}`, bubbles: [first] };
}

/** A gap that closes steadily shows that the layout does not exist. One that is merely narrow leaves some doubt. */
function cannotExist(geometry: Geometry, pinch: Pinch, logShare: number, isClosing = false): LayoutError {
  const { problem, remedy, bubbles } = describePinch(pinch, geometry);
  const percent = Number((100 * Math.exp(logShare)).toPrecision(2));
  const share = percent < 100 ? `${percent}% of` : "just under";
  const doubt = isClosing ? "" : ", or has narrower gaps than the solver resolves";
  return new LayoutError(
    bubbles,
    `This layout cannot exist${doubt}: at ${share} the given areas, ${problem}. ${remedy}`,
  );
}

/** Where the narrowest gap will close. Its root goes like the gap between the bubbles, which closes steadily. */
function closingPoint(earlier: Stage | undefined, latest: Stage): number {
  const [before, now] = [earlier?.trial.solved?.pinch, latest.trial.solved?.pinch];
  if (!earlier || !before || !now || now.gap >= before.gap) return Infinity;
  const [from, to] = [Math.sqrt(before.gap), Math.sqrt(now.gap)];
  return latest.logShare + ((latest.logShare - earlier.logShare) * to) / (from - to);
}

async function firstStage(trials: Trials, target: Float64Array): Promise<Stage> {
  for (let share = FIRST_SHARE; ; share *= FIRST_SHARE) {
    const layout = withAreas(target, share);
    const search = new Search(trials, layout, STAGE_TOLERANCE, NARROWEST_GAP);
    const trial = await search.approach({ unknowns: loneDisks(trials.geometry, layout), layout, secants: [] }, 0);
    if (search.isMet(trial)) return { trial, logShare: Math.log(share) };
    if (share > LEAST_SHARE) continue;
    const pinch = trials.blockage ?? trial.solved?.pinch ?? { gap: 0, first: 0, second: WALL };
    throw cannotExist(trials.geometry, pinch, Math.log(share));
  }
}

/** Returns disks whose bubbles are as near the target as stages get, or throws a LayoutError. */
export async function growAreas(trials: Trials, target: Float64Array): Promise<Trial> {
  const { geometry } = trials;
  let earlier: Stage | undefined;
  let latest = await firstStage(trials, target);
  for (let stage = 0, length = 1; latest.logShare < 0; stage++) {
    const pinch = latest.trial.solved?.pinch as Pinch;
    const closing = closingPoint(earlier, latest);
    if (pinch.gap < CLOSING_GAP && closing - latest.logShare < -latest.logShare / 3)
      throw cannotExist(geometry, pinch, closing, true);
    if (length < SHORTEST_STAGE || stage === MOST_STAGES) {
      // With room all round, it is accuracy that falls short, and the last search will say so.
      if (!trials.blockage && pinch.gap > ROOMY_GAP) break;
      throw cannotExist(geometry, trials.blockage ?? pinch, latest.logShare);
    }

    const logShare = Math.min(
      0,
      latest.logShare + Math.min(length, Math.max(SHORTEST_STAGE, 0.7 * (closing - latest.logShare))),
    );
    const layout = withAreas(target, Math.exp(logShare));
    const search = new Search(
      trials,
      layout,
      STAGE_TOLERANCE,
      Math.max(NARROWEST_GAP, STAGE_CLOSING * Math.min(1, pinch.gap)),
    );
    trials.blockage = undefined;
    const trial = await search.approach(latest.trial, NEWTON_STEPS_PER_STAGE);
    length = logShare - latest.logShare;
    if (search.isMet(trial)) {
      [earlier, latest] = [latest, { trial, logShare }];
      length *= 1.5;
    } else {
      length /= 3;
    }
  }
  return latest.trial;
}
