// The solve behind a state's field, which is kept for as long as the state.

import type { Gpu } from "../../gpu/gpu.js";
import type { SeriesSum } from "../../multipole/series-sum.js";
import { radiusAt } from "../../numerics/triples.js";
import { deformableSources } from "../deformable/field.js";
import type { FieldSources } from "../field-sources.js";
import { diskSetOf } from "../fmm.js";
import type { Context } from "../integrator.js";
import type { IntegratorState } from "../integrator-state.js";
import { roundSources } from "../round/field.js";
import type { MotionState } from "../state.js";

/** The tightest tolerance of a field whose solve runs on the GPU. That solve is itself far tighter. */
export const MIN_GPU_SOLVE_TOLERANCE = 1e-4;

export interface FieldSolution extends FieldSources {
  tolerance: number;
  sum: SeriesSum;
  /** The increase in φ over one period. */
  periodJump: number;
  /** The device that solved it, if one did. */
  gpu: WeakRef<Gpu> | undefined;
}

const solutions = new WeakMap<IntegratorState, FieldSolution>();

async function solveField({ integratorState: state, time }: MotionState, tolerance: number, context: Context) {
  const sources = await (state.kind === "round"
    ? roundSources(state, tolerance, context)
    : deformableSources(state, time, tolerance, context));
  const [{ circles }, { starts, orders, terms }] = [sources, sources.expansions];
  let periodJump = state.model.period;
  for (let j = 0; j < starts.length; j++) periodJump += Math.PI * radiusAt(circles, j) * terms[2 * starts[j] + 2];
  const sum: SeriesSum = { disks: diskSetOf(state.model, circles), starts, orders, vectors: [terms as Float64Array] };
  return { ...sources, tolerance, sum, periodJump, gpu: context.gpu && new WeakRef(context.gpu) };
}

/** The state must have a bubble. A device's solution serves only that device, since it may since have been dropped. */
export async function fieldSolutionOf(state: MotionState, tolerance: number, context: Context): Promise<FieldSolution> {
  const known = solutions.get(state.integratorState);
  if (known && known.tolerance <= tolerance && (!known.gpu || (context.gpu && known.gpu.deref() === context.gpu)))
    return known;
  const gpu = tolerance >= MIN_GPU_SOLVE_TOLERANCE ? context.gpu : undefined;
  const solution = await solveField(state, tolerance, { ...context, gpu });
  solutions.set(state.integratorState, solution);
  return solution;
}

export function hasFieldSolution({ integratorState }: MotionState, tolerance: number): boolean {
  return (solutions.get(integratorState)?.tolerance ?? Infinity) <= tolerance;
}

/** The error to expect in the field that was last sampled from a state, at this tolerance. */
export function fieldErrorOf({ integratorState }: MotionState, tolerance: number): number {
  const { error = 0, evaluationGain = 0 } = solutions.get(integratorState) ?? {};
  return error + evaluationGain * tolerance;
}
