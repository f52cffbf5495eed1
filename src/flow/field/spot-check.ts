// Checks a device's samples against the CPU's, at a few of the points.

import { checkError, DeviceFault, MIN_CHECKED_SIZE, spotIndices } from "../../gpu/faults.js";
import { modulus, pairAt, subtract } from "../../numerics/complex.js";
import { largestDeviation } from "../../numerics/vectors.js";
import type { Samples } from "./field.js";

/** The points that are checked. Each costs the CPU a path of cells. */
const SPOTS = 8;
/** The largest difference of a sound velocity, over the error estimate. Less could drop a sound device. */
const MAX_DIFFERENCE_RATIO = 30;

/** The largest difference of two velocities. A point on a boundary may be taken for either side, so it is skipped. */
function largestDifference(found: Samples, indices: number[], exact: Samples): number {
  const differences = indices.map((index, i) =>
    found.bubble[index] === exact.bubble[i]
      ? modulus(subtract(pairAt(found.velocity, index), pairAt(exact.velocity, i)))
      : 0,
  );
  return Math.max(...differences);
}

export async function checkSamples(
  samples: Samples,
  points: Float64Array,
  errorEstimate: number,
  sampleOnCpu: (points: Float64Array) => Promise<Samples>,
): Promise<void> {
  if (!(largestDeviation(samples.velocity) < Infinity)) throw new DeviceFault("a velocity is not finite");
  if (samples.bubble.length < MIN_CHECKED_SIZE) return;
  const spots = spotIndices(samples.bubble.length, SPOTS);
  const exact = await sampleOnCpu(Float64Array.from(spots.flatMap((index) => pairAt(points, index))));
  checkError("the field", largestDifference(samples, spots, exact), MAX_DIFFERENCE_RATIO * errorEstimate);
}
