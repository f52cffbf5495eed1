// The step controller of both integrators: the accept/reject loop, step-size selection and order selection. A step's error
// ratio E is its local error estimate over the error allowed for one step, in the maximum norm over the bubbles. Each model's
// budget.ts has that allowance. A step of order p suggests a step that is (TARGET_ERROR_RATIO/E)^(1/(p + 1)) times as long.

import { SolveError } from "../errors.js";
import type { Monitor } from "../monitor.js";
import { EventLog } from "./events.js";
import type { Attempt, BaseState, Integrator, SmoothOutcome } from "./integrator.js";

/** The error ratio that a step aims for. Higher gives longer steps and more rejections. */
const TARGET_ERROR_RATIO = 0.6;
/** A step is rejected above this error ratio. It exceeds 1 since a crowd's worst error is one collision's, and seldom recurs. */
const MAX_ERROR_RATIO = 2;
/** The error ratio that a step may aim for in order to reach the end time. Higher saves steps, and risks a rejection. */
const STRETCHED_ERROR_RATIO = 1.6;
/** Within this many steps of the end time, the rest is split evenly. Fewer leaves less even steps. */
const MAX_EVEN_STEPS = 3;
/** The highest order that counts as low. Variable-step formulas of higher orders tolerate less uneven steps. */
const MAX_LOW_ORDER = 3;
/** The factor by which a step may grow, unless it returns to its planned size. Larger risks instability. */
const MAX_GROWTH = { lowOrder: 4, highOrder: 2 };
/** The range of the factor by which a rejected step shrinks. Smaller wastes short steps, and larger wastes rejections. */
const RETRY_FACTOR = { min: 0.1, max: 0.7 };
/** Two time levels that are closer than this fraction of a step magnify noise. Larger discards more of the history. */
const MIN_LEVEL_SPACING = 0.05;
/** Rejections in a row: before the order is halved, between repairs, and before the run fails. More spends longer trying. */
const REJECTIONS = { toHalveOrder: 2, perRepair: 5, max: 60 };
const NO_STEP_REMEDY = "Loosen the tolerance, or raise the clearance.";

function stepFactorFor(order: number, errorRatio: number): number {
  return (TARGET_ERROR_RATIO / errorRatio) ** (1 / (order + 1));
}

/** The step to attempt when `remaining` is left until the end time. */
function fitStep({ step, order }: BaseState, remaining: number): number {
  const stretched = step * (STRETCHED_ERROR_RATIO / TARGET_ERROR_RATIO) ** (1 / (order + 1));
  const count = Math.ceil(remaining / stretched);
  return count > MAX_EVEN_STEPS ? step : remaining / count;
}

/** The step after an accepted one. A step that was cut far short of the planned size says little about that size. */
function selectStep(planned: number, { step, order, errorRatio }: Attempt<unknown>): number {
  if (step < MIN_LEVEL_SPACING * planned) return planned;
  const grown = (order <= MAX_LOW_ORDER ? MAX_GROWTH.lowOrder : MAX_GROWTH.highOrder) * step;
  return Math.min(step * stepFactorFor(order, errorRatio), Math.max(grown, planned));
}

/** Moves to a neighbouring order if that would allow a longer step. While starting up, the order rises unchecked. */
function selectOrder(order: number, maxOrder: number, { isStartingUp, errorRatioAt }: SmoothOutcome<unknown>): number {
  const factorAt = (other: number) => (errorRatioAt ? stepFactorFor(other, errorRatioAt(other)) : 0);
  const own = factorAt(order);
  if (order > 1 && factorAt(order - 1) > own) return order - 1;
  return order < maxOrder && (isStartingUp || factorAt(order + 1) > own) ? order + 1 : order;
}

/**
 * Whether a step was cut so short, to reach an end time, that its end should replace its start in the history. A step
 * that is short because of its error keeps its start, or the old level before that would never leave the history.
 */
function isSliver({ step: planned, history }: BaseState, step: number): boolean {
  return history.length > 1 && step < MIN_LEVEL_SPACING * Math.min(planned, -history[1].time);
}

export class StepController<State extends BaseState> {
  /** How many steps it has accepted. */
  steps = 0;
  readonly log = new EventLog();
  readonly #integrator: Integrator<State>;
  readonly #monitor: Monitor;

  constructor(integrator: Integrator<State>, monitor: Monitor) {
    this.#integrator = integrator;
    this.#monitor = monitor;
  }

