// The flow around round bubbles, whose disks lie in the flow plane itself. It is the field's first map.

import { useArena } from "../flow/field/arena";
import { deepest, depth, derivativeIm, derivativeRe, evaluate, valueIm, valueRe } from "../flow/field/evaluate";
import { Field } from "../flow/field/field";
import { POINTS_PER_TASK } from "../flow/field/invert";
import { FLUID } from "../generated";
import { sourceOf, term } from "../multipole/ball";
import { centerOf } from "../multipole/links";
import { sumSeries } from "../multipole/mobius";
import { add, complex, lows, modulus, real, subtract } from "../numerics/complex";

@unmanaged
export class RoundSample {
  /** In the fluid: w and dw/dz. In a bubble: L₀ + r conj U, and the way from its centre. */
  potential: v128;
  slope: v128;
  /** A bubble's number, or FLUID. */
  verdict: f64;
}

function sampleInside(field: Field, z: v128, sample: RoundSample): void {
  const disk = sourceOf(deepest);
  const center = centerOf(deepest);
  const ownPart = 2 * real(sumSeries(disk.series.at, disk.basis.order, complex(1, 0)));
  sample.verdict = disk.leaf.index;
  sample.slope = subtract(z, center);
  evaluate(field, add(center, complex(disk.radius, 0)));
  sample.potential = subtract(lows(valueRe, valueIm), complex(ownPart, 0));
}

/** Writes a RoundSample for each point (x, y). */
export function sampleAround(task: i32, thread: i32, field: Field, points: usize, count: i32, output: usize): void {
  useArena(field, thread);
  for (let i = task * POINTS_PER_TASK; i < min(count, (task + 1) * POINTS_PER_TASK); i++) {
    const z = v128.load(term(points, i));
    const sample = changetype<RoundSample>(output + usize(i) * offsetof<RoundSample>());
    const isKnown = evaluate(field, z);
    // A point that only rounding has put inside is on the boundary.
    if (!isKnown || (depth > 1 && depth > 1 + 64 * f64.EPSILON * (1 + modulus(z) / sourceOf(deepest).radius))) {
      sampleInside(field, z, sample);
      continue;
    }
    sample.verdict = FLUID;
    sample.potential = lows(valueRe, valueIm);
    sample.slope = lows(derivativeRe, derivativeIm);
  }
}
