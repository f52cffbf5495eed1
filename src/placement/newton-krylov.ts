// A Jacobian-free Newton–Krylov method with a backtracking line search, preconditioned by the pair model. It restarts a
// fixed-point iteration that has stalled.

import { Subspace } from "../numerics/subspace.js";
import { tripleCount, xAt } from "../numerics/triples.js";
import { difference, largestDeviation, norm, product, scaled, sum } from "../numerics/vectors.js";
import type { FixedPoint } from "./fixed-point.js";
import type { Iterate, SolvedIterate } from "./forward-solver.js";
import { CLOSING_FRACTION } from "./pair-model/pair-model.js";
import { invertModel } from "./pair-model/relaxation.js";
import { isLogRadius, logRadiusAt } from "./unknowns.js";
import type { WeightedNorm } from "./weighted-norm.js";

/** A difference step, as a fraction of a radius or gap, and its bounds. More biases the quotient; less is noisy. */
const PROBE = { fraction: 1 / 30, min: 1e-9, max: 1e-3 };
/** Tolerances of solves and of the model, as fractions of that step or of the residual. Less costs more products. */
const TOLERANCES = { solve: 0.01, model: 1e-3, residual: 3e-4 };
/** The forcing term, a fraction of the residual, and the Krylov dimension. Each dimension costs a solve. */
const KRYLOV = { forcing: 0.05, maxSize: 60 };
/** By mode: the most Newton steps, the weighted residual above which none is tried, and the line search's least step. */
const LIMITS = {
  // These two give up early, since the next strategy or a shorter continuation step is cheaper than going on.
  fast: { maxSteps: 1, maxResidual: 0.6, minStepFraction: 0.02 },
  intermediate: { maxSteps: 4, maxResidual: 0.6, minStepFraction: 0.4 },
  accurate: { maxSteps: 12, maxResidual: Infinity, minStepFraction: 0.02 },
};
/** Armijo's constant: a full step must remove this fraction of the residual. More rejects useful steps. */
const SUFFICIENT_DECREASE = 0.2;

/** The Newton step from `base`, which is `from` solved again to the accuracy that difference quotients need. */
async function newtonStep(iteration: FixedPoint, from: SolvedIterate, weighted: WeightedNorm) {
  const [{ solver, target }, { weights }] = [iteration, weighted];
  let minRadius = 1;
  for (let j = 0; j < tripleCount(weights); j++)
    minRadius = Math.min(minRadius, xAt(weights, j) * Math.exp(logRadiusAt(from.unknowns, j)));
  const length = PROBE.fraction * minRadius * Math.min(1, from.solved.leastGap.gap);
  const probe = Math.max(PROBE.min, Math.min(PROBE.max, weighted.of(from).max, length));
  const tolerance = iteration.solveTolerance(from, TOLERANCES.residual);
  const accuracy = Math.min(TOLERANCES.solve * probe, tolerance);
  const base = await solver.solve(from.unknowns, accuracy);
  if (!base) return undefined;
  const weigh = (a: Float64Array, b: Float64Array) => product(weights, difference(a, b));
  const scales = weights.map((weight) => 1 / weight);
  const asProbe = (direction: Float64Array) => scaled(product(scales, direction), probe / largestDeviation(direction));
  const residual = weigh(target, base.layout);
  const space = new Subspace(residual);
  while (space.size < KRYLOV.maxSize && norm(space.residual) > KRYLOV.forcing * norm(residual)) {
    const modelled = invertModel(iteration.modelAt(base), asProbe(space.residual), TOLERANCES.model * probe);
    const preconditioned = weigh(modelled.unknowns, base.unknowns);
    const direction = space.orthonormalize(preconditioned) ?? space.orthonormalize(space.residual);
    const probed = direction && (await solver.solve(sum(base.unknowns, asProbe(direction)), accuracy, { from: base }));
    if (!probed) break;
    space.add(direction, scaled(weigh(probed.layout, base.layout), largestDeviation(direction) / probe));
  }
  return { base, step: product(scales, space.solution), tolerance };
}

/** Alternates the fixed-point iteration with Newton steps, and returns the best iterate. */
export async function newtonKrylov(iteration: FixedPoint, first: Iterate): Promise<Iterate> {
  const { maxSteps, maxResidual, minStepFraction } = LIMITS[iteration.mode];
  let best = await iteration.run(first);
  for (let count = 0; count < maxSteps && best.solved && !iteration.isConverged(best); count++) {
    const weighted = iteration.updateNorm(iteration.modelAt(best));
    const newton =
      weighted.of(best).max <= maxResidual && (await newtonStep(iteration, best as SolvedIterate, weighted));
    if (!newton) break;
    const { base, step, tolerance } = newton;
    const minGap = Math.max(iteration.minGap, CLOSING_FRACTION * Math.min(0.1, base.solved.leastGap.gap));
    let next: Iterate | undefined;
    for (let fraction = 1; !next && fraction > minStepFraction; fraction /= 2) {
      if (step.some((value, i) => isLogRadius(i) && Math.abs(fraction * value) > 1)) continue;
      const trial = await iteration.solver.solve(sum(base.unknowns, scaled(step, fraction)), tolerance, { minGap });
      if (trial && weighted.of(trial).l2 < (1 - SUFFICIENT_DECREASE * fraction) * weighted.of(base).l2) next = trial;
    }
    if (!next) break;
    best = await iteration.run(next, iteration.prefersNewton ? 1 : undefined);
  }
  return best;
}
