import { layersOf } from "../flow/shapes.js";
import { isState, type MotionState, statesIds } from "../motion/state.js";
import { matchEntries } from "../numerics/matching.js";
import { isSameCell } from "../scene/pose.js";
import type { Shown } from "./shown.js";

/**
 * How far a bubble may move, in roots of its area, or grow, in its logarithm. Larger shows a stale field. A solve from
 * a warm start is a step of a drag, and may go further.
 */
const MAX_CHANGE = { continued: 0.6, cold: 0.05 };
/** The fraction of the bubbles that a step of a drag may add, remove or move further. Larger shows a stale field. */
const MAX_UNMATCHED = 0.02;
/** How many bubbles an app may add or remove at once within a run. Larger takes a new scene for the same run. */
const MAX_ADDED = 8;
/** The relative change of the total area that splits and merges may leave by rounding. Larger confuses two scenes. */
const AREA_ROUNDING = 1e-9;

const totalAreaOf = ({ areas }: MotionState) => areas.reduce((sum, area) => sum + area, 0);

/** Whether a state continues another's run, also after splits, merges and an edit of its scene. */
export function isSameRun(before: MotionState, after: MotionState): boolean {
  if (!isSameCell(before.pose, after.pose) || before.period !== after.period || after.time < before.time) return false;
  if (before.integratorState.model.id === after.integratorState.model.id) return true;
  // This holds even if the states between the two, with their events, were not shown.
  if (statesIds(after) && Math.abs(totalAreaOf(after) / totalAreaOf(before) - 1) < AREA_ROUNDING) return true;
  const changes = after.events.filter(({ into }) => into.length > 0);
  const [old, born] = [new Set(before.areas), new Set(changes.flatMap(({ into }) => into))];
  const expected = changes.reduce((count, { from, into }) => count + into.length - from.length, before.areas.length);
  const added = after.areas.length - expected;
  const kept = after.areas.reduce((count, area, j) => count + Number(old.has(area) || born.has(after.ids[j])), 0);
  return Math.abs(added) <= MAX_ADDED && kept > 0 && after.areas.length - kept <= Math.max(1, added);
}

/** Whether a flow differs little from the last, whose field may then be shown until its own has been sampled. */
export function isIncrementalUpdate(before: Shown, after: Shown): boolean {
  if (isState(before) || isState(after)) return isState(before) && isState(after) && isSameRun(before, after);
  if (before.shapes === after.shapes) return true;
  if (after.shapes.isSketch) return false;
  if (!isSameCell(before.pose, after.pose) || before.speed !== after.speed) return false;
  if (layersOf(before.shapes).whole === layersOf(after.shapes).whole) return true;
  const { isContinued } = after.shapes;
  const maxChange = isContinued ? MAX_CHANGE.continued : MAX_CHANGE.cold;
  const growth = Math.exp(maxChange);
  function isSame(i: number, j: number): boolean {
    const dx = before.centroids[2 * i] - after.centroids[2 * j];
    const dy = before.centroids[2 * i + 1] - after.centroids[2 * j + 1];
    const area = before.areas[i];
    return (
      dx * dx + dy * dy <= maxChange * maxChange * area &&
      after.areas[j] <= growth * area &&
      area <= growth * after.areas[j]
    );
  }
  const origins = matchEntries(before.areas.length, after.areas.length, isSame);
  let kept = 0;
  for (let j = 0; j < origins.length; j++) if (origins[j] >= 0 && isSame(origins[j], j)) kept++;
  const count = Math.max(before.areas.length, after.areas.length);
  return count - kept <= (isContinued ? MAX_UNMATCHED * count : 0);
}
