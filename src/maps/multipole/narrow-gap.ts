import { SolveError } from "../../errors.js";
import { type LeastGap, WALL } from "../../multipole/least-gap.js";
import { MAX_ORDER } from "../../multipole/order-policies.js";

/** Disks are too close to solve for. */
export class NarrowGapError extends SolveError {
  readonly leastGap: LeastGap;

  constructor(leastGap: LeastGap, message: string) {
    super("limit", message);
    this.leastGap = leastGap;
  }
}

/** Returns the least gap, or throws if it is below `minGap` radii. */
export function checkGap(leastGap: LeastGap, minGap: number): LeastGap {
  if (!(leastGap.gap >= minGap)) throw new NarrowGapError(leastGap, "Two disks are too close.");
  return leastGap;
}

export function orderTooHigh(bubble: number, order: number, leastGap: LeastGap): NarrowGapError {
  const problem = `Bubble ${bubble} would need a series of order ${order}, and the limit is ${MAX_ORDER}.`;
  const remedy =
    "Widen the gaps between its circle and its neighbours, the unit circle or alpha, or loosen the tolerance.";
  const isInLeastGap = leastGap.first === bubble || leastGap.second === bubble;
  return new NarrowGapError(isInLeastGap ? leastGap : { gap: 0, first: bubble, second: WALL }, `${problem} ${remedy}`);
}
