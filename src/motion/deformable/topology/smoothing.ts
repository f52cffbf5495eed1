// Smooths the outlines from which no step would succeed, and makes a state with new outlines ready for its next step.

import { largestDeviation, runningTotals } from "../../../numerics/vectors.js";
import type { Context } from "../../integrator.js";
import type { Budget } from "../budget.js";
import type { Equation } from "../equation.js";
import { smoothingWarning } from "../errors.js";
import { necksOf } from "../necks.js";
import { countsOf, resized } from "../outlines.js";
import { countsForFilms } from "../resolution.js";
import { stationaryEquation } from "../solution.js";
import type { DeformableState } from "../state.js";
import { withAreaKept } from "./area-transfer.js";
import { smoothOutline } from "./surgery.js";

/** At tolerances with at most this order, the history is kept: the kink in it does less harm than rounding the ends. */
const MAX_KEPT_ORDER = 2;
/** A film below this many clearances counts as closed. */
const CLOSED_FILM = 0.1;
/** The closed films that are opened at one time. Each may disturb another, and a later repair takes what is left. */
const MAX_OPENED_FILMS = 4;

/** The smaller bubble at a closed film, if there is one. Its size sets the film's, so only its rounding is fine enough. */
function findClosedFilm(equation: Equation): number | undefined {
  const [[pair], { radii }] = [equation.pressedPairs(CLOSED_FILM), equation.model];
  return pair && (radii[pair.target] < radii[pair.source] ? pair.target : pair.source);
}

function withSmoothed(state: DeformableState, j: number, budget: Budget, { warnings }: Context) {
  const smoothed = smoothOutline(state, j, budget, { mayShrink: true });
  return smoothed && withAreaKept(state, [j], smoothed, budget, warnings);
}

/** Opens any film that new outlines have closed, and gives each curve the nodes that its films need. */
export function readyForStep(given: DeformableState, budget: Budget, context: Context): DeformableState {
  let [state, equation] = [given, stationaryEquation(context.cpu, given.model, given.history[0], budget)];
  for (let opened = 0; opened < MAX_OPENED_FILMS; opened++) {
    const j = findClosedFilm(equation);
    const next = j === undefined ? undefined : withSmoothed(state, j, budget, context);
    if (!next) break;
    [state, equation] = [next, stationaryEquation(context.cpu, next.model, next.history[0], budget)];
  }
  const [starts, leastGaps] = [runningTotals(countsForFilms(equation, budget)), equation.leastGaps()];
  const keepsHistory = budget.maxOrder <= MAX_KEPT_ORDER;
  const kept = keepsHistory ? state.history : state.history.slice(0, 1);
  return {
    ...state,
    ...(keepsHistory ? { uncheckedSteps: MAX_KEPT_ORDER } : { order: 1 }),
    history: kept.map((level) => ({ ...resized(level, starts), leastGaps })),
    necks: { ...necksOf(equation), rates: state.necks.rates },
  };
}

/**
 * The last resort with `split`, where no step succeeds: rounds the outline whose film has closed, or whose nodes are the
 * least even, with a warning. Returns undefined if that cannot be done.
 */
export function smoothWorstOutline(state: DeformableState, time: number, budget: Budget, context: Context) {
  if (!state.model.stated.rules.split) return undefined;
  const equation = stationaryEquation(context.cpu, state.model, state.history[0], budget);
  const [unevenness, counts] = [equation.ofCurves("unevenness"), countsOf(state.history[0])];
  const roughness = unevenness.map((value, j) => value * counts[j]);
  const j = findClosedFilm(equation) ?? roughness.indexOf(largestDeviation(roughness));
  const smoothed = j < 0 ? undefined : withSmoothed(state, j, budget, context);
  if (!smoothed) return undefined;
  context.warnings.push(smoothingWarning(state.model.stated.ids[j], time));
  return readyForStep(smoothed, budget, context);
}
