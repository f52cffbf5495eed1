// The integrator of deformable bubbles: variable-step BDF of orders 1 to 5. A step extrapolates the outlines, and solves
// one equation on them for the corrector, in which tension and the films are implicit.

import { smallest } from "../../numerics/vectors.js";
import { isConverged } from "../budget.js";
import { type Attempt, abandonedAttempt, type Context, type Integrator, type Outcome } from "../integrator.js";
import { type Budget, PRESSED_RESIDUAL } from "./budget.js";
import { Equation } from "./equation.js";
import { pinchOffError } from "./errors.js";
import { findPinchOff, hasCollapsed, necksOf } from "./necks.js";
import { resized } from "./outlines.js";
import { errorRatioOf, extrapolate, firstErrorRatioOf, predict, withPast } from "./predictor.js";
import { repairFilms } from "./repair.js";
import { MAX_RESOLUTION_RATIO } from "./resolution.js";
import { amplificationOf, isBeyondNodeLimit, nextStartsOf, type Solution, solve, solveStationary } from "./solution.js";
import { refineFilms, withThinFilmsOpened } from "./start.js";
import type { DeformableState } from "./state.js";
import { agesAfter } from "./topology/contact-ages.js";
import { smoothWorstOutline } from "./topology/smoothing.js";
import { changeTopology, maxStepForEvents, stepWithinEvents } from "./topology/topology.js";

/** The levels from which the densities' warm start is extrapolated. More would magnify their errors. */
const WARM_START_LEVELS = 4;
/** The rotation or stretch by the corrector that counts as an error ratio of 1. Beyond it, linearized curvature fails. */
const MAX_STRAIN = 0.25;
/** A step is rejected if a gap falls below this fraction of the expected one. Lower leaves films unresolved. */
const MIN_GAP_FRACTION = 0.35;
/** The first step, in smallest radii times the root of the allowed error. Films start far from their equilibrium. */
const INITIAL_STEP = { free: 0.5, withFilms: 0.02 };
/** The factor on a step that fails a check other than its error's. Smaller wastes short steps; larger wastes attempts. */
const RETRY_FACTOR = 0.6;

/** The state that a solution gives, `step` after `start`, with the history as it was. `stepError` is in radii. */
function stateAfter(start: DeformableState, step: number, solution: Solution, stepError = 0): DeformableState {
  const { positions, velocities, contacts, equation, resolution, pressed } = solution;
  const residual = solution.error * (step > 0 && pressed.length > 0 ? PRESSED_RESIDUAL : 1);
  const error = amplificationOf(solution) * (residual + resolution.error + stepError);
  const necks = necksOf(equation, step > 0 ? start.necks : undefined, step);
  const [contactAges, uncheckedSteps] = [agesAfter(start, contacts, step), Math.max(0, start.uncheckedSteps - 1)];
  return { ...start, positions, velocities, contacts, error, necks, contactAges, uncheckedSteps };
}

export class Bdf implements Integrator<DeformableState> {
  readonly maxOrder: number;
  readonly counters = { solves: 0, plans: 0 };
  readonly #context: Context;
  readonly #budget: Budget;

  /** With `isFlowWanted`, a restart's velocities are a result, and not only the start of the first step. */
  constructor(
    context: Context,
    budget: Budget,
    readonly isFlowWanted = false,
  ) {
    this.#context = context;
    this.#budget = budget;
    this.maxOrder = this.#budget.maxOrder;
  }

