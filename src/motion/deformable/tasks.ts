// Splits the curves among threads, by the work that each takes in a product.

import type { BoundingDisks } from "./bounding-disks.js";

/** The most tasks that a kernel is split into. More balance the threads better, and cost more to schedule. */
export const MAX_TASKS = 16;
/** A node's cost besides its own curve's sum, and for each near pair, in pairs of nodes. */
const WORK_PER_NODE = 60;
const WORK_PER_NEAR_NODE = 20;
/** A task of fewer pairs of nodes ends before another thread could help. */
const MIN_TASK_WORK = 20_000;

/** Where each task begins among the active curves, and then their number. */
export function cutIntoTasks(active: Uint32Array, starts: Uint32Array, { nearCounts }: BoundingDisks): number[] {
  const workOf = (j: number) => {
    const count = starts[j + 1] - starts[j];
    return count * (count + WORK_PER_NODE + WORK_PER_NEAR_NODE * nearCounts[j]);
  };
  let work = 0;
  for (let i = 0; i < active.length; i++) work += workOf(active[i]);
  const taskWork = work / Math.max(1, Math.min(MAX_TASKS, Math.floor(work / MIN_TASK_WORK)));
  const taskStarts = [0];
  for (let i = 0, taken = 0; i + 1 < active.length; i++) {
    taken += workOf(active[i]);
    if (taken >= taskWork * taskStarts.length) taskStarts.push(i + 1);
  }
  return [...taskStarts, active.length];
}
