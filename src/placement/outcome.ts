import { describeFlattening } from "../maps/multipole/budget.js";
import type { Solution } from "../maps/slit-maps.js";
import { largestDeviation } from "../numerics/vectors.js";
import type { ForwardSolver, SolvedIterate } from "./forward-solver.js";
import { describeGap, renumberGap } from "./refusal.js";

/** A gap below this many radii is named as an obstacle. More blames gaps that block nothing. */
const BLOCKING_GAP = 0.05;

export interface Outcome {
  /** Its estimate includes the bubbles' misses. */
  solution: Solution;
  /** If the steps ran out: why the bubbles are not yet in place, and the gap that may be in the way. */
  warning?: string;
  obstacle?: string;
}

/** `indices` has the scene's index of each bubble, if those differ, and `missOutside` the worst miss of all others. */
export function outcomeOf(
  { geometry, productSeconds }: ForwardSolver,
  { solution, leastGap }: SolvedIterate["solved"],
  { misses, indices, missOutside = 0 }: { misses: Float64Array; indices?: ArrayLike<number>; missOutside?: number },
  { tolerance, steps }: { tolerance: number; steps?: number },
): Outcome {
  const [worst, inScene] = [largestDeviation(misses), (j: number) => indices?.[j] ?? j];
  const miss = Math.max(worst, missOutside);
  const errorEstimate = Math.hypot(miss, solution.errorEstimate);
  const obstacle = leastGap.gap < BLOCKING_GAP ? describeGap(renumberGap(leastGap, indices), geometry) : undefined;
  const missed = `bubbles[${inScene(misses.indexOf(worst))}] is ${miss.toExponential(1)} of its size from where it should be`;
  const flattened = solution.flattened && { ...solution.flattened, bubble: inScene(solution.flattened.bubble) };
  const cause = describeFlattening(flattened) ?? `${missed}${obstacle ? `, and ${obstacle}` : ""}.`;
  const unfinished = { warning: `${cause} Solve again with this flow as the start.`, obstacle };
  const outcome = { solution: { ...solution, errorEstimate, cause, productSeconds } };
  return steps && errorEstimate > tolerance ? { ...outcome, ...unfinished } : outcome;
}
