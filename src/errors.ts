/** The scene or an option is wrong. The message names the item, its value and the remedy. */
export class InputError extends Error {
  override readonly name = "InputError";
  /** The path of the item at fault, such as `circles[3].radius`. */
  readonly item: string;

  constructor(item: string, message: string) {
    super(message);
    this.item = item;
  }
}

export type SolveFailure =
  "no-adapter" | "no-layout" | "pinch-off" | "not-converged" | "limit" | "gpu-limit" | "device" | "worker" | "disposed";

/** The input is valid but could not be solved. */
export class SolveError extends Error {
  override readonly name: string = "SolveError";
  readonly reason: SolveFailure;

  constructor(reason: SolveFailure, message: string, options?: ErrorOptions) {
    super(message, options);
    this.reason = reason;
  }
}

/** No flow has these bubbles: some would have to touch each other, or a wall. */
export class LayoutError extends SolveError {
  override readonly name = "LayoutError";
  /** The two bubbles that close up, or the one that meets a wall. */
  readonly bubbles: readonly number[];

  constructor(bubbles: readonly number[], message: string) {
    super("no-layout", message);
    this.bubbles = bubbles;
  }
}

/** A bubble with surface tension cannot be followed further: it pinches off, or needs more nodes than the limit. */
export class ShapeError extends SolveError {
  override readonly name = "ShapeError";
  readonly bubble: number;
  readonly time: number;

  constructor(reason: "pinch-off" | "limit", bubble: number, time: number, message: string) {
    super(reason, message);
    this.bubble = bubble;
    this.time = time;
  }
}

const LONGEST_QUOTE = 60;

/** A user's value, short enough for a message. */
function quote(value: unknown): string {
  if (value === undefined) return "missing";
  if (value instanceof Promise) return "a Promise that has not been awaited";
  let text: string;
  if (typeof value === "string") text = JSON.stringify(value);
  else if (Array.isArray(value)) text = `[${value.slice(0, 8).map(quoteElement).join(", ")}]`;
  else if (typeof value === "object" && value !== null)
    text = `an object {${Object.keys(value).slice(0, 8).join(", ")}}`;
  else text = String(value);
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
}

function quoteElement(value: unknown): string {
  return Array.isArray(value) ? "[…]" : quote(value);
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
