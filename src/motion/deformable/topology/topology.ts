// Splits and merges the bubbles that are due, and makes the state ready for its next step.

import type { Cpu } from "../../../cpu/cpu.js";
import { runningTotals, smallest } from "../../../numerics/vectors.js";
import type { MotionEvent } from "../../events.js";
import type { Budget } from "../budget.js";
import { Equation } from "../equation.js";
import { noRoomError, pinchOffError } from "../errors.js";
import { cutBandFor, findPinchOff, maxStepForNecks, necksOf } from "../necks.js";
import { resized } from "../outlines.js";
import { stationaryPrediction } from "../predictor.js";
import { countsForFilms } from "../resolution.js";
import type { DeformableState } from "../state.js";
import { nextMerge, withMergePostponed } from "./contact-ages.js";
import { withReplaced } from "./replacement.js";
import { cutAtNeck, joinAtFilm, type NewBubble } from "./surgery.js";

/** Up to this order the history is kept. A higher one would magnify the kink that new bubbles make in it. */
const MAX_KEPT_ORDER = 2;
/** A merge may come this late, in smallest radii times the root of the allowed error. Less makes merges shorten steps. */
const MERGE_LATENESS = 1;
/** A merge that cannot be resolved is tried again after this many of the smaller radius. Sooner costs time. */
const MERGE_RETRY = 1;

/** The longest step that passes over no pinch-off and no merge. */
export function maxStepForEvents(state: DeformableState, budget: Budget): number {
  const { stated, radii } = state.model;
  const lateness = MERGE_LATENESS * Math.sqrt(budget.maxError) * smallest(radii);
  const forMerges = Math.max(lateness, nextMerge(state)?.delay ?? Infinity);
  return Math.min(forMerges, maxStepForNecks(state.necks, cutBandFor(budget, stated.rules.split === true)));
}

/** Measures the new outlines, and gives each curve the nodes that its new films need. */
function prepared(cpu: Cpu, state: DeformableState, budget: Budget): DeformableState {
  const equation = new Equation(cpu.takeLease(), state.model, stationaryPrediction(state.history[0]), budget);
  const [starts, leastGap] = [runningTotals(countsForFilms(equation, budget)), equation.leastGap()];
  const order = state.order > MAX_KEPT_ORDER ? 1 : state.order;
  const kept = state.order > MAX_KEPT_ORDER ? state.history.slice(0, 1) : state.history;
  const history = kept.map((level) => ({ ...resized(level, starts), leastGap }));
  return { ...state, order, history, necks: { ...necksOf(equation), rates: state.necks.rates } };
}

/** Without `split`, it throws if a bubble pinches off within the step. `time` is in the user's units. */
export function changeTopology(cpu: Cpu, start: DeformableState, step: number, time: number, budget: Budget) {
  const [{ stated, pose }, events] = [start.model, [] as MotionEvent[]];
  let state = start;
  function replace(kind: "split" | "merge", removed: number[], added: NewBubble[], when: number): void {
    const from = removed.map((j) => state.model.stated.ids[j]);
    state = withReplaced(state, removed, added);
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
    const parts = cutAtNeck(state, due.bubble, budget);
    if (!parts) throw noRoomError(due.bubble, when);
    replace("split", [due.bubble], parts, when);
  }
  if (state === start) return undefined;
  return { state: state.history === start.history ? state : prepared(cpu, state, budget), events };
}
