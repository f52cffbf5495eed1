// How a device fails, and the checks that keep its wrong numbers from misleading the host's loops.

import { messageOf, SolveError } from "../errors.js";

/** An error in f32 can halve at most this often between its largest value and its least. */
const MAX_HALVINGS = 256;

/** The device has reported an error, or is lost. That may pass, so later calls try a device again. */
export function deviceFailure(cause: unknown): SolveError {
  const message = `The GPU failed (${messageOf(cause).trim()}). Solve again, or use the backend "cpu".`;
  return new SolveError("device", message, { cause });
}

/** The device has given numbers that cannot be right, or none. The engine stops using it. */
export class DeviceFault extends SolveError {
  /** `evidence` is a clause, such as "a velocity is off by 0.2". */
  constructor(evidence: string) {
    super("device", `The GPU cannot be trusted (${evidence}). Update its driver, or use the backend "cpu".`);
  }
}

/** Throws unless an error, measured against f64, is within its bound. */
export function checkError(what: string, error: number, bound: number): void {
  if (!(error <= bound)) throw new DeviceFault(`${what} is off by ${error.toExponential(0)}`);
}

/**
 * Checks what an iteration on the device reports after `submitted` steps. It must have taken them all, or have ended.
 * It ends after `stallLimit` steps that do not halve its error, so it cannot go on for ever.
 */
export function checkProgress(report: { isDone: number; steps: number }, submitted: number, stallLimit: number): void {
  const { isDone, steps } = report;
  if (isDone ? steps > submitted : steps !== submitted)
    throw new DeviceFault(`it reports ${steps} steps of ${submitted}`);
  if (steps > MAX_HALVINGS * (stallLimit + 1)) throw new DeviceFault("its iteration does not end");
}

/** The self-checks have about this many bubbles or points, so only larger results are checked again in f64. */
export const MIN_CHECKED_SIZE = 256;

/** A few indices below `count` at which to check a result. They differ from call to call, and affect no result. */
export function spotIndices(count: number, spots: number): number[] {
  const offset = Math.random();
  return Array.from({ length: spots }, (_, i) => Math.floor(((i + offset) * count) / spots));
}
