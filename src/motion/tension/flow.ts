// One solve on given outlines, with all that a step or a field needs from it.

import { MAX_CURVE_NODES, WALL_FILM } from "../../cpu/generated.js";
import { runningTotals } from "../../numerics/vectors.js";
import { isConverged, refuseUnconverged } from "../budget.js";
import type { Contacts } from "../contacts.js";
import type { Model } from "../model.js";
import { CEILING, FLOOR } from "../neighbours.js";
import type { Means } from "../workshop.js";
import type { Goals } from "./budget.js";
import { atRest, Equation } from "./equation.js";
import { crossingIn, overlapError, refusePinch, refuseStiffness, tooManyNodes } from "./failures.js";
import { type Outlines, resized, type SolvedOutlines } from "./outlines.js";
import { judgeNodes, MAX_SHORTFALL, type Verdict } from "./resolution.js";
import { solveEquation } from "./solve.js";

export interface Solved {
  equation: Equation;
  outlines: SolvedOutlines;
  positions: Float64Array;
  velocities: Float64Array;
  contacts: Contacts;
  error: number;
  nodes: Verdict;
  /** The most that the corrector has turned or stretched any outline. */
  strain: number;
}

function contactsIn({ disks, nears }: Equation): Contacts {
  const pairs = disks.nears.flatMap(({ target, source, row }, k) => {
    if (!(nears(k, "left") < nears(k, "clearance"))) return [];
    if (nears(k, "film") === WALL_FILM) return [[target, row < 0 ? FLOOR : CEILING]];
    return [[Math.min(target, source), Math.max(target, source)]];
  });
  const [first, second] = [0, 1].map((side) => Int32Array.from(pairs, (pair) => pair[side]));
  const none = new Float64Array(pairs.length);
  return { first, second, columns: none, floors: none, forces: none };
}

/** The equation must have no crossing. It improves `densities` in place. */
export async function solveOn(
  equation: Equation,
  densities: Float64Array,
  goals: Goals,
  means: Means,
): Promise<Solved> {
  const error = await solveEquation(equation, densities, goals.allowed, means);
  const shapes = equation.correct();
  const { starts, curves, model } = equation;
  const [positions, velocities] = [0, 1].map(() => new Float64Array(2 * model.radii.length));
  for (let i = 0; i < positions.length; i++) {
    positions[i] = shapes[2 * starts[i >> 1] + 2 + (i & 1)] + curves(i >> 1, "centroid", i & 1);
    velocities[i] = curves(i >> 1, "velocity", i & 1);
  }
  const neck = model.radii.reduce(
    (least, radius, j) => Math.min(least, Math.abs(curves(j, "neck")) / radius),
    Infinity,
  );
  const outlines = { time: 0, starts, shapes, densities, neck, film: equation.leastFilm("left") };
  return {
    equation,
    outlines,
    positions,
    velocities,
    contacts: contactsIn(equation),
    error,
    strain: model.radii.reduce((most, _, j) => Math.max(most, curves(j, "strain")), 0),
    nodes: judgeNodes(equation, outlines, goals),
  };
}

/** The counts of a verdict, within the limit. It throws if a curve is far from resolved at the limit. */
export function startsAfter(
  { nodes: { counts, shortfall, worst }, outlines: { starts } }: Solved,
  time: number,
): Uint32Array {
  if (shortfall > MAX_SHORTFALL && starts[worst + 1] - starts[worst] === MAX_CURVE_NODES)
    throw tooManyNodes(worst, time);
  return runningTotals(counts.map((count) => Math.min(count, MAX_CURVE_NODES)));
}

/** The flow of outlines as they are, on as many nodes as it needs. `onSolve` is told of each solve. */
export async function flowOf(
  model: Model,
  given: Outlines,
  time: number,
  goals: Goals,
  means: Means,
  onSolve = () => {},
): Promise<Solved> {
  for (let outlines = resized(given, given.starts); ; ) {
    const { starts, shapes, densities = new Float64Array(shapes.length / 2) } = outlines;
    const equation = new Equation(means.cpu.takeLease(), model, atRest(outlines), goals);
    const crossing = crossingIn(equation);
    if (crossing !== undefined) throw overlapError(equation, crossing);
    refusePinch(equation, time);
    const solved = await solveOn(equation, densities, goals, means);
    onSolve();
    if (!isConverged(solved, goals.tolerance)) refuseStiffness(model, goals.tolerance);
    const wanted = startsAfter(solved, time);
    const more = runningTotals(
      model.radii.map((_, j) => Math.max(wanted[j + 1] - wanted[j], starts[j + 1] - starts[j])),
    );
    if (more[more.length - 1] === equation.size) return refuseUnconverged(solved, goals.tolerance);
    outlines = resized(solved.outlines, more);
  }
}
