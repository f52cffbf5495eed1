// Checks a device's solution in f64, by the slit conditions at a point on each of a few disks.

import { checkError, MIN_CHECKED_SIZE, spotIndices } from "../../gpu/faults.js";
import { type Complex, modulus } from "../../numerics/complex.js";
import { tripleAt } from "../../numerics/triples.js";
import { diskSetOf, nominalSize, uniformFlow } from "../disks.js";
import { seriesSumsAt } from "../point-values.js";
import type { Solution } from "../slit-maps.js";

/** The disks that are checked. Each costs a pass over all the series, and more find a fault in fewer of them. */
const SPOTS = 3;
/** The largest miss of a sound solution, over its error estimate. Less could drop a sound device. */
const MAX_ERROR_RATIO = 20;
/** The relative rounding error of a point and of the sum there. */
const ROUNDING = 1e-13;

export function checkSlitConditions({ maps, warm, noise, errorEstimate }: Solution, tolerance: number): void {
  const { disks, starts, vertical, horizontal } = maps;
  if (starts.length < MIN_CHECKED_SIZE || !Number.isFinite(errorEstimate)) return;
  const spots = spotIndices(starts.length, SPOTS);
  const sizes = spots.map((j) => nominalSize(diskSetOf(disks), j));
  const points = spots.map((j): Complex => {
    const [x, y, radius] = tripleAt(disks.circles, j);
    return [x + 0.6 * radius, y + 0.8 * radius];
  });
  // The maps have all of f32's noise, though part of it cancels in the bubbles.
  const error = Math.max(tolerance, errorEstimate) + (noise ? noise.even + noise.odd : 0);
  seriesSumsAt(maps, points, error * Math.min(...sizes)).forEach((sums, i) => {
    const [uniform, at] = [uniformFlow(disks.geometry, points[i]), 2 * starts[spots[i]]];
    const along = uniform[0] + sums.vertical[0] - (warm?.datums[0] ?? 0) - vertical[at];
    const across = uniform[1] + sums.horizontal[1] - horizontal[at + 1];
    const rounding =
      (ROUNDING * (modulus(uniform) + modulus(sums.vertical) + Number(disks.geometry === "channel"))) / sizes[i];
    checkError("a bubble's boundary", Math.hypot(along, across) / sizes[i], MAX_ERROR_RATIO * error + rounding);
  });
}
