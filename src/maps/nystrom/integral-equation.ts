import type { Monitor } from "../../monitor.js";
import { Gmres } from "../../numerics/gmres.js";
import { addScaled, norm, scaled } from "../../numerics/vectors.js";
import type { Operators } from "./operators.js";

/** The factor by which one run of GMRES can lower the true residual in f32. Iterations beyond it are wasted. */
export const F32_REDUCTION = 4e-7;
/** The same with products in f64. */
const F64_REDUCTION = 2e-14;
/** The smallest residual that f64 can resolve, relative to the right-hand side. A lower target is never met. */
const MIN_RESIDUAL = 1e-15;
/** The limit on one run of GMRES. It has no restarts, so each iteration keeps one more vector. */
const MAX_ITERATIONS = 500;
/** The limit on rounds of iterative refinement. It bounds the time when each round gains little. */
const MAX_REFINEMENTS = 8;

export interface Equation {
  /** γ for each map. */
  forcings: Float64Array[];
  /** The products inside GMRES. */
  innerOperators: Operators;
  /** The products for right-hand sides and residuals. */
  residualOperators: Operators;
  singlePrecision: boolean;
  /** The norm of the residual to reach. */
  targetNorm: number;
}

export interface Densities {
  /** μ */
  density: Float64Array;
  /** h at every node. It is constant on each circle but for the discretisation's error. */
  level: Float64Array;
  residual: Float64Array;
}

/** Solves (I − N) μ = −M γ by GMRES without restarts, with iterative refinement for as long as the residual falls. */
export async function solveIntegralEquation(
  { forcings, innerOperators, residualOperators, singlePrecision, targetNorm }: Equation,
  monitor: Monitor,
): Promise<{ solved: Densities[]; refinements: number }> {
  const forcingProducts = await residualOperators(forcings);
  const rightSides = forcingProducts.map((products) => scaled(products.singular(), -1));
  const densities = rightSides.map((rightSide) => new Float64Array(rightSide.length));
  const largestNorm = (vectors: Float64Array[]) => Math.max(...vectors.map(norm));
  const initial = largestNorm(rightSides);
  const goal = Math.max(targetNorm, MIN_RESIDUAL * initial);

  let residuals = rightSides;
  for (let round = 0; ; round++) {
    const before = largestNorm(residuals);
    const roundGoal = Math.max(goal / 2, before * (singlePrecision ? F32_REDUCTION : F64_REDUCTION));
    const solvers = residuals.map((residual) => new Gmres(residual));
    for (let step = 0; step < MAX_ITERATIONS && solvers.some((solver) => solver.residual > roundGoal); step++) {
      const products = await innerOperators(solvers.map((solver) => solver.direction));
      for (const [map, solver] of solvers.entries())
        if (solver.residual > roundGoal) solver.absorb(products[map].neumann);
      await monitor.iterate(Math.max(...solvers.map((solver) => solver.residual)) / initial, goal / initial);
    }
    for (const [map, solver] of solvers.entries()) addScaled(densities[map], 1, solver.solution());

    const products = await residualOperators(densities);
    residuals = rightSides.map((rightSide, map) => rightSide.map((value, i) => value - products[map].neumann[i]));
    const after = largestNorm(residuals);
    const isImproving = after < before / 4 && (residualOperators !== innerOperators || !singlePrecision);
    if (after > 2 * goal && isImproving && round < MAX_REFINEMENTS) continue;

    const solved = densities.map((density, map) => ({
      density,
      level: products[map].singular().map((value, i) => (value - forcingProducts[map].neumann[i]) / 2),
      residual: residuals[map],
    }));
    return { solved, refinements: round };
  }
}
