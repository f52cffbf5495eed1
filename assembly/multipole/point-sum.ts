import { complex, conjugate, divide, multiply, real, subtract, times } from "../numerics/complex";
import { firstDisk, nextDisk, seriesIn } from "./ball";
import { sumSeries, valueAtInfinity } from "./mobius";
import { Plan, reportOf, taskRoot } from "./plan";

@unmanaged
class SumAtPointReport {
  sum: f64;
}

/** Reports the real part at (x, y) of the disks' series and of their mirror images, by a direct sum. */
export function sumAtPoint(task: i32, _thread: i32, plan: Plan, vector: usize, x: f64, y: f64): void {
  const root = taskRoot(plan, task);
  let sum: f64 = 0;
  for (let disk = firstDisk(root); disk; disk = nextDisk(root, disk)) {
    const series = seriesIn(vector, disk);
    const focus = disk.basis.focus;
    const atInfinity = valueAtInfinity(disk, series, disk.basis.order);
    for (let side: f64 = -1; side <= 1; side += 2) {
      const s = times(subtract(complex(x, side * y), disk.center), 1 / disk.radius);
      const inverse = divide(subtract(complex(1, 0), multiply(conjugate(focus), s)), subtract(s, focus));
      sum += real(subtract(sumSeries(series, disk.basis.order, inverse), atInfinity));
    }
  }
  reportOf<SumAtPointReport>(plan, task).sum = sum;
}
