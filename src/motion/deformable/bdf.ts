// The integrator of deformable bubbles: variable-step BDF of orders 1 to 5. A step extrapolates the outlines, and solves
// one equation on them for the corrector, in which tension and the films are implicit.

import { smallest } from "../../numerics/vectors.js";
import { isConverged } from "../budget.js";
import { type Attempt, abandonedAttempt, type Context, type Integrator, type Outcome } from "../integrator.js";
import { type Budget, budgetFor, FILM_ERROR } from "./budget.js";
import { Equation } from "./equation.js";
import { pinchOffError } from "./errors.js";
import { findPinchOff, hasCollapsed, necksOf } from "./necks.js";
import { type Outlines, resized } from "./outlines.js";
import { errorRatioOf, extrapolate, firstErrorRatioOf, predict, withPast } from "./predictor.js";
import { repairFilms } from "./repair.js";
import { MAX_RESOLUTION_RATIO } from "./resolution.js";
import { nextStartsOf, type Solution, solve, solveStationary } from "./solution.js";
import type { DeformableState } from "./state.js";
import { agesAfter } from "./topology/contact-ages.js";
import { changeTopology, maxStepForEvents } from "./topology/topology.js";

/** The levels from which the densities' warm start is extrapolated. More would magnify their errors. */
const WARM_START_LEVELS = 4;
/** The rotation or stretch by the corrector that counts as an error ratio of 1. Beyond it, linearized curvature fails. */
const MAX_STRAIN = 0.12;
/** A step is rejected if a gap falls below this fraction of the expected one. Lower leaves films unresolved. */
const MIN_GAP_FRACTION = 0.35;
/** The first step, in smallest radii times the root of the allowed error. Films start far from their equilibrium. */
const INITIAL_STEP = { free: 0.5, withFilms: 0.02 };
/** The factor on a step that fails a check other than its error's. Smaller wastes short steps; larger wastes attempts. */
const RETRY_FACTOR = 0.6;

export class Bdf implements Integrator<DeformableState> {
  readonly maxOrder: number;
  readonly counters = { solves: 0, plans: 0, error: 0 };
  readonly #context: Context;
  readonly #budget: Budget;

  constructor(context: Context, tolerance: number) {
    this.#context = context;
    this.#budget = budgetFor(tolerance);
    this.maxOrder = this.#budget.maxOrder;
  }

  async restart(state: DeformableState, time: number): Promise<DeformableState> {
    const solution = await solveStationary(state, time, this.#budget, this.#context, () => this.#countSolve());
    const solved = this.#stateAfter(state, 0, solution);
    const pinched = state.model.stated.rules.split ? undefined : findPinchOff(solved.necks, 0, 0);
    if (pinched) throw pinchOffError(pinched.bubble, time);
    return this.#withHistory(solved, [solution.outlines]);
  }

  initialStep({ model, history }: DeformableState): number {
    const factor = history[0].leastGap < 1 ? INITIAL_STEP.withFilms : INITIAL_STEP.free;
    return factor * Math.sqrt(this.#budget.maxError) * smallest(model.radii);
  }

  repair(state: DeformableState): DeformableState {
    return { ...state, history: [repairFilms(this.#context.cpu, state.model, state.history[0], this.#budget)] };
  }

  changeTopology(state: DeformableState, step: number, time: number) {
    const limited = Math.min(step, maxStepForEvents(state, this.#budget));
    return changeTopology(this.#context.cpu, state, limited, time, this.#budget);
  }

  async attempt(state: DeformableState, maxStep: number, time: number) {
    const [{ model, history }, budget] = [state, this.#budget];
    const step = Math.min(maxStep, maxStepForEvents(state, budget));
    const levels = withPast(history, state.velocities, step);
    const order = Math.min(state.order, levels.length - 1, this.maxOrder);

    const prediction = predict(levels, order, step);
    const equation = new Equation(this.#context.cpu.takeLease(), model, prediction, budget);
    const minGap = MIN_GAP_FRACTION * prediction.targetGap;
    if (!(equation.leastGap() > minGap) || hasCollapsed(state.necks, necksOf(equation))) {
      return abandonedAttempt(step, order, RETRY_FACTOR);
    }

    const warmStart = extrapolate(history, Math.min(WARM_START_LEVELS, order), "densities", step);
    const solution = await solve(equation, warmStart, budget, this.#context);
    const { outlines, strain, resolution } = solution;
    this.#countSolve();

    const errorRatioAt = (other: number) => errorRatioOf(state, levels, step, outlines.shapes, other, budget);
    const bound = history.length > 1 ? Infinity : firstErrorRatioOf(state, outlines, step, budget);
    const errorRatio = Math.max(strain / MAX_STRAIN, Math.min(bound, errorRatioAt(order)));

    const validate = (): Outcome<DeformableState> => {
      const invalid = { kind: "invalid", stepFactor: RETRY_FACTOR } as const;
      if (!(outlines.leastGap > minGap && isConverged(solution, budget.tolerance))) return invalid;
      const end = this.#stateAfter(state, step, solution);
      if (hasCollapsed(state.necks, end.necks)) return invalid;
      const starts = nextStartsOf(solution, time);
      if (resolution.ratio > MAX_RESOLUTION_RATIO)
        return { ...invalid, state: { ...state, history: history.map((level) => resized(level, starts)) } };
      const isStartingUp = order + 1 >= history.length;
      // Levels that another order has made would mislead the comparison of orders.
      const isUniform = history.slice(0, order).every((level) => (level.order ?? order) === order);
      const accept = (nextOrder: number, dropsStart: boolean) => {
        const kept = history.slice(Number(dropsStart), nextOrder + 1);
        const all = [{ ...outlines, order }, ...kept.map((level) => ({ ...level, time: level.time - step }))];
        return this.#withHistory(
          end,
          all.map((level) => resized(level, starts)),
        );
      };
      const compared = isUniform && !isStartingUp ? errorRatioAt : undefined;
      return {
        kind: "smooth",
        isStartingUp,
        errorRatioAt: compared,
        maxNextStep: maxStepForEvents(end, budget),
        accept,
      };
    };
    return { step, order, errorRatio, validate } satisfies Attempt<DeformableState>;
  }

  /** Every solve builds its own plan, since a tree of overlapping disks cannot follow them. */
  #countSolve(): void {
    this.counters.solves++;
    this.counters.plans++;
  }

  /** The state that a solution gives, `step` after `start`, with the history as it was. */
  #stateAfter(start: DeformableState, step: number, solution: Solution): DeformableState {
    const { positions, velocities, contacts, equation, outlines } = solution;
    const error = Math.max(solution.error, step > 0 && outlines.leastGap < 1 ? FILM_ERROR * this.#budget.tolerance : 0);
    const necks = necksOf(equation, step > 0 ? start.necks : undefined, step);
    return { ...start, positions, velocities, contacts, error, necks, contactAges: agesAfter(start, contacts, step) };
  }

  #withHistory(state: DeformableState, history: Outlines[]): DeformableState {
    this.counters.error = Math.max(this.counters.error, state.error);
    return { ...state, history };
  }
}
