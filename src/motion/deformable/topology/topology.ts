// Splits and merges the bubbles that are due, and makes the state ready for its next step.

import { smallest } from "../../../numerics/vectors.js";
import type { MotionEvent } from "../../events.js";
import type { Context } from "../../integrator.js";
import type { Budget } from "../budget.js";
import { noRoomError, pinchOffError } from "../errors.js";
import { cutBandFor, findPinchOff, maxStepForNecks } from "../necks.js";
import type { DeformableState } from "../state.js";
import { withAreaKept } from "./area-transfer.js";
import { nextMerge, withMergePostponed } from "./contact-ages.js";
import { withReplaced } from "./replacement.js";
import { readyForStep } from "./smoothing.js";
import { cutAtNeck, hasSharpTip, joinAtFilm, type NewBubble, smoothOutline } from "./surgery.js";

/** A merge may come this late, in smallest radii times the root of the allowed error. Less makes merges shorten steps. */
const MERGE_LATENESS = 1;
/** A step may be this many times its limit, since cutting it would leave a sliver before the end time. */
const MAX_OVERSHOOT = 1.05;
/** A merge that cannot be resolved is tried again after this many of the smaller radius. Sooner costs time. */
const MERGE_RETRY = 1;

/** The longest step that passes over no pinch-off and no merge. */
export function maxStepForEvents(state: DeformableState, budget: Budget): number {
  const { stated, radii } = state.model;
  const lateness = MERGE_LATENESS * Math.sqrt(budget.maxError) * smallest(radii);
  const forMerges = Math.max(lateness, nextMerge(state)?.delay ?? Infinity);
  return Math.min(forMerges, maxStepForNecks(state.necks, cutBandFor(budget, stated.rules.split === true)));
}

/** A step, or a shorter one if that would pass well over an event. */
export function stepWithinEvents(state: DeformableState, step: number, budget: Budget): number {
  const limit = maxStepForEvents(state, budget);
  return step > MAX_OVERSHOOT * limit ? limit : step;
}

/** Without `split`, it throws if a bubble pinches off within the step. `time` is in the user's units. */
export function changeTopology(start: DeformableState, step: number, time: number, budget: Budget, context: Context) {
  const [{ stated, pose }, events] = [start.model, [] as MotionEvent[]];
  let state = start;
  function replace(kind: "split" | "merge", removed: number[], added: NewBubble[] | undefined, when: number): void {
    const from = removed.map((j) => state.model.stated.ids[j]);
    const next = added && withAreaKept(state, removed, added, budget, context.warnings);
    if (!next) throw noRoomError(removed[0], when);
    state = next;
    if (added.length !== removed.length)
      events.push({ time: when, kind, from, into: state.model.stated.ids.slice(-added.length) });
  }

  for (let due = nextMerge(state); due?.delay === 0; due = nextMerge(state)) {
    const { radii } = state.model;
    const joined = joinAtFilm(state, due.pair, budget);
    if (joined) replace("merge", due.pair, joined, time);
    else state = withMergePostponed(state, due.pair, MERGE_RETRY * Math.min(radii[due.pair[0]], radii[due.pair[1]]));
  }
  const band = cutBandFor(budget, stated.rules.split === true);
  for (let due = findPinchOff(state.necks, band, step); due; due = findPinchOff(state.necks, band, step)) {
    const when = time + pose.unit * due.delay;
    if (!stated.rules.split) throw pinchOffError(due.bubble, when);
    replace("split", [due.bubble], cutAtNeck(state, due.bubble, budget), when);
  }
  for (let j = 0; j < state.model.radii.length && stated.rules.split; j++) {
    const smoothed = hasSharpTip(state, j, budget) && smoothOutline(state, j, budget);
    if (smoothed) state = withReplaced(state, [j], smoothed);
  }
  if (state === start) return undefined;
  return { state: state.history === start.history ? state : readyForStep(state, budget, context), events };
}
