import type { GpuRun } from "./gpu-run.js";

/** Until a run has shown better. */
const TYPICAL_STEPS_PER_DIGIT = 2;
/** Results this small are read back in the hope that they are final, which saves a round trip. */
const SLOTS_WORTH_A_TRY = 2 ** 17;
/** Otherwise the first read-back comes at this share of the expected steps, and shows how many are left. */
const FIRST_FRACTION = 0.7;
/** The series may be this many times as long as the last ones suggest. */
const SLOT_MARGIN = 1.2;

export interface Batch {
  steps: number;
  /** Whether the run is likely to end within them. */
  mayEnd: boolean;
}

/** How much to submit and to read at once. A step too many costs its dispatches, and a step too few a round trip. */
export class Forecast {
  /** What the last run on nearly these disks has taken, and the share of its room that its series filled. */
  #last: { stepsPerDigit: number; filled: number } | undefined;

  get isInformed(): boolean {
    return this.#last !== undefined;
  }

  learn(steps: number, digits: number, filled: number): void {
    if (digits >= 1) this.#last = { stepsPerDigit: steps / digits, filled };
  }

  slotsIn(room: number): number {
    return Math.min(room, Math.ceil(SLOT_MARGIN * (this.#last?.filled ?? 1) * room));
  }

  batchFor({ progress, mostSteps }: GpuRun, digits: number, slots: number, isLast: boolean): Batch {
    const isSure = progress !== undefined || this.isInformed || slots <= SLOTS_WORTH_A_TRY;
    const expected = (this.#last?.stepsPerDigit ?? TYPICAL_STEPS_PER_DIGIT) * Math.max(0, digits);
    // Only the last run of a job can go on if it falls short.
    let wanted = isSure ? Math.floor(expected + (isLast ? 1.2 : 1.7)) : Math.ceil(FIRST_FRACTION * expected);
    if (progress) {
      const left = Math.log(progress.goal / progress.error) / Math.log(progress.rate);
      // The early rate is a poor guide, so a run at most doubles.
      wanted = progress.isDone ? 0 : Math.min(progress.steps + 2, Math.round(left || 1) + 1);
    }
    return { steps: Math.max(1, Math.min(wanted, mostSteps)), mayEnd: isSure && wanted <= mostSteps };
  }
}
