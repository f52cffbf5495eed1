// Places a small crowd of mixed sizes by least squares, from the largest bubbles down. The larger ones need not fit
// without the smaller: they are left as near as they get, and a centroid that they bury starts just outside.

import { type Blockage, firstStage, STAGE_TOLERANCE } from "../growth.js";
import { disksBeside, hostToleranceFor } from "../insertion.js";
import { isEven, QUICK_GAP } from "../search.js";
import type { Trial, Trials } from "../trials.js";
import { bySize, centeredPart, pickTriples, radiiOf } from "../unknowns.js";
import { Descent, type Manner } from "./descent.js";

interface Attempt extends Manner {
  /** The radii of the bubbles that are added together are within this factor. */
  classSpread: number;
}

/** A disk can end on the wrong side of another. Which does so depends on the way, so each attempt takes a different one. */
const ATTEMPTS: readonly Attempt[] = [
  { classSpread: 4, stride: 0.7, minGap: 0.02 },
  { classSpread: 2, stride: 0.4, minGap: 0.02 },
  { classSpread: 10, stride: 0.4, minGap: 0.01 },
];
/** Disks that jam within this misfit may only need narrower gaps. */
const SLIGHT_MISFIT = 0.02;
/** A step of a fit costs the cube of the count: about a second for this many in a tight crowd. */
const MAX_FITTED = 80;
/** Past this ratio of radii, the smallest bubble is lost in the rounding of the largest. */
const WIDEST_SPREAD = 1e12;

/** Bubbles of like sizes are quicker to grow. */
export function isWorthFitting(target: Float64Array): boolean {
  const { least, most } = radiiOf(target);
  return target.length <= 3 * MAX_FITTED && !isEven(target) && most < WIDEST_SPREAD * least;
}

/** The bubbles in classes, from the largest down. */
function classesOf(target: Float64Array, spread: number): number[][] {
  const sizeOf = (j: number) => target[3 * j + 2];
  const classes: number[][] = [];
  for (const j of bySize(target)) {
    const last = classes.at(-1);
    if (last && sizeOf(j) >= sizeOf(last[0]) - Math.log(spread)) last.push(j);
    else classes.push([j]);
  }
  return classes;
}

/** Disks for all bubbles in the target's order, of which the smallest have yet to be fitted. */
async function gather(trials: Trials, target: Float64Array, attempt: Attempt): Promise<Trial | undefined> {
  const [largest, ...others] = classesOf(target, attempt.classSpread);
  let members = largest.sort((a, b) => a - b);
  let trial: Trial | Blockage | undefined = await firstStage(trials, centeredPart(trials.geometry, target, members));
  for (const guests of others) {
    if (!trial || "leastGap" in trial) return undefined;
    const tolerance = hostToleranceFor(target, guests);
    const hosts: Descent = new Descent(
      trials,
      trial,
      centeredPart(trials.geometry, target, members),
      tolerance,
      "stage",
    );
    await hosts.run(attempt);
    const parts = { hosts: pickTriples(target, members), guests: pickTriples(target, guests) };
    const { unknowns, free } = disksBeside(trials, hosts.trial, parts, tolerance, true);
    if (free.length < guests.length) return undefined;
    const joined = [...members, ...guests];
    const order = [...joined.keys()].sort((a, b) => joined[a] - joined[b]);
    members = order.map((k) => joined[k]);
    const all = Float64Array.of(...hosts.trial.unknowns, ...unknowns);
    trial = await trials.solveAsGiven(pickTriples(all, order), STAGE_TOLERANCE, 0);
  }
  return trial && "leastGap" in trial ? undefined : trial;
}

/** Disks that meet the target, if they can be found. Those of `near` are tried first. */
export async function fitCrowd(
  trials: Trials,
  target: Float64Array,
  tolerance: number,
  near: Trial | undefined,
): Promise<Trial | undefined> {
  for (const [count, attempt] of ATTEMPTS.entries()) {
    const first = (count === 0 && near) || (await gather(trials, target, attempt));
    if (!first) continue;
    const descent = new Descent(trials, first, target, tolerance, "final");
    await descent.run(attempt);
    if (!descent.isMet && descent.misfit < SLIGHT_MISFIT) await descent.run({ ...attempt, minGap: QUICK_GAP });
    if (descent.isMet) return descent.trial;
  }
  return undefined;
}