  /** Solves for the flow where the bubbles are, and begins again at the first order. */
  async restart(state: State, time: number): Promise<State> {
    const solved = await this.#integrator.restart(state, time);
    return { ...solved, id: Math.random(), order: 1, step: this.#integrator.initialStep(solved) };
  }

  /** Steps from `time` until `duration` has passed. Both are in the user's units. `onStep` gets the time elapsed. */
  async advance(
    start: State,
    time: number,
    duration: number,
    onStep?: (state: State, elapsed: number) => void,
  ): Promise<State> {
    const { unit } = start.model.pose;
    let state = start;
    this.log.begin(start, time);
    for (let [remaining, rejections] = [duration / unit, 0]; remaining > 0; ) {
      const now = time + (duration - unit * remaining);
      const change = this.#integrator.changeTopology?.(state, fitStep(state, remaining), now);
      if (change) this.log.events.push(...change.events);
      state = change?.state ?? state;
      const { next, elapsed } = await this.#tryStep(state, fitStep(state, remaining), rejections, now);
      // A step that is too short to change the time counts as rejected, or a run could stall for ever.
      rejections = remaining - elapsed < remaining ? 0 : rejections + 1;
      remaining -= elapsed;
      state = next;
      if (elapsed > 0) this.log.observe(state, time + (duration - unit * remaining));
      if (elapsed > 0) onStep?.(state, duration - unit * remaining);
      if (rejections > REJECTIONS.max)
        throw new SolveError("not-converged", `No time step is short enough at time ${now}. ${NO_STEP_REMEDY}`);
      await this.#monitor.reach(1 - (unit * remaining) / duration);
    }
    return { ...state, touches: this.log.touches };
  }

  /** If no step is accepted, no time elapses, and the next state is a better one to retry from. */
  async #tryStep(state: State, step: number, rejections: number, time: number) {
    const integrator = this.#integrator;
    if (integrator.repair && (rejections + 1) % REJECTIONS.perRepair === 0)
      return {
        next: { ...integrator.repair(state, Math.floor(rejections / REJECTIONS.perRepair), time), order: 1 },
        elapsed: 0,
      };

    const attempt = await integrator.attempt(state, step, time);
    const outcome = attempt.errorRatio <= MAX_ERROR_RATIO ? attempt.validate() : undefined;
    if (!outcome || outcome.kind === "invalid")
      return { next: this.#reject(outcome?.state ?? state, attempt, rejections, outcome?.stepFactor), elapsed: 0 };

    this.steps++;
    const elapsed = attempt.step;
    if (outcome.kind === "smooth") return { next: this.#acceptSmooth(state, attempt, outcome), elapsed };
    if (outcome.kind === "jump-within") return { next: this.#acceptJumpWithin(state, attempt, outcome.state), elapsed };
    return { next: await this.restart(outcome.state, time + state.model.pose.unit * elapsed), elapsed };
  }

  #reject(state: State, { step, order, errorRatio }: Attempt<State>, rejections: number, stepFactor?: number): State {
    // An error ratio of NaN gets the smallest factor.
    const fromError = Math.max(RETRY_FACTOR.min, Math.min(RETRY_FACTOR.max, stepFactorFor(order, errorRatio) || 0));
    const nextOrder = rejections < REJECTIONS.toHalveOrder ? order : Math.ceil(order / 2);
    return { ...state, step: (stepFactor ?? fromError) * step, order: nextOrder };
  }

  #acceptSmooth(start: State, attempt: Attempt<State>, outcome: SmoothOutcome<State>): State {
    const order = selectOrder(attempt.order, this.#integrator.maxOrder, outcome);
    const end = outcome.accept(order, isSliver(start, attempt.step));
    // The size comes from the order just used. That errs on the short side, since a new order was chosen to allow more.
    const step = Math.min(outcome.maxNextStep, selectStep(start.step, attempt));
    return { ...end, id: Math.random(), order: Math.min(order, end.history.length), step };
  }

  /** The order falls to 1, for which the error ratio of a higher order says nothing. */
  #acceptJumpWithin(start: State, attempt: Attempt<State>, end: State): State {
    const step =
      attempt.order > 1 ? Math.min(attempt.step, this.#integrator.initialStep(end)) : selectStep(start.step, attempt);
    return { ...end, id: Math.random(), order: 1, step };
  }
}
