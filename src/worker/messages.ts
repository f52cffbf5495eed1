import { InputError, LayoutError, messageOf, ShapeError, SolveError, type SolveFailure } from "../errors.js";
import type { Flow } from "../flow/flow.js";
import type { Progress } from "../monitor.js";
import { MotionState } from "../motion/state.js";
import type { PackedShapes } from "./packing.js";

export type Operation = "open" | "solve" | "move" | "sample" | "streamlines" | "onBoundary" | "inside";

/** A serialized flow. The receiver caches it under this `id`. */
export interface SentFlow extends Pick<Flow, "speed" | "diagnostics" | "probes"> {
  id: number;
  shapes: PackedShapes;
}

export type SentState = Pick<MotionState, "integratorState" | "time" | "diagnostics" | "events" | "centroids">;

export function packState({ integratorState, time, diagnostics, events, centroids }: MotionState): SentState {
  return { integratorState, time, diagnostics, events, centroids };
}

export function unpackState({ integratorState, time, diagnostics, events, centroids }: SentState): MotionState {
  return new MotionState(integratorState, time, diagnostics, events, centroids);
}

export interface Call {
  id: number;
  operation: Operation;
  /** The scene or the problem to solve, or the state to sample. */
  subject: unknown;
  /** The flow to sample, or to start from. */
  flow: SentFlow | undefined;
  options: object;
  wantsProgress: boolean;
  /** The ids of the flows that the worker should keep cached. */
  cached: number[];
}

export type Request = Call | { abort: number };

export interface SentError {
  name: string;
  message: string;
  item?: string;
  reason?: SolveFailure;
  bubbles?: readonly number[];
  bubble?: number;
  time?: number;
}

export type Reply = { id: number } & ({ result: unknown } | { error: SentError } | { progress: Progress });

/** A copy of options that can be posted, which those behind a reactive Proxy cannot. Checked options are shallow. */
export function unproxied<Value>(value: Value, depth = 3): Value {
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value) || depth === 0) return value;
  if (Array.isArray(value)) return Array.from(value, (entry) => unproxied(entry, depth - 1)) as Value;
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, unproxied(entry, depth - 1)])) as Value;
}

/** Structured cloning would drop an error's class and its fields. */
export function packError(error: unknown): SentError {
  const { name, item, reason, bubbles, bubble, time } = error as SentError;
  return { name, message: messageOf(error), item, reason, bubbles, bubble, time };
}

export function unpackError({ name, message, item, reason, bubbles, bubble, time = 0 }: SentError): Error {
  if (item !== undefined) return new InputError(item, message);
  if (bubble !== undefined) return new ShapeError(reason as "pinch-off" | "limit", bubble, time, message);
  if (bubbles) return new LayoutError(bubbles, message);
  return reason ? new SolveError(reason, message) : Object.assign(new Error(message), { name });
}
