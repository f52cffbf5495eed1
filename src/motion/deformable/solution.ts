// One solve on given outlines, with all that a step or a field needs from it.

import { MAX_CURVE_NODES, WALL_FILM } from "../../cpu/generated.js";
import { largestDeviation, runningTotals } from "../../numerics/vectors.js";
import { isConverged, requireConverged } from "../budget.js";
import type { BaseState, Context } from "../integrator.js";
import { LOWER_WALL, UPPER_WALL } from "../model.js";
import type { Budget } from "./budget.js";
import { Equation } from "./equation.js";
import { checkStiffness, findCrossing, nodeLimitError, overlapError } from "./errors.js";
import { newtonGmres } from "./newton-gmres.js";
import { resized, type SolvedOutlines } from "./outlines.js";
import { stationaryPrediction } from "./predictor.js";
import { filmOf } from "./records.js";
import { assessResolution, MAX_RESOLUTION_RATIO, type Resolution } from "./resolution.js";
import type { DeformableState } from "./state.js";

export interface Solution extends Pick<BaseState, "positions" | "velocities" | "contacts" | "error"> {
  equation: Equation;
  outlines: SolvedOutlines;
  resolution: Resolution;
  /** The largest rotation or stretch that the corrector has made in any outline. */
  strain: number;
}

function contactsOf(equation: Equation): BaseState["contacts"] {
  const [gaps, clearances] = [equation.ofPairs("gap"), equation.ofPairs("clearance")];
  const pairs = equation.disks.nearPairs.filter((_, k) => gaps[k] < clearances[k]);
  const [first, second] = [new Int32Array(pairs.length), new Int32Array(pairs.length)];
  for (const [c, pair] of pairs.entries()) {
    const { target, source, row } = pair;
    first[c] = Math.min(target, source);
    second[c] = filmOf(pair) !== WALL_FILM ? Math.max(target, source) : row < 0 ? LOWER_WALL : UPPER_WALL;
  }
  return { first, second };
}

/** Solves an equation whose outlines do not cross, from a guess at the densities, and applies the corrector. */
export async function solve(equation: Equation, guess: Float64Array, budget: Budget, context: Context) {
  const { densities, error } = await newtonGmres(equation, guess, budget.maxError, context);
  equation.correct();
  const [{ starts }, shapes] = [equation, equation.shapes()];
  const [positions, velocities] = [0, 1].map(() => new Float64Array(2 * equation.model.radii.length));
  for (const axis of [0, 1]) {
    const [centroid, velocity] = [equation.ofCurves("centroid", axis), equation.ofCurves("velocity", axis)];
    for (let j = 0; j < centroid.length; j++) {
      positions[2 * j + axis] = shapes[2 * starts[j] + 2 + axis] + centroid[j];
      velocities[2 * j + axis] = velocity[j];
    }
  }
  const strain = largestDeviation(equation.ofCurves("strain"));
  const outlines = { time: 0, starts, shapes, densities, leastGap: equation.leastGap() };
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
  for (let outlines = now; ; ) {
    const { starts, shapes, densities = new Float64Array(shapes.length / 2) } = outlines;
    const equation = new Equation(context.cpu.takeLease(), model, stationaryPrediction(outlines), budget);
    const crossing = findCrossing(equation);
    if (crossing !== undefined) throw overlapError(equation, crossing);
    const solution = await solve(equation, densities, budget, context);
    onSolve();
    if (!isConverged(solution, budget.tolerance)) checkStiffness(model, budget.tolerance);
    const next = nextStartsOf(solution, time);
    const finer = runningTotals(model.radii.map((_, j) => Math.max(next[j + 1] - next[j], starts[j + 1] - starts[j])));
    if (finer.at(-1) === equation.size) return requireConverged(solution, budget.tolerance);
    outlines = resized(solution.outlines, finer);
  }
}
