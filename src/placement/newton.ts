// Newton's step for the disks, from difference quotients in the directions that the pair model suggests.

import { Subspace } from "../numerics/subspace.js";
import { addScaled, difference, largestDeviation, norm, product, scaled } from "../numerics/vectors.js";
import type { Gauge } from "./gauge.js";
import type { PairModel } from "./pair-model.js";
import { relax } from "./relaxation.js";
import { type Solved, TIGHTEST_SOLVE, type Trial, type Trials } from "./trials.js";

/** A difference quotient moves a disk by a share of its radius or of its gap, and no further than is left to go, within these bounds on the gauge. */
const PROBE = { share: 1 / 30, least: 1e-9, most: 1e-3 };
/** Its solves, and the model's, are exact to these shares of that. */
const SOLVE_FRACTION = 0.01;
const MODEL_FRACTION = 1e-3;
const MAX_PROBES = 60;
/** A step this many times as long as the residual magnifies the quotients' errors, which are then cut by this factor. */
const LONG_STEP = 30;
const SHARPNESS = 50;
/** How much of the residual the linear solve may leave. */
const FORCING = 0.05;

function probeFor(trial: Trial, gauge: Gauge): number {
  const [{ unknowns, solved }, { weights }] = [trial, gauge];
  let finest = 1;
  for (let i = 0; i < weights.length; i += 3) finest = Math.min(finest, weights[i] * Math.exp(unknowns[i + 2]) || 1);
  return Math.min(
    PROBE.most,
    gauge.worstOf(trial),
    PROBE.share * finest * Math.min(1, (solved as Solved).leastGap.gap),
  );
}

/** `from` is solved again, to `tolerance` or better, and comes back as `base`. */
export async function newtonStep(
  trials: Trials,
  from: Trial,
  gauge: Gauge,
  modelAt: (trial: Trial) => PairModel,
  tolerance: number,
): Promise<{ base: Trial; step: Float64Array } | undefined> {
  const sharpness = trials.isIllConditioned ? SHARPNESS : 1;
  const [{ weights }, probe] = [gauge, Math.max(PROBE.least, probeFor(from, gauge) / sharpness)];
  const exact = Math.max(TIGHTEST_SOLVE, Math.min((SOLVE_FRACTION * probe) / sharpness, tolerance));
  const base = await trials.solveAsGiven(from.unknowns, exact, 0);
  if (!base) return undefined;
  const [residual, sizes] = [gauge.residualOf(base), weights.map((weight) => weight && 1 / weight)];
  const space = new Subspace(residual);
  while (space.size < MAX_PROBES && norm(space.residual) > FORCING * norm(residual)) {
    const wanted = scaled(product(sizes, space.residual), probe / largestDeviation(space.residual));
    const modelled = relax(modelAt(base), wanted, MODEL_FRACTION * probe, weights).unknowns;
    const direction =
      space.directionFrom(product(weights, difference(modelled, base.unknowns))) ?? space.directionFrom(space.residual);
    if (!direction) break;
    const [length, unknowns] = [probe / largestDeviation(direction), base.unknowns.slice()];
    addScaled(unknowns, length, product(sizes, direction));
    const probed = await trials.solve({ unknowns, expected: unknowns }, base, exact, 0);
    if (!probed) break;
    space.absorb(direction, scaled(product(weights, difference(probed.layout, base.layout)), 1 / length));
  }
  if (!trials.isIllConditioned && norm(space.solution) > LONG_STEP * norm(residual)) {
    trials.isIllConditioned = true;
    return newtonStep(trials, from, gauge, modelAt, tolerance);
  }
  return { base, step: product(sizes, space.solution) };
}
