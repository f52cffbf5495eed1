import { SolveError } from "../../errors.js";
import { type Pinch, WALL } from "../../multipole/pinch.js";
import { MOST_ORDER } from "../../multipole/plan.js";

/** Disks are too close to solve for. */
export class Crowding extends SolveError {
  readonly pinch: Pinch;

  constructor(pinch: Pinch, message: string) {
    super("limit", message);
    this.pinch = pinch;
  }
}

export function checkGap(pinch: Pinch, leastGap: number): Pinch {
  if (!(pinch.gap >= leastGap)) throw new Crowding(pinch, "Two disks are too close.");
  return pinch;
}

export function orderTooHigh(bubble: number, order: number, pinch: Pinch): Crowding {
  const problem = `Bubble ${bubble} would need a series of order ${order}, and the limit is ${MOST_ORDER}.`;
  const remedy =
    "Widen the gaps between its circle and its neighbours, the unit circle or alpha, or loosen the tolerance.";
  const isInPinch = pinch.first === bubble || pinch.second === bubble;
  return new Crowding(isInPinch ? pinch : { gap: 0, first: bubble, second: WALL }, `${problem} ${remedy}`);
}
