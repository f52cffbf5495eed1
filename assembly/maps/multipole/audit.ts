// Checks a solution disk by disk.

import { TAIL_TERMS } from "../../generated";
import { addressOf, BALL_BYTES, ballAt, endOf, isDisk, seriesIn, term, yardstickOf } from "../../multipole/ball";
import { Plan, reportOf, taskRoot } from "../../multipole/plan";
import { add, laneSum, squaredModulus, times } from "../../numerics/complex";
import { larger, roughLog2, smaller } from "../../numerics/scalars";

/** The square of what the terms past the order add up to, if they go on falling by `ratio`. */
function squaredTail(series: usize, order: i32, ratio: f64): f64 {
  let largest: f64 = 0;
  for (let k = max(2, order + 1 - TAIL_TERMS); k <= order; k++) {
    largest = larger(largest, squaredModulus(v128.load(term(series, k)))) * ratio * ratio;
  }
  return largest / ((1 - ratio) * (1 - ratio));
}

@unmanaged
class AuditReport {
  /** The largest tail, relative to its bubble's true size. */
  tail: f64;
  /** The most by which a bubble is smaller than was assumed. */
  shrinkage: f64;
  /** The most by which a bubble is smaller than it would be alone, and which that is. */
  flattening: f64;
  flattest: f64;
}

/** With `mend`, disks whose tail is above `allowedTail` get a higher order, and shrunken bubbles their true size. */
export function audit(
  task: i32,
  _thread: i32,
  plan: Plan,
  vertical: usize,
  horizontal: usize,
  allowedTail: f64,
  mend: bool,
): void {
  const root = taskRoot(plan, task);
  let worstTail: f64 = 0;
  let worstShrinkage: f64 = 1;
  let worstFlattening: f64 = 1;
  let flattest = 0;
  for (let at = addressOf(root); at < endOf(root); at += BALL_BYTES) {
    const disk = ballAt(at);
    if (!isDisk(disk)) continue;
    const ratio = 1 / sqrt(f64(disk.basis.growth));
    const first = seriesIn(vertical, disk);
    const second = seriesIn(horizontal, disk);
    let mixed = f64x2.splat(0);
    let firstSquares = mixed;
    let secondSquares = mixed;
    for (let k = 1; k <= disk.basis.order; k++) {
      const a = v128.load(term(first, k));
      const b = v128.load(term(second, k));
      mixed = add(mixed, times(f64x2.mul(a, b), k));
      firstSquares = add(firstSquares, f64x2.mul(a, a));
      secondSquares = add(secondSquares, f64x2.mul(b, b));
    }
    // An error in the area counts against the bubble's thickness, which a large neighbour can make tiny.
    const area = abs(laneSum(mixed));
    const length = sqrt(larger(laneSum(firstSquares), laneSum(secondSquares)));
    const thickness = area / length;
    // The centroid of a sliver slides along it more easily still.
    const size = thickness * smaller(1, 2 * sqrt(thickness / length));
    const tail = sqrt(
      larger(squaredTail(first, disk.basis.order, ratio), squaredTail(second, disk.basis.order, ratio)) / area,
    );
    // The built-in max passes NaN on.
    worstTail = max(worstTail, tail);
    worstShrinkage = larger(worstShrinkage, yardstickOf(disk) / size);
    if (disk.basis.size / thickness > worstFlattening) flattest = disk.leaf.index;
    worstFlattening = larger(worstFlattening, disk.basis.size / thickness);
    if (!mend) continue;
    if (tail > allowedTail)
      disk.basis.order +=
        1 + i32(smaller(2 * disk.basis.order, roughLog2((2 * tail) / allowedTail) / disk.basis.logDecay));
    disk.leaf.share = f32(smaller(disk.leaf.share, larger(size / disk.basis.size, f64.EPSILON / allowedTail)));
  }
  const report = reportOf<AuditReport>(plan, task);
  report.tail = worstTail;
  report.shrinkage = worstShrinkage;
  report.flattening = worstFlattening;
  report.flattest = flattest;
}
