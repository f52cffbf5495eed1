import { InputError, LayoutError, messageOf, SolveError, type SolveFailure } from "../errors.js";
import type { Flow, Shapes } from "../flow/flow.js";
import type { Progress } from "../monitor.js";

export type Operation = "open" | "solve" | "sample" | "streamlines" | "onBoundary" | "inside";

/** A flow on its way between threads. Its shapes are left out if the other side has them under this `id`. */
export interface SentFlow extends Pick<Flow, "speed" | "diagnostics" | "probes"> {
  id: number;
  shapes?: Shapes;
}

export interface Call {
  id: number;
  operation: Operation;
  /** The scene or the problem. */
  subject: unknown;
  /** The flow to sample, or to start from. */
  flow: SentFlow | undefined;
  options: object;
  wantsProgress: boolean;
  /** The shapes that the worker should go on holding. */
  held: number[];
}

export type Request = Call | { abort: number };

export interface SentError {
  name: string;
  message: string;
  item?: string;
  reason?: SolveFailure;
  bubbles?: readonly number[];
}

export type Reply = { id: number } & ({ result: unknown } | { error: SentError } | { progress: Progress });

/** Structured cloning would drop an error's class and its fields. */
export function packError(error: unknown): SentError {
  const { name, item, reason, bubbles } = error as SentError;
  return { name, message: messageOf(error), item, reason, bubbles };
}

export function unpackError({ name, message, item, reason, bubbles }: SentError): Error {
  if (item !== undefined) return new InputError(item, message);
  if (bubbles) return new LayoutError(bubbles, message);
  return reason ? new SolveError(reason, message) : Object.assign(new Error(message), { name });
}
