// Adds the corrections that are read back from the GPU.

import { errorScaleOf, firstDisk, nextDisk, term } from "../../multipole/ball";
import { Plan, reportOf, taskRoot } from "../../multipole/plan";
import { add, times, widen } from "../../numerics/complex";
import { larger } from "../../numerics/scalars";

@unmanaged
class AddCorrectionReport {
  /** The largest component of the correction, and the largest outside the constants relative to its error scale. */
  maxTerm: f64;
  maxRelativeTerm: f64;
}

/** solution += factor·correction and residual ← factor·remainder. Both inputs are in f32. */
export function addCorrection(
  task: i32,
  _thread: i32,
  plan: Plan,
  solution: usize,
  residual: usize,
  correction: usize,
  remainder: usize,
  factor: f64,
): void {
  const root = taskRoot(plan, task);
  const report = reportOf<AddCorrectionReport>(plan, task);
  report.maxTerm = 0;
  report.maxRelativeTerm = 0;
  for (let disk = firstDisk(root); disk; disk = nextDisk(root, disk)) {
    const start = i32(disk.leaf.start);
    // The constant comes in two parts.
    const shift = times(add(widen(correction + 8 * start), widen(remainder + 8 * start)), factor);
    v128.store(term(solution, start), add(v128.load(term(solution, start)), shift));
    // The built-in max propagates NaN.
    const constant = max(abs(f64x2.extract_lane(shift, 0)), abs(f64x2.extract_lane(shift, 1)));
    let sizes = f64x2.splat(0);
    for (let k = start + 1; k <= start + disk.basis.order; k++) {
      const change = times(widen(correction + 8 * k), factor);
      v128.store(term(solution, k), add(v128.load(term(solution, k)), change));
      v128.store(term(residual, k), times(widen(remainder + 8 * k), factor));
      sizes = f64x2.max(sizes, f64x2.abs(change));
    }
    const size = max(f64x2.extract_lane(sizes, 0), f64x2.extract_lane(sizes, 1));
    report.maxTerm = max(report.maxTerm, max(size, constant));
    report.maxRelativeTerm = larger(report.maxRelativeTerm, size / errorScaleOf(disk));
  }
}
