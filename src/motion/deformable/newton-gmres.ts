// Inexact Newton–GMRES on one step's equation, which only the films make nonlinear. A GPU takes several Newton steps
// from each of the CPU's residuals. The last residual is the CPU's too, so f32 sets no limit on the tolerance.

import type { Monitor } from "../../monitor.js";
import { largestDeviation } from "../../numerics/vectors.js";
import { TRANSLATION_FRACTION } from "../budget.js";
import type { Context } from "../integrator.js";
import { RELAXED_PRODUCT } from "./budget.js";
import type { Equation } from "./equation.js";
import { newtonOnGpu } from "./gpu-newton.js";
import { KrylovSpace } from "./krylov.js";
import { FORCING_TERM, MAX_RESIDUAL_GROWTH, NEWTON_STEPS, SAFETY_FACTOR } from "./newton-settings.js";

/** The least relative residual from one of the CPU's: the GPU works in f32, and Gram–Schmidt is classical. */
const MIN_REDUCTION = { gpu: 1e-5, cpu: 1e-7 };
/** The GPU's goal over the tolerance. Nearer 1, the CPU's residual more often calls for another read-back. */
const DEVICE_SAFETY_FACTOR = 0.97;
/** A curve is active if its residual exceeds this fraction of the target. Larger leaves more for the next step. */
const ACTIVE_THRESHOLD = 0.7;
/** If the active curves have more than this fraction of the nodes, all are taken, since the saving is small. */
const MAX_ACTIVE_FRACTION = 0.85;

/** The curves whose squared residual is above that of a threshold, and those near them. */
function selectActive({ starts, disks, active: all, size }: Equation, squares: Float64Array, threshold: number) {
  const isActive = new Uint8Array(all.length);
  const isAbove = (j: number) => squares[j] > threshold * threshold;
  for (const { target, source } of disks.nearPairs) if (isAbove(source)) isActive[target] = 1;
  const active = all.filter((j) => isActive[j] || isAbove(j));
  const nodes = active.reduce((sum, j) => sum + starts[j + 1] - starts[j], 0);
  return nodes > MAX_ACTIVE_FRACTION * size ? all : active;
}

/** GMRES on the linearized equation, until every active curve's residual is within `target`. */
async function solveLinear(equation: Equation, space: KrylovSpace, target: number, monitor: Monitor): Promise<void> {
  space.begin();
  for (let iteration = 0, error = Infinity; iteration < space.maxIterations && error > target; iteration++) {
    // A Krylov vector's coefficient is bounded by the remaining residual, so its product may be that much looser.
    const translationTolerance = Math.min(
      RELAXED_PRODUCT.translationError,
      (TRANSLATION_FRACTION * target) / space.residual,
    );
    const { vector, scale, result } = space.nextProduct();
    equation.multiply(vector, scale, result, translationTolerance);
    error = space.absorb();
    monitor.iterations++;
    await monitor.checkpoint();
  }
}

/** Returns the densities and the largest residual of any curve. The equation is left evaluated at those densities. */
export async function newtonGmres(equation: Equation, guess: Float64Array, tolerance: number, context: Context) {
  const [{ cpu, active: all }, { gpu, monitor }] = [equation, context];
  const densities = cpu.store(guess);
  const space = new KrylovSpace(equation);
  for (let step = 0, last = Infinity, beforeLast = Infinity, isAbandoned = false; ; step++) {
    equation.evaluate(densities, space.rightSide);
    const squares = space.rightSideSquares();
    const error = Math.sqrt(largestDeviation(squares));
    monitor.iterations++;
    const bound = step < NEWTON_STEPS.unchecked ? MAX_RESIDUAL_GROWTH * last : Math.max(last, beforeLast) / 2;
    if (!(error > tolerance && error < bound) || step === NEWTON_STEPS.max || isAbandoned)
      return { densities: cpu.doubles(densities, equation.size).slice(), error };
    [beforeLast, last] = [last, error];

    if (gpu) {
      const goal = Math.max(DEVICE_SAFETY_FACTOR * tolerance, MIN_REDUCTION.gpu * error);
      isAbandoned = !(await newtonOnGpu({ equation, densities, residual: space.rightSide, goal }, gpu, monitor));
      continue;
    }
    const forcingTerm = Math.max(
      equation.isLinear ? 0 : Math.min(FORCING_TERM.max, FORCING_TERM.ofResidual * error),
      MIN_REDUCTION.cpu,
    );
    const target = Math.max(SAFETY_FACTOR * tolerance, error * forcingTerm);
    equation.activate(selectActive(equation, squares, ACTIVE_THRESHOLD * target));
    await solveLinear(equation, space, target, monitor);
    space.subtractSolutionFrom(densities);
    equation.activate(all);
  }
}
