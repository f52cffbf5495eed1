// The integrator of deformable bubbles: variable-step BDF of orders 1 to 5. A step extrapolates the outlines, and solves
// one equation on them for the corrector, in which tension and the films are implicit.

import { smallest } from "../../numerics/vectors.js";
import { isConverged } from "../budget.js";
import { type Attempt, abandonedAttempt, type Context, type Integrator, type Outcome } from "../integrator.js";
import { type Budget, budgetFor, FILM_ERROR } from "./budget.js";
import { Equation } from "./equation.js";
import { PINCH_OFF_NECK, requireNoPinchOff } from "./errors.js";
import { type Outlines, resized } from "./outlines.js";
import { errorRatioOf, extrapolate, firstErrorRatioOf, predict, withPast } from "./predictor.js";
import { repairFilms } from "./repair.js";
import { MAX_RESOLUTION_RATIO } from "./resolution.js";
import { nextStartsOf, type Solution, solve, solveStationary } from "./solution.js";
import type { DeformableState } from "./state.js";

/** The levels from which the densities' warm start is extrapolated. More would magnify their errors. */
const WARM_START_LEVELS = 4;
/** The rotation or stretch by the corrector that counts as an error ratio of 1. Beyond it, linearized curvature fails. */
const MAX_STRAIN = 0.12;
/** A step is rejected if a gap falls below this fraction of the expected one. Lower leaves films unresolved. */
const MIN_GAP_FRACTION = 0.35;
/** The fraction by which one step may narrow a neck. Larger steps over the time of a pinch-off. */
const MAX_NECK_CHANGE = 0.3;
/** The first step, in smallest radii times the root of the allowed error. Films start far from their equilibrium. */
const INITIAL_STEP = { free: 0.5, withFilms: 0.02 };
/** The factor on a step that fails a check other than its error's. Smaller wastes short steps; larger wastes attempts. */
const RETRY_FACTOR = 0.6;

function maxStepForNeck(before: Outlines, after: Outlines, step: number): number {
  const rate = (before.leastNeck - after.leastNeck) / step;
  return rate > 0 && rate < Infinity ? (MAX_NECK_CHANGE * Math.max(PINCH_OFF_NECK, after.leastNeck)) / rate : Infinity;
}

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
    return this.#stateOf(state, solution, [solution.outlines]);
  }

  initialStep({ model, history }: DeformableState): number {
    const factor = history[0].leastGap < 1 ? INITIAL_STEP.withFilms : INITIAL_STEP.free;
    return factor * Math.sqrt(this.#budget.maxError) * smallest(model.radii);
  }

  repair(state: DeformableState): DeformableState {
    return { ...state, history: [repairFilms(this.#context.cpu, state.model, state.history[0], this.#budget)] };
  }

  async attempt(state: DeformableState, step: number, rejections: number, time: number) {
    const [{ model, history }, budget] = [state, this.#budget];
    const levels = withPast(history, state.velocities, step);
    const order = Math.min(state.order, levels.length - 1, this.maxOrder);

    const prediction = predict(levels, order, step, rejections);
    const equation = new Equation(this.#context.cpu.takeLease(), model, prediction, budget);
    const minGap = MIN_GAP_FRACTION * prediction.targetGap;
    if (!(equation.leastGap("gap") > minGap)) return abandonedAttempt(step, order, RETRY_FACTOR);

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
      const starts = nextStartsOf(solution, time);
      if (resolution.ratio > MAX_RESOLUTION_RATIO)
        return { ...invalid, state: { ...state, history: history.with(0, resized(history[0], starts)) } };
      requireNoPinchOff(equation, time + model.pose.unit * step);
      return this.#smoothOutcome(state, solution, { ...resized(outlines, starts), order }, step, errorRatioAt);
    };
    return { step, order, errorRatio, validate } satisfies Attempt<DeformableState>;
  }

  #smoothOutcome(
    start: DeformableState,
    solution: Solution,
    end: Outlines & { order: number },
    step: number,
    errorRatioAt: (order: number) => number,
  ): Outcome<DeformableState> {
    const [{ history }, { order }] = [start, end];
    const isStartingUp = order + 1 >= history.length;
    // Levels that another order has made would mislead the comparison of orders.
    const isUniform = history.slice(0, order).every((level) => (level.order ?? order) === order);
    const error = Math.max(solution.error, end.leastGap < 1 ? FILM_ERROR * this.#budget.tolerance : 0);
    return {
      kind: "smooth",
      isStartingUp,
      errorRatioAt: isUniform && !isStartingUp ? errorRatioAt : undefined,
      maxNextStep: maxStepForNeck(history[0], end, step),
      accept: (nextOrder, dropsStart) => {
        const kept = history.slice(Number(dropsStart), nextOrder + 1);
        const earlier = kept.map((level) => ({ ...level, time: level.time - step }));
        return this.#stateOf(start, { ...solution, error }, [end, ...earlier]);
      },
    };
  }

  /** Every solve builds its own plan, since a tree of overlapping disks cannot follow them. */
  #countSolve(): void {
    this.counters.solves++;
    this.counters.plans++;
  }

  #stateOf(start: DeformableState, { positions, velocities, contacts, error }: Solution, history: Outlines[]) {
    this.counters.error = Math.max(this.counters.error, error);
    return { ...start, positions, velocities, contacts, error, history };
  }
}
