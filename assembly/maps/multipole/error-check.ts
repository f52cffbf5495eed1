// The a posteriori error check: each disk's truncation error, and each bubble's true size.

import { TAIL_TERMS } from "../../generated";
import { Ball, errorScaleOf, firstDisk, nextDisk, seriesIn, term } from "../../multipole/ball";
import { Plan, reportOf, taskRoot } from "../../multipole/plan";
import { add, laneSum, squaredModulus, times } from "../../numerics/complex";
import { larger, roughLog2, smaller } from "../../numerics/scalars";

/** The squared sum of the terms past the order, if they go on decaying as predicted. */
function squaredTail(series: usize, disk: Ball): f64 {
  const order = disk.basis.order;
  const ratio = 1 / sqrt(f64(disk.basis.growth));
  let largest: f64 = 0;
  for (let k = max(2, order + 1 - TAIL_TERMS); k <= order; k++) {
    largest = larger(largest, squaredModulus(v128.load(term(series, k)))) * ratio * ratio;
  }
  return largest / ((1 - ratio) * (1 - ratio));
}

@unmanaged
class CheckErrorsReport {
  /** The largest tail, relative to its bubble's true size. */
  tail: f64;
  /** The largest factor by which a bubble is smaller than its error scale. */
  shrinkage: f64;
  /** The largest factor by which a bubble is thinner than it would be alone, and which bubble that is. */
  flattening: f64;
  flattest: f64;
}

/** With `raisesOrders`, a tail above `tailTolerance` raises its disk's order, and error scales become true sizes. */
export function checkErrors(
  task: i32,
  _thread: i32,
  plan: Plan,
  vertical: usize,
  horizontal: usize,
  tailTolerance: f64,
  raisesOrders: bool,
): void {
  const root = taskRoot(plan, task);
  let maxTail: f64 = 0;
  let maxShrinkage: f64 = 1;
  let maxFlattening: f64 = 1;
  let flattest = 0;
  for (let disk = firstDisk(root); disk; disk = nextDisk(root, disk)) {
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
    // An error in the area is relative to the bubble's thickness, which a large neighbour can make tiny.
    const area = abs(laneSum(mixed));
    const length = sqrt(larger(laneSum(firstSquares), laneSum(secondSquares)));
    const thickness = area / length;
    // The centroid of a very thin bubble is more sensitive still, along its length.
    const size = thickness * smaller(1, 2 * sqrt(thickness / length));
    const tail = sqrt(larger(squaredTail(first, disk), squaredTail(second, disk)) / area);
    // The built-in max propagates NaN.
    maxTail = max(maxTail, tail);
    maxShrinkage = larger(maxShrinkage, errorScaleOf(disk) / size);
    if (disk.basis.size / thickness > maxFlattening) flattest = disk.leaf.index;
    maxFlattening = larger(maxFlattening, disk.basis.size / thickness);
    if (!raisesOrders) continue;
    if (tail > tailTolerance)
      disk.basis.order +=
        1 + i32(smaller(2 * disk.basis.order, roughLog2((2 * tail) / tailTolerance) / disk.basis.logDecay));
    const trueFraction = larger(size / disk.basis.size, f64.EPSILON / tailTolerance);
    disk.leaf.scaleFraction = f32(smaller(disk.leaf.scaleFraction, trueFraction));
  }
  const report = reportOf<CheckErrorsReport>(plan, task);
  report.tail = maxTail;
  report.shrinkage = maxShrinkage;
  report.flattening = maxFlattening;
  report.flattest = flattest;
}
