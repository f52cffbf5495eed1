// Splits and merges the bubbles that are due, and makes the state ready for its next step.

import type { Cpu } from "../../../cpu/cpu.js";
import { largestDeviation, runningTotals, smallest } from "../../../numerics/vectors.js";
import type { MotionEvent } from "../../events.js";
import type { Context } from "../../integrator.js";
import type { Budget } from "../budget.js";
import { Equation } from "../equation.js";
import { noRoomError, pinchOffError, smoothingWarning } from "../errors.js";
import { cutBandFor, findPinchOff, maxStepForNecks, necksOf } from "../necks.js";
import { countsOf, resized } from "../outlines.js";
import { stationaryPrediction } from "../predictor.js";
import { countsForFilms } from "../resolution.js";
import type { DeformableState } from "../state.js";
import { nextMerge, withMergePostponed } from "./contact-ages.js";
import { withReplaced } from "./replacement.js";
import { cutAtNeck, hasSharpTip, joinAtFilm, type NewBubble, smoothOutline } from "./surgery.js";

/** At tolerances with at most this order, the history is kept: the kink in it does less harm than rounding the ends. */
const MAX_KEPT_ORDER = 2;
/** A merge may come this late, in smallest radii times the root of the allowed error. Less makes merges shorten steps. */
const MERGE_LATENESS = 1;
/** A step may be this many times its limit, since cutting it would leave a sliver before the end time. */
const MAX_OVERSHOOT = 1.05;
/** A film below this many clearances is taken for the cause if no step succeeds. */
const CLOSED_FILM = 0.1;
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

/** Measures the new outlines, and gives each curve the nodes that its new films need. */
function withOutlinesMeasured(cpu: Cpu, state: DeformableState, budget: Budget): DeformableState {
  const equation = new Equation(cpu.takeLease(), state.model, stationaryPrediction(state.history[0]), budget);
  const [starts, leastGap] = [runningTotals(countsForFilms(equation, budget)), equation.leastGap()];
  const keepsHistory = budget.maxOrder <= MAX_KEPT_ORDER;
  const kept = keepsHistory ? state.history : state.history.slice(0, 1);
  return {
    ...state,
    ...(keepsHistory ? { uncheckedSteps: MAX_KEPT_ORDER } : { order: 1 }),
    history: kept.map((level) => ({ ...resized(level, starts), leastGap })),
    necks: { ...necksOf(equation), rates: state.necks.rates },
  };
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
  for (let j = 0; j < state.model.radii.length && stated.rules.split; j++) {
    const smoothed = hasSharpTip(state, j, budget) && smoothOutline(state, j, budget);
    if (smoothed) state = withReplaced(state, [j], smoothed);
  }
  if (state === start) return undefined;
  return { state: state.history === start.history ? state : withOutlinesMeasured(cpu, state, budget), events };
}

/**
 * The last resort with `split`, where no step succeeds: rounds the outline whose nodes are the least even, or whose film
 * has all but closed, with a warning. Returns undefined if that cannot be done.
 */
export function smoothWorstOutline(state: DeformableState, time: number, budget: Budget, { cpu, warnings }: Context) {
  const { model, history } = state;
  if (!model.stated.rules.split) return undefined;
  const equation = new Equation(cpu.takeLease(), model, stationaryPrediction(history[0]), budget);
  const [unevenness, counts] = [equation.ofCurves("unevenness"), countsOf(history[0])];
  const roughness = unevenness.map((value, j) => value * counts[j]);
  const j = equation.pressedPairs(CLOSED_FILM)[0]?.target ?? roughness.indexOf(largestDeviation(roughness));
  const smoothed = j < 0 ? undefined : smoothOutline(state, j, budget);
  if (!smoothed) return undefined;
  warnings.push(smoothingWarning(model.stated.ids[j], time));
  return withOutlinesMeasured(cpu, withReplaced(state, [j], smoothed), budget);
}
