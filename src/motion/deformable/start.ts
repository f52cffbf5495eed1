// The first solve of given outlines. A film that they press is out of equilibrium, and its flow is hard to resolve.

import { MAX_CURVE_NODES } from "../../cpu/generated.js";
import { difference, largestDeviation, runningTotals } from "../../numerics/vectors.js";
import type { Context } from "../integrator.js";
import type { Budget } from "./budget.js";
import { findCrossing, overlapError } from "./errors.js";
import { countsOf, resized } from "./outlines.js";
import { countsForFilms, moreNodes } from "./resolution.js";
import { type Solution, solve, stationaryEquation } from "./solution.js";
import type { DeformableState } from "./state.js";

/** In clearances: a film below the first is opened to the second. Its pressure would otherwise take thousands of nodes. */
const THIN_FILM = { below: 0.03, openedTo: 0.2 };
/** Films are refined until the velocities change by less than this many tolerances. Smaller costs solves. */
const SETTLED = 1;
/** Or until a product's work, in pairs of nodes, exceeds a multiple of the first one's plus a constant. */
const MAX_WORK = { ofFirst: 3, constant: 1e6 };
/** The error over the last refinement's change, since a film's quadrature converges unevenly. */
const SAFETY_FACTOR = 2;

/** Dents outlines that all but touch, with a warning. It throws if any do touch. */
export function withThinFilmsOpened(
  state: DeformableState,
  budget: Budget,
  { cpu, warnings }: Context,
): DeformableState {
  const [{ model }, [now]] = [state, state.history];
  const given = stationaryEquation(cpu, model, now, budget);
  const crossing = findCrossing(given);
  if (crossing !== undefined) throw overlapError(given, crossing);
  const thin = [...new Set(given.pressedPairs(THIN_FILM.below).map(({ target }) => target))];
  if (thin.length === 0) return state;

  const counts = countsForFilms(given, budget);
  for (const j of thin) counts[j] = Math.min(MAX_CURVE_NODES, 2 * counts[j]);
  const finer = resized(now, runningTotals(counts));
  const equation = stationaryEquation(cpu, model, finer, budget);
  equation.run("dentCurves", { below: THIN_FILM.below, fraction: THIN_FILM.openedTo });
  const others = thin.length > 1 ? ` and ${thin.length - 1} more` : "";
  const problem = `bubbles[${thin[0]}]${others} began with a gap under ${THIN_FILM.below} of the clearance.`;
  warnings.push(`${problem} Each such film was opened to ${THIN_FILM.openedTo} of it, by a dent in the outlines.`);
  return { ...state, history: [{ ...finer, shapes: equation.shapes() }] };
}

function workOf(counts: Uint32Array): number {
  return counts.reduce((sum, count) => sum + count * count, 0);
}

/**
 * The velocities of a solution with pressed films, and their error, from solves on ever more nodes. No tail shows that
 * error, since it lies in the quadrature of the films' pressures.
 */
export async function refineFilms(first: Solution, budget: Budget, context: Context, onSolve: () => void) {
  const pressed = new Set(first.pressed);
  const maxWork = MAX_WORK.ofFirst * workOf(countsOf(first.outlines)) + MAX_WORK.constant;
  for (let last = first, lastChange = Infinity; ; ) {
    const counts = countsOf(last.outlines).map((count, j) =>
      pressed.has(j) ? Math.min(MAX_CURVE_NODES, moreNodes(count)) : count,
    );
    const finer = resized(last.outlines, runningTotals(counts));
    const equation = stationaryEquation(context.cpu, first.equation.model, finer, budget);
    const next = await solve(equation, finer.densities, budget, context);
    onSolve();
    const change = largestDeviation(difference(next.velocities, last.velocities));
    // One small change may be chance, so the one before it counts too, as if the error had fallen fourfold.
    const error = lastChange < Infinity ? Math.max(change, lastChange / 4) : change;
    const isSettled = lastChange < Infinity && error < SETTLED * budget.tolerance;
    if (isSettled || 2 * workOf(counts) > maxWork || counts.includes(MAX_CURVE_NODES))
      return { velocities: next.velocities, error: next.error + SAFETY_FACTOR * error };
    [last, lastChange] = [next, change];
  }
}
