// Converts between the L₀ in a solution's slots 0 and the slit maps' constants a₀.

import { firstDisk, nextDisk, seriesIn } from "../../multipole/ball";
import { valueAtInfinity } from "../../multipole/mobius";
import { Plan, taskRoot } from "../../multipole/plan";
import { add, complex, subtract, times } from "../../numerics/complex";
import { focusPoint, uniformFlow } from "./forcing";

/** Turns each L₀ into a₀ with `sign` 1, and back with −1. `datum` is the real constant subtracted from the map. */
export function convertConstants(task: i32, _thread: i32, plan: Plan, vector: usize, datum: f64, sign: f64): void {
  const root = taskRoot(plan, task);
  for (let disk = firstDisk(root); disk; disk = nextDisk(root, disk)) {
    const series = seriesIn(vector, disk);
    const offset = add(valueAtInfinity(disk, series, disk.basis.order), complex(datum, 0));
    const rest = subtract(uniformFlow(plan, focusPoint(disk)), offset);
    v128.store(series, add(v128.load(series), times(rest, sign)));
  }
}
