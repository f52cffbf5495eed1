// One solve on given outlines, with all that a step or a field needs from it.

import { MAX_CURVE_NODES, WALL_FILM } from "../../cpu/generated.js";
import { largestDeviation, runningTotals, smallest } from "../../numerics/vectors.js";
import { isConverged, requireConverged } from "../budget.js";
import type { BaseState, Context } from "../integrator.js";
import { LOWER_WALL, UPPER_WALL } from "../model.js";
import type { Budget } from "./budget.js";
import { Equation } from "./equation.js";
import { checkStiffness, findCrossing, nodeLimitError, overlapError, requireNoPinchOff } from "./errors.js";
import { newtonGmres } from "./newton-gmres.js";
import { resized, type SolvedOutlines } from "./outlines.js";
import { stationaryPrediction } from "./predictor.js";
import { assessResolution, MAX_RESOLUTION_RATIO, type Resolution } from "./resolution.js";
import type { DeformableState } from "./state.js";

export interface Solution extends Pick<BaseState, "positions" | "velocities" | "contacts" | "error"> {
  equation: Equation;
  outlines: SolvedOutlines;
  resolution: Resolution;
  /** The largest rotation or stretch that the corrector has made in any outline. */
  strain: number;
}

function contactsOf({ disks, nearPairs }: Equation): BaseState["contacts"] {
  const pairs = disks.nearPairs.flatMap(({ target, source, row }, k) => {
    if (!(nearPairs(k, "correctedGap") < nearPairs(k, "clearance"))) return [];
    if (nearPairs(k, "film") === WALL_FILM) return [[target, row < 0 ? LOWER_WALL : UPPER_WALL]];
    return [[Math.min(target, source), Math.max(target, source)]];
  });
  const [first, second] = [0, 1].map((side) => Int32Array.from(pairs, (pair) => pair[side]));
  return { first, second };
}

/** Solves an equation whose outlines do not cross, and applies the corrector. It improves `densities` in place. */
export async function solve(equation: Equation, densities: Float64Array, budget: Budget, context: Context) {
  const error = await newtonGmres(equation, densities, budget.maxError, context);
  equation.run("correctCurves", {});
  const shapes = equation.shapes();
  const [{ starts, curves }, { radii }] = [equation, equation.model];
  const [positions, velocities] = [0, 1].map(() => new Float64Array(2 * radii.length));
  for (let i = 0; i < positions.length; i++) {
    positions[i] = shapes[2 * starts[i >> 1] + 2 + (i & 1)] + curves(i >> 1, "centroid", i & 1);
    velocities[i] = curves(i >> 1, "velocity", i & 1);
  }
  const leastNeck = smallest(radii.map((radius, j) => Math.abs(curves(j, "neck")) / radius));
  const strain = largestDeviation(radii.map((_, j) => curves(j, "strain")));
  const outlines = { time: 0, starts, shapes, densities, leastNeck, leastGap: equation.leastGap("correctedGap") };
  const [contacts, resolution] = [contactsOf(equation), assessResolution(equation, outlines, budget)];
  return { equation, outlines, positions, velocities, contacts, error, strain, resolution } satisfies Solution;
}

/** The nodes' starts for the next solve. It throws if a curve is far from resolved with the most nodes. */
export function nextStartsOf({ resolution: { counts, ratio, worst }, outlines: { starts } }: Solution, time: number) {
  if (ratio > MAX_RESOLUTION_RATIO && starts[worst + 1] - starts[worst] === MAX_CURVE_NODES)
    throw nodeLimitError(worst, time);
  return runningTotals(counts.map((count) => Math.min(count, MAX_CURVE_NODES)));
}

/** The flow of a state's outlines as they are, refined until it is resolved. `onSolve` is called after each solve. */
export async function solveStationary(
  { model, history: [now] }: DeformableState,
  time: number,
  budget: Budget,
  context: Context,
  onSolve = () => {},
): Promise<Solution> {
  for (let outlines = resized(now, now.starts); ; ) {
    const { starts, shapes, densities = new Float64Array(shapes.length / 2) } = outlines;
    const equation = new Equation(context.cpu.takeLease(), model, stationaryPrediction(outlines), budget);
    const crossing = findCrossing(equation);
    if (crossing !== undefined) throw overlapError(equation, crossing);
    requireNoPinchOff(equation, time);
    const solution = await solve(equation, densities, budget, context);
    onSolve();
    if (!isConverged(solution, budget.tolerance)) checkStiffness(model, budget.tolerance);
    const next = nextStartsOf(solution, time);
    const finer = runningTotals(model.radii.map((_, j) => Math.max(next[j + 1] - next[j], starts[j + 1] - starts[j])));
    if (finer.at(-1) === equation.size) return requireConverged(solution, budget.tolerance);
    outlines = resized(solution.outlines, finer);
  }
}
