// GMRES on one step's equation. Residuals are always found on the CPU in f64, so a GPU's f32 sets no limit on the tolerance.

import type { Monitor } from "../../monitor.js";
import { Gmres } from "../../numerics/gmres.js";
import { LINK_FRACTION } from "../budget.js";
import type { Means } from "../workshop.js";
import type { Equation } from "./equation.js";
import { GpuSums } from "./gpu-sums.js";
import { addParts, partsOf, sizeOf } from "./outlines.js";

const MAX_ROUNDS = 16;
/** This many rounds need not halve the residual. */
const FREE_ROUNDS = 4;
const MAX_ITERATIONS = 200;
/** How far one round can lower the residual, with products in f32 and in f64. */
const F32_REDUCTION = 1e-5;
const F64_REDUCTION = 1e-13;
/** A round aims this far below the goal, so that the true residual seldom calls for another. */
const AIM = 0.8;
/** Films make the equation nonlinear. The first round then lowers the residual by this, and each later one by more. */
const FIRST_REDUCTION = 0.12;
/** A round takes the curves whose residual is above this share of its aim, or all if those have the next share of the nodes. */
const NEEDY = 0.7;
const MAX_CHOSEN = 0.7;
/** A round that raises the residual so many times has a step that is far too long. */
const HOPELESS = 30;
const LOOSEST_LINK = 2e-3;

/** The largest norm of any one bubble's part. NaN is passed on. */
function worstOf(vector: Float64Array, starts: Uint32Array): number {
  let worst = 0;
  for (let j = 0; j + 1 < starts.length; j++) worst = Math.max(worst, sizeOf(vector, starts[j], starts[j + 1]));
  return worst;
}

/** The curves whose residual is above a level, and those near them. If that is most of them, it is all. */
function neediestOf({ starts, disks }: Equation, residual: Float64Array, level: number): Uint32Array {
  const marks = new Uint8Array(starts.length - 1).map((_, j) =>
    Number(sizeOf(residual, starts[j], starts[j + 1]) > level),
  );
  for (const { target, source } of disks.nears) if (marks[source] === 1) marks[target] ||= 2;
  const all = Uint32Array.from(marks.keys());
  const chosen = all.filter((j) => marks[j] > 0);
  return partsOf(residual, chosen, starts).length > MAX_CHOSEN * residual.length ? all : chosen;
}

/** What takes a residual down to `aim` on every curve that the equation has chosen. */
async function reduce(
  equation: Equation,
  residual: Float64Array,
  starts: Uint32Array,
  aim: number,
  device: GpuSums | undefined,
  monitor: Monitor,
) {
  const gmres = new Gmres(residual);
  const isDone = () =>
    !(gmres.residual > aim) ||
    (gmres.residual < aim * Math.sqrt(starts.length) &&
      gmres.residual * worstOf(gmres.residualDirection(), starts) <= aim);
  for (let step = 0; step < MAX_ITERATIONS && !isDone(); step++) {
    // A direction counts for no more than the residual that is left, so its product may be that much looser.
    const allowed = Math.min(LOOSEST_LINK, (LINK_FRACTION * aim) / gmres.residual);
    equation.load(gmres.direction);
    if (device) await device.sum(allowed);
    else equation.sum(allowed);
    gmres.absorb(equation.balance(0));
    monitor.iterations++;
    await monitor.checkpoint();
  }
  return gmres.solution();
}

/** Improves `densities`, and returns the largest residual. The equation is left with the product of the solution. */
export async function solveEquation(
  equation: Equation,
  densities: Float64Array,
  goal: number,
  { gpu, monitor }: Means,
): Promise<number> {
  const { starts, plan } = equation;
  const device = gpu && new GpuSums(gpu, equation, goal);
  const all = Uint32Array.from(equation.model.radii.keys());
  for (let round = 0, last = Infinity; ; round++) {
    equation.load(densities);
    equation.sum(plan.policy.translationTolerance);
    const residual = equation.balance(1);
    const error = worstOf(residual, starts);
    monitor.iterations++;
    if (!(error > goal && error < HOPELESS * last && (error < last / 2 || round < FREE_ROUNDS)) || round === MAX_ROUNDS)
      return error;
    last = error;

    const isLinear = equation.lag === 0 || equation.leastFilm("left") > 1;
    const reduction = isLinear ? 0 : FIRST_REDUCTION ** (1 + round / 2);
    const aim = Math.max(AIM * goal, error * Math.max(reduction, gpu ? F32_REDUCTION : F64_REDUCTION));
    const chosen = neediestOf(equation, residual, NEEDY * aim);
    const change = await reduce(
      equation,
      partsOf(residual, chosen, starts),
      equation.choose(chosen),
      aim,
      device,
      monitor,
    );
    addParts(densities, -1, change, chosen, starts);
    equation.choose(all);
  }
}
