import { modulus, subtract } from "../complex";
import { smaller } from "../scalars";
import { centerOf } from "./links";
import {
  addressOf,
  BALL_BYTES,
  ballAt,
  endOf,
  isDisk,
  linkAt,
  MIRRORED,
  Plan,
  report,
  sourceOf,
  taskRoot,
} from "./plan";

/**
 * Reports the narrowest gap in radii of the smaller disk, negated so that it is the largest value, and the two disks.
 * The second is −1 for a wall.
 */
export function findPinch(task: i32, _thread: i32, plan: Plan): void {
  const root = taskRoot(plan, task);
  let least: f64 = Infinity;
  report(plan, task, 1, 0);
  report(plan, task, 2, -1);
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    for (let i = disk.firstLink; i < disk.endLink; i++) {
      const flagged = linkAt(plan, i).source;
      const other = sourceOf(flagged);
      const isWall = (flagged & MIRRORED) !== 0;
      if (!isDisk(other) || (isWall && addressOf(other) !== at)) continue;
      const distance = modulus(subtract(disk.center, centerOf(flagged)));
      const gap = (distance - disk.radius - other.radius) / smaller(disk.radius, other.radius);
      if (gap >= least) continue;
      least = gap;
      report(plan, task, 1, disk.disk);
      report(plan, task, 2, isWall ? -1 : other.disk);
    }
    // A disk that has passed right through the wall is clear of its mirror image again.
    if (!plan.hasWall || f64x2.extract_lane(disk.center, 1) > 0) continue;
    least = -2;
    report(plan, task, 1, disk.disk);
    report(plan, task, 2, -1);
  }
  report(plan, task, 0, -least);
}