  async restart(given: DeformableState, time: number): Promise<DeformableState> {
    const [budget, context, onSolve] = [this.#budget, this.#context, () => this.#countSolve()];
    const state = given.history[0].densities ? given : withThinFilmsOpened(given, budget, context);
    const solution = await solveStationary(state, time, budget, context, onSolve);
    const solved = { ...stateAfter(state, 0, solution), history: [solution.outlines] };
    const pinched = state.model.stated.rules.split ? undefined : findPinchOff(solved.necks, 0, 0);
    if (pinched) throw pinchOffError(pinched.bubble, time);
    if (!this.isFlowWanted || solution.pressed.length === 0) return solved;
    return { ...solved, ...(await refineFilms(solution, budget, context, onSolve)) };
  }

  initialStep({ model, history }: DeformableState): number {
    const factor = smallest(history[0].leastGaps) < 1 ? INITIAL_STEP.withFilms : INITIAL_STEP.free;
    return factor * Math.sqrt(this.#budget.maxError) * smallest(model.radii);
  }

  repair(state: DeformableState, earlierRepairs: number, time: number): DeformableState {
    const smoothed = earlierRepairs > 0 ? smoothWorstOutline(state, time, this.#budget, this.#context) : undefined;
    const { model, history } = smoothed ?? state;
    return { ...(smoothed ?? state), history: [repairFilms(this.#context.cpu, model, history[0], this.#budget)] };
  }

  changeTopology(state: DeformableState, step: number, time: number) {
    return changeTopology(state, stepWithinEvents(state, step, this.#budget), time, this.#budget, this.#context);
  }

  async attempt(state: DeformableState, maxStep: number, time: number) {
    const [{ model, history }, budget] = [state, this.#budget];
    const step = stepWithinEvents(state, maxStep, budget);
    const levels = withPast(history, state.velocities, step);
    const order = Math.min(state.order, levels.length - 1, this.maxOrder);

    const prediction = predict(levels, state.contacts, order, step);
    const equation = new Equation(this.#context.cpu.takeLease(), model, prediction, budget);
    const minGap = MIN_GAP_FRACTION * smallest(prediction.targetGaps);
    if (!(equation.leastGap() > minGap) || hasCollapsed(state.necks, necksOf(equation))) {
      return abandonedAttempt(step, order, RETRY_FACTOR);
    }

    const warmStart = extrapolate(history, Math.min(WARM_START_LEVELS, order), "densities", step);
    const solution = await solve(equation, warmStart, budget, this.#context);
    const { outlines, strain, resolution } = solution;
    this.#countSolve();

    const ratios: number[] = [];
    const errorRatioAt = (other: number) =>
      (ratios[other] ??= errorRatioOf(state, levels, step, outlines.shapes, other, budget));
    const firstBound = history.length > 1 ? Infinity : firstErrorRatioOf(state, outlines, step, budget);
    const bound = state.uncheckedSteps > 0 ? 0 : firstBound;
    const localRatio = Math.min(bound, errorRatioAt(order));
    const errorRatio = Math.max(strain / MAX_STRAIN, localRatio);

    const validate = (): Outcome<DeformableState> => {
      const invalid = { kind: "invalid", stepFactor: RETRY_FACTOR } as const;
      if (!(smallest(outlines.leastGaps) > minGap && isConverged(solution, budget.tolerance))) return invalid;
      const end = stateAfter(state, step, solution, localRatio * budget.maxError);
      if (hasCollapsed(state.necks, end.necks)) return invalid;
      // With `split`, a repair smooths an outline that the most nodes cannot resolve.
      if (model.stated.rules.split && isBeyondNodeLimit(solution)) return invalid;
      const starts = nextStartsOf(solution, time);
      if (resolution.ratio > MAX_RESOLUTION_RATIO)
        return { ...invalid, state: { ...state, history: history.map((level) => resized(level, starts)) } };
      const isStartingUp = order + 1 >= history.length;
      // Levels that another order has made would mislead the comparison of orders.
      const isUniform = history.slice(0, order).every((level) => (level.order ?? order) === order);
      const accept = (nextOrder: number, dropsStart: boolean) => {
        const kept = history.slice(Number(dropsStart), nextOrder + 1);
        const all = [{ ...outlines, order }, ...kept.map((level) => ({ ...level, time: level.time - step }))];
        return { ...end, history: all.map((level) => resized(level, starts)) };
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
}
