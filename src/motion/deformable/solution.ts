// One solve on given outlines, with all that a step or a field needs from it.

import type { Cpu } from "../../cpu/cpu.js";
import { MAX_CURVE_NODES, WALL_FILM } from "../../cpu/generated.js";
import { largestDeviation, runningTotals, smallest } from "../../numerics/vectors.js";
import { isConverged, requireConverged } from "../budget.js";
import type { BaseState, Context } from "../integrator.js";
import { LOWER_WALL, UPPER_WALL } from "../model.js";
import type { DiskPair } from "./bounding-disks.js";
import type { Budget } from "./budget.js";
import { Equation } from "./equation.js";
import { checkStiffness, nodeLimitError } from "./errors.js";
import type { DeformableModel } from "./model.js";
import { newtonGmres } from "./newton-gmres.js";
import { countsOf, resized, type Shapes, type SolvedOutlines } from "./outlines.js";
import { stationaryPrediction } from "./predictor.js";
import { filmOf } from "./records.js";
import { assessResolution, MAX_RESOLUTION_RATIO, type Resolution } from "./resolution.js";
import type { DeformableState } from "./state.js";

/** A film that is out of equilibrium has a rough flow, whose tail gets no more nodes than this. More costs seconds. */
const MAX_PRESSED_NODES = 384;
/** A velocity's error over the sum of its measured parts: at least, and over the root of the least gap in radii. */
const AMPLIFICATION = { min: 2, ofGap: 0.4 };

export interface Solution extends Pick<BaseState, "positions" | "velocities" | "contacts" | "error"> {
  equation: Equation;
  outlines: SolvedOutlines;
  resolution: Resolution;
  /** The largest rotation or stretch that the corrector has made in any outline. */
  strain: number;
  /** The curves with a film, some of them repeated. */
  pressed: number[];
}

function contactsOf(pairs: DiskPair[]): BaseState["contacts"] {
  const [first, second] = [new Int32Array(pairs.length), new Int32Array(pairs.length)];
  for (const [c, pair] of pairs.entries()) {
    const { target, source, row } = pair;
    first[c] = Math.min(target, source);
    second[c] = filmOf(pair) !== WALL_FILM ? Math.max(target, source) : row < 0 ? LOWER_WALL : UPPER_WALL;
  }
  return { first, second };
}

/** The equation for the flow of outlines as they are. It takes a new lease, and has measured their gaps and necks. */
export function stationaryEquation(cpu: Cpu, model: DeformableModel, outlines: Shapes, budget: Budget): Equation {
  return new Equation(cpu.takeLease(), model, stationaryPrediction(outlines), budget);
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
  const outlines = { time: 0, starts, shapes, densities, leastGaps: equation.leastGaps() };
  const pairs = equation.pressedPairs();
  const pressed = pairs.map(({ target }) => target);
  const [contacts, resolution] = [contactsOf(pairs), assessResolution(equation, outlines, budget)];
  return { equation, outlines, positions, velocities, contacts, error, strain, pressed, resolution } satisfies Solution;
}

/** About how much the narrowest gap magnifies a residual or a tail. */
export function amplificationOf({ outlines, equation }: Solution): number {
  const gap = smallest(outlines.leastGaps) * equation.model.clearance;
  return Math.max(AMPLIFICATION.min, AMPLIFICATION.ofGap / Math.sqrt(gap));
}

/** Whether a curve is far from resolved with the most nodes. */
export function isBeyondNodeLimit({ resolution: { ratio, worst }, outlines: { starts } }: Solution): boolean {
  return ratio > MAX_RESOLUTION_RATIO && starts[worst + 1] - starts[worst] === MAX_CURVE_NODES;
}

/** The nodes' starts for the next solve. It throws beyond the limit. */
export function nextStartsOf(solution: Solution, time: number): Uint32Array {
  if (isBeyondNodeLimit(solution)) throw nodeLimitError(solution.resolution.worst, time);
  return runningTotals(solution.resolution.counts.map((count) => Math.min(count, MAX_CURVE_NODES)));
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
    const { shapes, densities = new Float64Array(shapes.length / 2) } = outlines;
    const equation = stationaryEquation(context.cpu, model, outlines, budget);
    const solution = await solve(equation, densities, budget, context);
    onSolve();
    if (!isConverged(solution, budget.tolerance)) checkStiffness(model, budget.tolerance);
    const [own, next] = [countsOf(outlines), countsOf({ shapes, starts: nextStartsOf(solution, time) })];
    for (const j of budget.isForField ? [] : solution.pressed) next[j] = Math.min(next[j], MAX_PRESSED_NODES);
    const finer = runningTotals(own.map((count, j) => Math.max(count, next[j])));
    if (finer.at(-1) === equation.size) return requireConverged(solution, budget.tolerance);
    outlines = resized(solution.outlines, finer);
  }
}
