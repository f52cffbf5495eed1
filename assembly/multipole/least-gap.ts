import { modulus, subtract } from "../numerics/complex";
import { smaller } from "../numerics/scalars";
import { firstDisk, isDisk, MIRRORED, nextDisk, sourceOf } from "./ball";
import { centerOf } from "./interaction-lists";
import { interactionAt, Plan, reportOf, taskRoot } from "./plan";

/** Stands for the real axis in place of a second disk. */
export const WALL: i32 = -1;

@unmanaged
class FindLeastGapReport {
  /** The least gap, in radii of the smaller of its two disks. */
  gap: f64;
  first: f64;
  second: f64;
}

export function findLeastGap(task: i32, _thread: i32, plan: Plan): void {
  const root = taskRoot(plan, task);
  const report = reportOf<FindLeastGapReport>(plan, task);
  report.gap = Infinity;
  report.first = 0;
  report.second = WALL;
  for (let disk = firstDisk(root); disk; disk = nextDisk(root, disk)) {
    for (let i = disk.interactions.first; i < disk.interactions.end; i++) {
      const tagged = interactionAt(plan, i).source;
      const other = sourceOf(tagged);
      const isWall = (tagged & MIRRORED) !== 0;
      if (!isDisk(other) || (isWall && other !== disk)) continue;
      const distance = modulus(subtract(disk.center, centerOf(tagged)));
      const gap = (distance - disk.radius - other.radius) / smaller(disk.radius, other.radius);
      if (gap >= report.gap) continue;
      report.gap = gap;
      report.first = disk.leaf.index;
      report.second = isWall ? WALL : other.leaf.index;
    }
    // A disk that has passed right through the wall no longer overlaps its mirror image.
    if (!plan.isMirrored || f64x2.extract_lane(disk.center, 1) > 0) continue;
    report.gap = -2;
    report.first = disk.leaf.index;
    report.second = WALL;
  }
}
