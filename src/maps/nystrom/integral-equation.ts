import type { Monitor } from "../../monitor.js";
import { Gmres } from "../../numerics/gmres.js";
import { addScaled, norm, scaled } from "../../numerics/vectors.js";
import type { Operators } from "./operators.js";

/** How far one run of GMRES can lower the true residual, with products in f32 and in f64. */
export const F32_REDUCTION = 4e-7;
const F64_REDUCTION = 2e-14;
/** The least residual that f64 can show, relative to the right-hand side. */
const ROUNDING = 1e-15;
const MAX_ITERATIONS = 500;
const MAX_ROUNDS = 8;

export interface Equation {
  /** γ for each map. */
  forcings: Float64Array[];
  /** The products inside GMRES. */
  iterating: Operators;
  /** The products for right-hand sides and residuals. */
  checking: Operators;
  singlePrecision: boolean;
  /** The norm of the residual to reach. */
  allowed: number;
}

export interface Densities {
  /** μ */
  density: Float64Array;
  /** h at every node. It is constant on each circle but for the discretisation's error. */
  level: Float64Array;
  residual: Float64Array;
}

/** Solves (I − N) μ = −M γ by restart-free GMRES, again from the true residual for as long as that helps. */
export async function solveIntegralEquation(
  { forcings, iterating, checking, singlePrecision, allowed }: Equation,
  monitor: Monitor,
): Promise<{ solved: Densities[]; refinements: number }> {
  const forced = await checking(forcings);
  const rightSides = forced.map((products) => scaled(products.singular(), -1));
  const densities = rightSides.map((rightSide) => new Float64Array(rightSide.length));
  const largestNorm = (vectors: Float64Array[]) => Math.max(...vectors.map(norm));
  const initial = largestNorm(rightSides);
  const goal = Math.max(allowed, ROUNDING * initial);

  let residuals = rightSides;
  for (let round = 0; ; round++) {
    const before = largestNorm(residuals);
    const aim = Math.max(goal / 2, before * (singlePrecision ? F32_REDUCTION : F64_REDUCTION));
    const solvers = residuals.map((residual) => new Gmres(residual));
    for (let step = 0; step < MAX_ITERATIONS && solvers.some((solver) => solver.residual > aim); step++) {
      const products = await iterating(solvers.map((solver) => solver.direction));
      for (const [map, solver] of solvers.entries()) if (solver.residual > aim) solver.absorb(products[map].neumann);
      await monitor.iterate(Math.max(...solvers.map((solver) => solver.residual)) / initial, goal / initial);
    }
    for (const [map, solver] of solvers.entries()) addScaled(densities[map], 1, solver.solution());

    const products = await checking(densities);
    residuals = rightSides.map((rightSide, map) => rightSide.map((value, i) => value - products[map].neumann[i]));
    const after = largestNorm(residuals);
    const improving = after < before / 4 && (checking !== iterating || !singlePrecision);
    if (after > 2 * goal && improving && round < MAX_ROUNDS) continue;

    const solved = densities.map((density, map) => ({
      density,
      level: products[map].singular().map((value, i) => (value - forced[map].neumann[i]) / 2),
      residual: residuals[map],
    }));
    return { solved, refinements: round };
  }
}
