// Time steps by backward differences, of any order up to five. A step predicts the outlines from the last ones, and solves
// one equation there for the corrector, in which tension and the films are implicit. How far the corrector moves an
// outline sets the next step's length and order.

import { smallest } from "../../numerics/vectors.js";
import { isConverged } from "../budget.js";
import { isSliver, MAX_EXCESS, nextStep, reachOf, retryShare } from "../control.js";
import type { Moment } from "../moment.js";
import type { Attempt, Scheme, Tally } from "../steps.js";
import type { Means } from "../workshop.js";
import { FILM_ERROR, type Goals, goalsFor } from "./budget.js";
import { Equation } from "./equation.js";
import { PINCH_OFF, refusePinch } from "./failures.js";
import { flowOf, type Solved, solveOn, startsAfter } from "./flow.js";
import { excessOf, extrapolate, firstExcessOf, predict, withPast } from "./history.js";
import { type Outlines, resized } from "./outlines.js";
import { rescued } from "./rescue.js";
import { MAX_SHORTFALL } from "./resolution.js";

/** Densities are less exact than shapes, and a long extrapolation would magnify that. */
const MAX_GUESSES = 4;
/** Curvature is taken as linear in the corrector, so that may turn or stretch an outline by about this much. */
const MAX_STRAIN = 0.12;
/** A step fails if a film is left with less than this share of the gap that was expected. */
const MIN_FILM_FRACTION = 0.35;
/** A step may narrow a neck by this share. */
const NECK_FRACTION = 0.3;
/** The first step, in radii and in the root of the allowed error. Films begin far from their balance. */
const FIRST_STEP = 0.5;
const FIRST_STEP_WITH_FILMS = 0.02;
/** The share of a step to try after one that has failed for other than its error. */
const RETRY = 0.6;
/** After so many failures in a row, less one, the fault is in the outlines and not in the step. */
const FAILURES_TO_RESCUE = 5;

/** The order of the step after one of `order`. `excessAt` gives that step's error as another order would have had it. */
function nextOrder(history: Outlines[], order: number, highest: number, excessAt: (order: number) => number): number {
  const reachAt = (other: number) => reachOf(other, excessAt(other));
  // Until there are outlines enough to judge a higher order, it is taken on trust.
  if (order + 1 >= history.length) return Math.min(highest, order + 1);
  // A lower order's own errors would mislead the estimates for as long as they remain.
  if (history.slice(0, order).some((level) => (level.order ?? order) !== order)) return order;
  const own = reachAt(order);
  if (order > 1 && reachAt(order - 1) > own) return order - 1;
  return order < highest && reachAt(order + 1) > own ? order + 1 : order;
}

function stepForNeck(before: Outlines, after: Outlines, step: number): number {
  const closing = (before.neck - after.neck) / step;
  return closing > 0 && closing < Infinity ? (NECK_FRACTION * Math.max(PINCH_OFF, after.neck)) / closing : Infinity;
}

export class CurveStepper implements Scheme {
  readonly tally: Tally = { steps: 0, solves: 0, plans: 0, error: 0 };
  readonly #means: Means;
  readonly #goals: Goals;

  constructor(means: Means, tolerance: number) {
    this.#means = means;
    this.#goals = goalsFor(tolerance);
  }

  async restart(moment: Moment, time: number): Promise<Moment> {
    const [{ model, history = [] }, { allowed, tolerance }] = [moment, this.#goals];
    const solved = await flowOf(model, history[0], time, this.#goals, this.#means, () => this.#count());
    const share = solved.outlines.film < 1 ? FIRST_STEP_WITH_FILMS : FIRST_STEP;
    const step = share * Math.sqrt(allowed) * smallest(model.radii);
    return { ...this.#reached(moment, solved), tolerance, history: [solved.outlines], order: 1, step };
  }

  async attempt(moment: Moment, step: number, failures: number, time: number): Promise<Attempt> {
    const [{ model, nodes, history: known = [] }, goals] = [moment, this.#goals];
    if (failures % FAILURES_TO_RESCUE === FAILURES_TO_RESCUE - 1) {
      const history = [rescued(model, known[0], goals, this.#means)];
      return { moment: { ...moment, history, order: 1 }, taken: 0 };
    }
    const history = withPast(known, nodes[0].velocities, step);
    const order = Math.min(moment.order, history.length - 1, goals.highestOrder);
    const failure = (share: number, changed = known) => ({
      moment: { ...moment, history: changed, step: share * step, order: failures > 1 ? Math.ceil(order / 2) : order },
      taken: 0,
    });
    const prediction = predict(history, order, step, failures);
    const equation = new Equation(this.#means.cpu.takeLease(), model, prediction, goals);
    const leastFilm = MIN_FILM_FRACTION * prediction.film;
    if (!(equation.leastFilm("gap") > leastFilm)) return failure(RETRY);

    const guess = extrapolate(known, Math.min(MAX_GUESSES, order), "densities", step);
    const solved = await solveOn(equation, guess, goals, this.#means);
    const { outlines } = solved;
    this.#count();
    const excessAt = (other: number) => excessOf(moment, history, step, outlines.shapes, other, goals.allowed);
    const bound = known.length > 1 ? Infinity : firstExcessOf(model.radii, known[0], outlines, step, goals.allowed);
    const excess = Math.max(solved.strain / MAX_STRAIN, Math.min(bound, excessAt(order)));
    if (!(excess <= MAX_EXCESS)) return failure(retryShare(order, excess));
    if (!(outlines.film > leastFilm && isConverged(solved, goals.tolerance))) return failure(RETRY);
    const starts = startsAfter(solved, time);
    if (solved.nodes.shortfall > MAX_SHORTFALL) return failure(RETRY, known.with(0, resized(known[0], starts)));
    refusePinch(equation, time + model.pose.unit * step);

    this.tally.steps++;
    const next = nextOrder(known, order, goals.highestOrder, excessAt);
    const isCrowded = known.length > 1 && isSliver(moment, step, known[1].time);
    const earlier = known.slice(Number(isCrowded), next + 1).map((level) => ({ ...level, time: level.time - step }));
    const error = Math.max(solved.error, outlines.film < 1 ? FILM_ERROR * goals.tolerance : 0);
    const plan = {
      history: [{ ...resized(outlines, starts), order }, ...earlier],
      order: next,
      step: Math.min(stepForNeck(known[0], outlines, step), nextStep(moment, step, order, excess)),
    };
    return { moment: { ...this.#reached(moment, { ...solved, error }), ...plan }, taken: step };
  }

  #count(): void {
    this.tally.solves++;
    this.tally.plans++;
  }

  #reached(moment: Moment, { positions, velocities, contacts, error }: Solved): Moment {
    this.tally.error = Math.max(this.tally.error, error);
    return { ...moment, id: Math.random(), positions, contacts, nodes: [{ time: 0, velocities }], error };
  }
}
