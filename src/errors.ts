/** A scene, a file or an option is invalid. The message names the item, its value and the remedy. */
export class InputError extends Error {
  override readonly name = "InputError";
  /** The path of the item at fault, such as `circles[3].radius`. */
  readonly item: string;

  constructor(item: string, message: string) {
    super(message);
    this.item = item;
  }
}

/**
 * Why a call with valid input failed.
 *
 * - `"no-adapter"`: the backend `"gpu"` was requested, and WebGPU offers no adapter.
 * - `"no-layout"`: the stated bubbles cannot be placed. The error is a `LayoutError`.
 * - `"pinch-off"`: a deformable bubble pinches off. The error is a `ShapeError`.
 * - `"not-converged"`: the error estimate stays above ten times the tolerance, or an iteration does not converge.
 * - `"limit"`: the problem exceeds a documented limit, such as those of memory, series terms and nodes.
 * - `"gpu-limit"`: the problem exceeds the device's buffer size or the range of f32. The CPU may still solve it.
 * - `"device"`: the GPU failed where the CPU cannot take over, as in `sampleInto`.
 * - `"worker"`: a worker thread failed.
 * - `"disposed"`: the engine has been disposed.
 */
export type SolveFailure =
  "no-adapter" | "no-layout" | "pinch-off" | "not-converged" | "limit" | "gpu-limit" | "device" | "worker" | "disposed";

/** The input is valid but could not be solved. The message names the cause and the remedy. */
export class SolveError extends Error {
  override readonly name: string = "SolveError";
  /** The kind of failure, for programs to test. */
  readonly reason: SolveFailure;

  constructor(reason: SolveFailure, message: string, options?: ErrorOptions) {
    super(message, options);
    this.reason = reason;
  }
}

/** No flow was found with these bubbles: some would have to touch each other or a wall. `reason` is `"no-layout"`. */
export class LayoutError extends SolveError {
  override readonly name = "LayoutError";
  /** Indices in the scene, from 0: the two bubbles that would touch, or the one that would touch a wall. */
  readonly bubbles: readonly number[];

  constructor(bubbles: readonly number[], message: string) {
    super("no-layout", message);
    this.bubbles = bubbles;
  }
}

/** A deformable bubble pinches off (`reason` is `"pinch-off"`), or needs more nodes than the limit (`"limit"`). */
export class ShapeError extends SolveError {
  override readonly name = "ShapeError";
  /** The bubble's index in the scene, from 0. */
  readonly bubble: number;
  /** When it happens, on the same clock as `MotionState.time`. */
  readonly time: number;

  constructor(reason: "pinch-off" | "limit", bubble: number, time: number, message: string) {
    super(reason, message);
    this.bubble = bubble;
    this.time = time;
  }
}

/** The most characters of a value that a message quotes, so that large input cannot bury the remedy. */
const MAX_QUOTE_LENGTH = 60;

/** Formats a user's value, shortened for a message. */
function quote(value: unknown): string {
  if (value === undefined) return "missing";
  if (value instanceof Promise) return "a Promise that has not been awaited";
  const quoteElement = (element: unknown) => (Array.isArray(element) ? "[…]" : quote(element));
  let text: string;
  if (typeof value === "string") text = JSON.stringify(value);
  else if (Array.isArray(value)) text = `[${value.slice(0, 8).map(quoteElement).join(", ")}]`;
  else if (typeof value === "object" && value !== null)
    text = `an object {${Object.keys(value).slice(0, 8).join(", ")}}`;
  else text = String(value);
  return text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH)}…` : text;
}

export function badValue(item: string, value: unknown, remedy: string): InputError {
  return new InputError(item, `${item} is ${quote(value)}. ${remedy}`);
}

export function disposedError(): SolveError {
  return new SolveError("disposed", "The engine has been disposed. Make a new one.");
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
