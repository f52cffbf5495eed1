import { describeFlattening } from "../maps/multipole/budget.js";
import type { Solution } from "../maps/slit-maps.js";
import type { LeastGap } from "../multipole/least-gap.js";
import { describeLeastGap, renumbered } from "./refusal.js";
import type { Trials } from "./trials.js";

/** A gap this narrow is worth naming when a step has been cut short. */
const BLOCKING_GAP = 0.05;

/** What the diagnostics say of a placement. */
export interface Outcome {
  /** Its estimate counts the bubbles' misses too. */
  solution: Solution;
  /** Why the bubbles are not yet where they should be, if the steps ran out. */
  unsettled?: string;
  obstacle?: string;
}

export interface Findings {
  miss: number;
  bubble: number;
  leastGap: LeastGap;
  /** The scene's number for each of the solution's bubbles, if those differ. */
  order: ArrayLike<number> | undefined;
}

export function outcomeOf(
  { geometry, productSeconds }: Trials,
  solution: Solution,
  { miss, bubble, leastGap, order }: Findings,
  { tolerance, steps }: { tolerance: number; steps: number | undefined },
): Outcome {
  const errorEstimate = Math.hypot(miss, solution.errorEstimate);
  const obstacle =
    leastGap.gap < BLOCKING_GAP
      ? describeLeastGap(order ? renumbered({ leastGap }, order).leastGap : leastGap, geometry).problem
      : undefined;
  const missed = `bubbles[${order?.[bubble] ?? bubble}] is ${miss.toExponential(1)} of its size from where it should be`;
  const flattened = solution.flattened && {
    ...solution.flattened,
    bubble: order?.[solution.flattened.bubble] ?? solution.flattened.bubble,
  };
  const cause = describeFlattening(flattened) ?? `${missed}${obstacle ? `, and ${obstacle}` : ""}.`;
  const isUnsettled = steps && errorEstimate > tolerance;
  return {
    solution: { ...solution, errorEstimate, cause, productSeconds },
    ...(isUnsettled ? { unsettled: `${cause} Solve again with this flow as the start.`, obstacle } : {}),
  };
}
