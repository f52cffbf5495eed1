import type { GpuGmres } from "./gpu-gmres.js";

/** GMRES steps a digit, until a run has measured them. Too few costs a round trip, and too many dispatches. */
const TYPICAL_STEPS_PER_DIGIT = 2;
/** Results of up to this many slots are read back speculatively. That may save a round trip, or waste the transfer. */
const MAX_SPECULATIVE_SLOTS = 2 ** 17;
/** Larger ones are first checked at this fraction of the expected steps. More predicts better, but may overshoot. */
const FIRST_FRACTION = 0.7;
/** This many times the slots that the last run filled are read. Too few costs a second read-back. */
const SLOT_MARGIN = 1.2;

export interface Batch {
  steps: number;
  /** Whether the run is likely to end within them. */
  mayEnd: boolean;
}

/** Predicts how much to submit and read at once. A step too many costs dispatches, and one too few a round trip. */
export class BatchSizer {
  /** The cost of the last run on similar disks, and the fraction of the slots' capacity that its series filled. */
  #last: { stepsPerDigit: number; filled: number } | undefined;

  get hasHistory(): boolean {
    return this.#last !== undefined;
  }

  record(steps: number, digits: number, filled: number): void {
    if (digits >= 1) this.#last = { stepsPerDigit: steps / digits, filled };
  }

  slotsToRead(capacity: number): number {
    return Math.min(capacity, Math.ceil(SLOT_MARGIN * (this.#last?.filled ?? 1) * capacity));
  }

  batchFor({ progress, maxSteps }: GpuGmres, digits: number, slots: number, isLast: boolean): Batch {
    const mayRead = progress !== undefined || this.hasHistory || slots <= MAX_SPECULATIVE_SLOTS;
    const expected = (this.#last?.stepsPerDigit ?? TYPICAL_STEPS_PER_DIGIT) * Math.max(0, digits);
    // Only the last run of a job can be continued if it falls short, so the others get half a step more.
    let wanted = mayRead ? Math.floor(expected + (isLast ? 1.2 : 1.7)) : Math.ceil(FIRST_FRACTION * expected);
    if (progress) {
      const remaining = Math.log(progress.goal / progress.error) / Math.log(progress.rate);
      // The early convergence rate is a poor guide, so a run at most doubles.
      wanted = progress.isDone ? 0 : Math.min(progress.steps + 2, Math.round(remaining || 1) + 1);
    }
    return { steps: Math.max(1, Math.min(wanted, maxSteps)), mayEnd: mayRead && wanted <= maxSteps };
  }
}
