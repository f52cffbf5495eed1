// The vector operations of GMRES. Slot 0 of each disk carries L₀ along and is left out of every norm.

import { errorScaleOf, firstDisk, nextDisk, seriesIn, term } from "../../multipole/ball";
import { Plan, reportOf, taskRoot } from "../../multipole/plan";
import { add, laneSum, squaredModulus, subtract, times } from "../../numerics/complex";
import { larger } from "../../numerics/scalars";

@unmanaged
class SubtractScaledReport {
  squaredNorm: f64;
  /** The largest on any one disk, relative to its error scale. */
  squaredMaxNorm: f64;
}

/** result ← from − factor·other */
export function subtractScaled(
  task: i32,
  _thread: i32,
  plan: Plan,
  result: usize,
  from: usize,
  other: usize,
  factor: f64,
): void {
  const root = taskRoot(plan, task);
  let total: f64 = 0;
  let maxSquare: f64 = 0;
  for (let disk = firstDisk(root); disk; disk = nextDisk(root, disk)) {
    let sum = f64x2.splat(0);
    let weight = f64x2.splat(0);
    const end = seriesIn(16, disk) + 16 * usize(disk.basis.order);
    for (let offset = seriesIn(16, disk); offset < end; offset += 16) {
      const value = subtract(v128.load(from + offset), times(v128.load(other + offset), factor));
      v128.store(result + offset, value);
      weight = add(weight, f64x2.splat(1));
      sum = add(sum, f64x2.mul(weight, f64x2.mul(value, value)));
    }
    total += laneSum(sum);
    maxSquare = larger(maxSquare, laneSum(sum) / (errorScaleOf(disk) * errorScaleOf(disk)));
  }
  const report = reportOf<SubtractScaledReport>(plan, task);
  report.squaredNorm = total;
  report.squaredMaxNorm = maxSquare;
}

/** The maxima over the disks, each relative to its error scale. */
@unmanaged
class GmresUpdateReport {
  squaredResidual: f64;
  squaredDisplacement: f64;
}

/**
 * One step of GMRES with three-term recurrences, for one map:
 *
 *     older ← fromCurrent·current + fromNewer·newer + fromOlder·older
 *     solution += step·older        residual ← shrink·residual + fromNext·next
 */
export function gmresUpdate(
  task: i32,
  _thread: i32,
  plan: Plan,
  current: usize,
  next: usize,
  newer: usize,
  older: usize,
  solution: usize,
  residual: usize,
  fromCurrent: f64,
  fromNewer: f64,
  fromOlder: f64,
  step: f64,
  shrink: f64,
  fromNext: f64,
): void {
  const root = taskRoot(plan, task);
  let maxResidual: f64 = 0;
  let maxDisplacement: f64 = 0;
  for (let disk = firstDisk(root); disk; disk = nextDisk(root, disk)) {
    const first = seriesIn(0, disk);
    const last = term(first, disk.basis.order);
    for (let offset = first; offset <= last; offset += 16) {
      const sum = add(times(v128.load(current + offset), fromCurrent), times(v128.load(newer + offset), fromNewer));
      const direction = add(sum, times(v128.load(older + offset), fromOlder));
      v128.store(older + offset, direction);
      v128.store(solution + offset, add(v128.load(solution + offset), times(direction, step)));
    }
    let squares = f64x2.splat(0);
    for (let offset = first + 16; offset <= last; offset += 16) {
      const value = add(times(v128.load(residual + offset), shrink), times(v128.load(next + offset), fromNext));
      v128.store(residual + offset, value);
      squares = add(squares, f64x2.mul(value, value));
    }
    const inverseSquare = 1 / (errorScaleOf(disk) * errorScaleOf(disk));
    const scale = f64(disk.leaf.positionScale);
    maxResidual = larger(maxResidual, laneSum(squares) * inverseSquare);
    const squaredShift = squaredModulus(v128.load(older + first));
    maxDisplacement = larger(maxDisplacement, (squaredShift * inverseSquare) / (scale * scale));
  }
  const report = reportOf<GmresUpdateReport>(plan, task);
  report.squaredResidual = maxResidual;
  report.squaredDisplacement = maxDisplacement * step * step;
}
