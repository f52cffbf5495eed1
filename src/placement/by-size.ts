// The sure way: the largest bubbles are placed first, and smaller ones are added class by class. Bubbles can make room
// for each other, so a jam among some of them proves nothing. All areas are then lowered, and grown again with the
// next class.

import { WALL } from "../multipole/least-gap.js";
import { inversePermutation } from "../numerics/sorting.js";
import { type Blockage, firstStage, growTo, NARROWEST_GAP, type Reach, STAGE_TOLERANCE } from "./growth.js";
import { disksBeside, hostToleranceFor } from "./insertion.js";
import { renumbered } from "./refusal.js";
import { Search } from "./search.js";
import type { Trial, Trials } from "./trials.js";
import { centeredPart, pickTriples, withAreas } from "./unknowns.js";

/** The radii of one class are within this factor. */
const CLASS_SPREAD = 6;
/** The factor by which the areas are first lowered. It is cubed each time. */
const FIRST_RETREAT = 0.99;
const HOPEFUL = Math.log(0.7);
const AFTER_JAM = 0.5;
const MIN_FRACTION = 1e-20;
const MAX_SHRINKINGS = 12;

/** The bubbles that have disks so far. */
class Crowd {
  members: number[] = [];
  trial: Trial | undefined;
  /** Of the target's areas. */
  share = 1;
  readonly #trials: Trials;
  readonly #target: Float64Array;

  constructor(trials: Trials, target: Float64Array) {
    this.#trials = trials;
    this.#target = target;
  }

  layoutOf(members: number[], share = this.share): Float64Array {
    return withAreas(centeredPart(this.#trials.geometry, this.#target, members), share);
  }

  /** Takes in those of the `guests` whose centroids are in the fluid, unless that jams or there are none. */
  async admit(guests: number[], tolerance: number): Promise<Blockage | undefined> {
    const { members, first } = this.trial
      ? await this.#insert(this.trial, guests, tolerance)
      : { members: guests, first: await firstStage(this.#trials, this.layoutOf(guests)) };
    if ("leastGap" in first) return renumbered(first, members);
    const { reached, blockage } = await growTo(this.#trials, first, this.layoutOf(members));
    if (blockage) return renumbered(blockage, members);
    [this.members, this.trial] = [members, reached];
    return undefined;
  }

  async resize(share: number): Promise<Blockage | undefined> {
    const { reached, blockage }: Partial<Reach> = this.trial
      ? await growTo(this.#trials, this.trial, this.layoutOf(this.members, share))
      : {};
    if (blockage && share > this.share) return renumbered(blockage, this.members);
    [this.trial, this.share] = [reached, share];
    return undefined;
  }

  async #insert(trial: Trial, guests: number[], tolerance: number) {
    const [trials, hosts] = [this.#trials, this.members];
    const placed = await new Search(trials, this.layoutOf(hosts), tolerance, NARROWEST_GAP, "stage").approach(trial);
    const parts = {
      hosts: pickTriples(this.#target, hosts),
      guests: withAreas(pickTriples(this.#target, guests), this.share),
    };
    const { unknowns: disks, free, host } = disksBeside(trials, placed, parts, tolerance);
    if (free.length === 0)
      return { members: [hosts[host], guests[0]], first: { leastGap: { gap: 0, first: 0, second: 1 } } };

    const members = [...hosts, ...free.map((k) => guests[k])];
    const unknowns = new Float64Array(3 * members.length);
    unknowns.set(placed.unknowns);
    for (let shrinkings = 0; shrinkings < MAX_SHRINKINGS; shrinkings++) {
      unknowns.set(
        disks.map((value, i) => (i % 3 === 2 ? value - shrinkings : value)),
        3 * hosts.length,
      );
      const first = await trials.solveAsGiven(unknowns, STAGE_TOLERANCE, NARROWEST_GAP);
      if (first) return { members, first };
    }
    return { members, first: { leastGap: trials.blockage ?? { gap: 0, first: hosts.length, second: WALL } } };
  }
}

/** Returns disks whose bubbles are as near the target as stages get, or what is in the way. */
export async function placeBySize(trials: Trials, target: Float64Array): Promise<Trial | Blockage> {
  const sizes = target.filter((_, i) => i % 3 === 2);
  const largestOf = (bubbles: number[]) => bubbles.reduce((most, j) => Math.max(most, sizes[j]), -Infinity);
  const crowd = new Crowd(trials, target);
  let waiting = [...sizes.keys()];
  for (let retreat = FIRST_RETREAT; waiting.length > 0; ) {
    const top = largestOf(waiting);
    const guests = waiting.filter((j) => sizes[j] >= top - Math.log(CLASS_SPREAD));
    const blockage = await crowd.admit(guests, hostToleranceFor(target, guests));
    if (blockage) {
      // Only bubbles that have yet to come can undo a jam, and being smaller, only a slight one.
      const isJam = blockage.isCertain && (guests.length === waiting.length || (blockage.logShare as number) < HOPEFUL);
      if (isJam || guests.length === sizes.length || crowd.share < MIN_FRACTION) return blockage;
      // A centroid that only lies within a bubble may need very little more room, but a jam needs much.
      await crowd.resize(crowd.share * retreat * (blockage.logShare === undefined ? 1 : AFTER_JAM));
      retreat **= 3;
      continue;
    }
    const admitted = new Set(crowd.members);
    [waiting, retreat] = [waiting.filter((j) => !admitted.has(j)), FIRST_RETREAT];
    const jam = crowd.share < 1 && (await crowd.resize(1));
    if (jam && waiting.length === 0) return jam;
  }
  const order = inversePermutation(crowd.members);
  const { unknowns, layout } = crowd.trial as Trial;
  const solved = await trials.solveAsGiven(pickTriples(unknowns, order), STAGE_TOLERANCE, 0);
  return solved ?? { unknowns: pickTriples(unknowns, order), layout: pickTriples(layout, order), secants: [] };
}
