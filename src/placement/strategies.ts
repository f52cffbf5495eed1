// The strategies that solve F(unknowns) = target for a whole layout, from the quickest to the most robust. unknowns.ts
// defines the problem. The first that gives a result wins. The engine has one more: "subdomain", in subdomain/local-step.ts.

import { tripleCount } from "../numerics/triples.js";
import { growBySize } from "./continuation.js";
import { FixedPoint, hasSimilarSizes } from "./fixed-point.js";
import { type ForwardSolver, type Iterate, loneDisks } from "./forward-solver.js";
import { fitBySize } from "./gauss-newton/gauss-newton.js";
import { newtonKrylov } from "./newton-krylov.js";
import { isSmallLayout } from "./pair-model/relaxation.js";
import { isJam, type Jam } from "./refusal.js";
import { NEIGHBOURHOODS, screen } from "./screening.js";
import { radiusRange } from "./unknowns.js";

/** A Gauss–Newton step costs the cube of the count, and past this ratio of radii rounding hides the smallest bubble. */
const GAUSS_NEWTON = { maxCount: 80, maxRatio: 1e12 };
/** Where Gauss–Newton can take over, "anderson" rejects steps that need more terms than this. More wastes seconds a solve. */
const MAX_ORDER_WITH_FALLBACK = 3000;
/** Mixed sizes make much room for each other, so they are first screened at this fraction of their areas. */
const MIXED_SCREENING_FRACTION = 0.1;
/** An iterate whose error is below this, relative to a bubble's size, is refined. More refines some that then stall. */
const NEAR_ERROR = 1e-3;

export interface Problem {
  solver: ForwardSolver;
  /** Triples (x, y, log r): each bubble's centroid, and the radius that its disk would have alone. */
  target: Float64Array;
  tolerance: number;
  /** The fixed-point steps for one frame of an animation, whose result may be unconverged. Later strategies ignore it. */
  steps?: number;
  /** An earlier flow's disks. */
  warm?: Iterate;
  /** Where Anderson acceleration stalled, if that was near the target. */
  near?: Iterate;
}

function suitsGaussNewton(target: Float64Array): boolean {
  const [min, max] = radiusRange(target);
  return tripleCount(target) <= GAUSS_NEWTON.maxCount && !hasSimilarSizes(target) && max < GAUSS_NEWTON.maxRatio * min;
}

/** A layout that is little larger than a neighbourhood is as quick to grow whole. */
function screenIfLarge({ solver, target, steps }: Problem): Promise<Jam | undefined> | undefined {
  return !steps && tripleCount(target) > 2 * Math.max(...NEIGHBOURHOODS) ? screen(solver, target, 1) : undefined;
}

async function iterate({ solver, target, tolerance, steps }: Problem, first: Iterate) {
  const iteration = new FixedPoint(solver, target, tolerance, "fast");
  // A small layout that stalls gets one Newton step, which is far cheaper than the next strategy.
  const run = () => (isSmallLayout(target) ? newtonKrylov(iteration, first) : iteration.run(first));
  const last = await (steps ? iteration.advance(first, steps) : run());
  return { last, isDone: steps ? last.solved !== undefined : iteration.isConverged(last) };
}

function refine({ solver, target, tolerance }: Problem, first: Iterate): Promise<Iterate> {
  return newtonKrylov(new FixedPoint(solver, target, tolerance, "accurate"), first);
}

/** Each returns the disks, or the jam that refuses the layout, or undefined to pass to the next. */
export const STRATEGIES = {
  /** The fixed-point iteration with Anderson acceleration, from an earlier flow's disks and secants. */
  async "warm-start"(problem: Problem) {
    const { solver, tolerance, steps, warm } = problem;
    const result = warm && (await iterate(problem, warm));
    if (result?.isDone) return result.last;
    // A frame whose step is blocked keeps the disks that it has.
    return warm && steps ? solver.solve(warm.unknowns, tolerance / 2) : undefined;
  },

  /** The same from the disks that the bubbles would have alone, unless their most crowded neighbourhood jams by itself. */
  async anderson(problem: Problem) {
    const { solver, target, steps } = problem;
    const hasFallback = suitsGaussNewton(target);
    const jam = await (hasFallback && !steps
      ? screen(solver, target, MIXED_SCREENING_FRACTION)
      : screenIfLarge(problem));
    if (jam) return jam;
    solver.maxOrder = hasFallback ? MAX_ORDER_WITH_FALLBACK : Infinity;
    const { last, isDone } = await iterate(problem, loneDisks(target));
    solver.maxOrder = Infinity;
    if (!isDone && solver.errorOf(last, target) < NEAR_ERROR) problem.near = last;
    return isDone ? last : undefined;
  },

  /** Size-class insertion, and Gauss–Newton with a trust region. It needs no path of layouts that all exist. */
  async "gauss-newton"(problem: Problem) {
    const { solver, target, tolerance, near } = problem;
    if (!suitsGaussNewton(target)) return undefined;
    return (await fitBySize(solver, target, tolerance, near)) ?? screenIfLarge(problem);
  },

  /** Newton–Krylov steps from where Anderson acceleration stalled near the target. The result may be unconverged. */
  "newton-krylov": (problem: Problem) => problem.near && refine(problem, problem.near),

  /** Size-class insertion, and continuation in the areas. It always gives a jam or its best iterate. */
  async continuation(problem: Problem) {
    const grown = await growBySize(problem.solver, problem.target);
    return isJam(grown) ? grown : refine(problem, grown);
  },
};

export type Strategy = keyof typeof STRATEGIES;
