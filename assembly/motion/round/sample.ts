// The field around round bubbles. Their disks lie in the flow plane itself, so the evaluator's first sum is w.

import { useArena } from "../../flow/field/arena";
import {
  derivativeIm,
  derivativeRe,
  evaluate,
  nearestDisk,
  proximity,
  valueIm,
  valueRe,
} from "../../flow/field/evaluate";
import { Field } from "../../flow/field/field";
import { POINTS_PER_TASK } from "../../flow/field/invert";
import { FLUID } from "../../generated";
import { sourceOf, term } from "../../multipole/ball";
import { centerOf } from "../../multipole/interaction-lists";
import { sumSeries } from "../../multipole/mobius";
import { add, complex, lows, modulus, real, subtract } from "../../numerics/complex";
import { MotionSample } from "../sample";

/** The reference point is the centre, and the potential there is L₀ + r conj U. */
function sampleInside(field: Field, z: v128, sample: MotionSample): void {
  const disk = sourceOf(nearestDisk);
  const center = centerOf(nearestDisk);
  const ownPart = 2 * real(sumSeries(disk.series.at, disk.basis.order, complex(1, 0)));
  sample.bubble = disk.leaf.index;
  sample.slope = subtract(z, center);
  evaluate(field, add(center, complex(disk.radius, 0)));
  sample.potential = subtract(lows(valueRe, valueIm), complex(ownPart, 0));
}

/** Writes a MotionSample for each point (x, y). */
export function sampleRound(task: i32, thread: i32, field: Field, points: usize, count: i32, output: usize): void {
  useArena(field, thread);
  for (let i = task * POINTS_PER_TASK; i < min(count, (task + 1) * POINTS_PER_TASK); i++) {
    const z = v128.load(term(points, i));
    const sample = changetype<MotionSample>(output + usize(i) * offsetof<MotionSample>());
    const isKnown = evaluate(field, z);
    // A point that only rounding has put inside is on the boundary.
    if (
      !isKnown ||
      (proximity > 1 && proximity > 1 + 64 * f64.EPSILON * (1 + modulus(z) / sourceOf(nearestDisk).radius))
    ) {
      sampleInside(field, z, sample);
      continue;
    }
    sample.bubble = FLUID;
    sample.potential = lows(valueRe, valueIm);
    sample.slope = lows(derivativeRe, derivativeIm);
  }
}
