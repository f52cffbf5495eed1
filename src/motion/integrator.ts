// The contract between the step controller and a model's integrator.

import type { Cpu } from "../cpu/cpu.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Monitor } from "../monitor.js";
import type { MotionEvent } from "./events.js";
import type { Model } from "./model.js";
import type { Pairs, Touches } from "./touches.js";

/** What one call may use. */
export interface Context {
  cpu: Cpu;
  /** Present if the solves are to run in shaders. */
  gpu: Gpu | undefined;
  monitor: Monitor;
  /** The call's warnings, to which it may add. */
  warnings: string[];
}

/** What both models' integrator states hold, in the paper's plane. A state is immutable, and can be sent to a worker. */
export interface BaseState {
  /** Identifies the state, also after it has been copied to another thread. */
  id: number;
  model: Model;
  /** Pairs (x, y): each bubble's centroid, and its velocity. */
  positions: Float64Array;
  velocities: Float64Array;
  /** The pairs within the clearance. The second may be a wall. */
  contacts: Pairs;
  /** The event log's memory of contacts, between calls. Integrators neither read nor update it. */
  touches?: Touches;
  /** The multistep method's time levels, the newest first. Their times count from the state's own, so are 0 or less. */
  history: { time: number }[];
  /** Infinite before the first solve. */
  tolerance: number;
  /** The error that the last solve has left in the velocities. */
  error: number;
  /** The order and the size that the controller has chosen for the next step. */
  order: number;
  step: number;
}

/** The part of a scene's first state that does not depend on its model. */
export type UnsolvedState = Omit<BaseState, "contacts" | "history">;

/** A multistep method. `time` is always the state's own in the user's units, and is only for error messages. */
export interface Integrator<State extends BaseState> {
  readonly maxOrder: number;
  /** What its solves have cost. */
  readonly counters: { solves: number; plans: number };
  /** Solves for the flow where the bubbles are, and drops the history before that. */
  restart(state: State, time: number): Promise<State>;
  /** A safe size for a first-order step from a state without a history. */
  initialStep(state: State): number;
  /** Predicts, solves and corrects one step. */
  attempt(state: State, step: number, time: number): Promise<Attempt<State>>;
  /** Mends a state from which no step succeeds, and drops its history. */
  repair?(state: State, earlierRepairs: number, time: number): State;
  /** Splits and merges the bubbles that are due within the next step, if any. That step solves for their flow. */
  changeTopology?(state: State, step: number, time: number): { state: State; events: MotionEvent[] } | undefined;
}

export interface Attempt<State> {
  /** The size and the order that were used. They may be below those that were asked for. */
  step: number;
  order: number;
  /** The local error estimate over its tolerance. */
  errorRatio: number;
  /** Makes the model's own checks. It is called only once the error test has passed, and may throw. */
  validate(): Outcome<State>;
}

export type Outcome<State> =
  /** The step must be retried: shorter by `stepFactor` or else as its error ratio suggests, from `state` if that is given. */
  | { kind: "invalid"; stepFactor?: number; state?: State }
  /** The step ends on a jump in the velocities, so the integrator must restart from `state`. */
  | { kind: "jump-at-end"; state: State }
  /** The velocities jumped within the step. Those of `state` are right, but it has no history before them. */
  | { kind: "jump-within"; state: State }
  | SmoothOutcome<State>;

export interface SmoothOutcome<State> {
  kind: "smooth";
  /** Whether the history is too short to estimate the error of the next higher order. */
  isStartingUp: boolean;
  /** The error ratio that this step would have had at some order. Absent while orders cannot be compared. */
  errorRatioAt?(order: number): number;
  /** The model's own limit on the next step. */
  maxNextStep: number;
  /** The state at the step's end, with the history for `order`. With `dropsStart` that omits the step's first level. */
  accept(order: number, dropsStart: boolean): State;
}

/** An attempt that was given up before its solve, and so has no error estimate. */
export function abandonedAttempt(step: number, order: number, stepFactor: number): Attempt<never> {
  return { step, order, errorRatio: 0, validate: () => ({ kind: "invalid", stepFactor }) };
}
