// Newton–GMRES on the device, from the host's residual. The transforms, the films and the Krylov vectors stay there. The
// host submits as many steps as solves usually take, and reads the increment of the densities back.

import type { Address } from "../../cpu/generated.js";
import { checkProgress } from "../../gpu/faults.js";
import {
  GpuNewtonStatus,
  GpuPlanStatus,
  HOST_RESIDUAL,
  MAX_BASIS,
  PRODUCT,
  TRIAL_INCREMENT,
} from "../../gpu/generated.js";
import type { Gpu, Kernel } from "../../gpu/gpu.js";
import { repeated } from "../../gpu/queue.js";
import { asFloats, unpackRecord } from "../../gpu/records.js";
import type { Monitor } from "../../monitor.js";
import type { GpuPlan } from "../../multipole/gpu-plan.js";
import { GpuPlanner, planRefusal } from "../../multipole/gpu-planner.js";
import type { Equation } from "./equation.js";
import { requireWithinLimits, uploadEquation } from "./gpu-equation.js";
import { deformableKernels } from "./gpu-kernels.js";

/** Steps before the first read-back, until solves have been counted. More costs dispatches. */
const COLD_STEPS = 16;
/** Later read-backs follow this fraction of the steps so far, and at least so many, with the same trade. */
const MORE_STEPS = { fraction: 0.5, min: 8 };
/** The steps submitted over the usual number, and how far that falls towards a shorter solve's. */
const STEP_MARGIN = 1.1;
const STEP_DECAY = 0.25;
/** The pairs of nodes that one submit may sum. More saves submits, and comes nearer a weak GPU's time-out. */
const MAX_PAIRS_PER_SUBMIT = 2 ** 28;
/** One thread's terms in a submit, with the same trade. */
const MAX_TERMS_PER_THREAD = 60_000;
/** A node's transforms and own integrals together cost as much as this many sums over its curve. */
const OWN_SUMS = 6;

/** A decaying maximum of the steps that solves on each device have taken. */
const usualSteps = new WeakMap<Gpu, number>();

export interface NewtonProblem {
  equation: Equation;
  /** The densities, which the solve moves, and their residual, which the equation must have just evaluated. */
  densities: Address;
  residual: Address;
  /** The largest residual to leave on any curve. */
  goal: number;
}

/** The sums over nodes in one product, as a fraction of a submit. */
function loadOf({ starts, disks }: Equation): number {
  const countOf = (j: number) => starts[j + 1] - starts[j];
  const terms = Float64Array.from(disks.nearCounts, (_, j) => OWN_SUMS * countOf(j));
  for (const { target, source } of disks.nearPairs) terms[target] += countOf(source);
  let [pairs, longest] = [0, 0];
  for (let j = 0; j < terms.length; j++)
    [pairs, longest] = [pairs + countOf(j) * terms[j], Math.max(longest, terms[j])];
  return Math.max(pairs / MAX_PAIRS_PER_SUBMIT, longest / MAX_TERMS_PER_THREAD);
}

/** Uploads the problem and submits its start. Returns the dispatches of a step. */
async function begin({ equation, residual, goal }: NewtonProblem, device: GpuPlan) {
  const [{ cpu, size }, { gpu }] = [equation, device];
  const kernels = await gpu.queue.compiled(deformableKernels(gpu));
  const { bound, settings } = gpu.queue.guard(() => uploadEquation(equation, device, goal));
  const over = (kernel: Kernel<keyof typeof bound>, threads: number) => device.over(kernel, threads, () => bound);
  const arnoldi = [
    { ...over(kernels.project, 1), workgroups: settings.maxBasis + 1 },
    over(kernels.rotate, 1),
    over(kernels.update, size / 2),
    over(kernels.control, 1),
  ];
  const narrowed = new Float32Array(cpu.doubles(residual, size));
  for (const vector of [HOST_RESIDUAL, PRODUCT]) gpu.queue.write(bound.vectors, narrowed, 4 * size * vector);
  const increment = { buffer: bound.vectors, offset: 4 * size * TRIAL_INCREMENT, size: 4 * size };
  gpu.queue.submit(arnoldi, [{ buffer: bound.state }, { buffer: bound.control }, increment]);
  const step = [
    over(kernels.densities, size),
    over(kernels.self, size),
    over(kernels.p2m, size),
    over(kernels.dealias, settings.curveCount),
    ...device.product(),
    { ...over(kernels.l2pAndP2p, size), load: loadOf(equation) },
    over(kernels.speeds, size),
    ...(settings.filmNodeCount > 0 ? [over(kernels.films, settings.filmNodeCount)] : []),
    over(kernels.pressures, size),
    over(kernels.modes, size / 2),
    ...arnoldi,
  ];
  const parts = [
    { buffer: bound.status, size: GpuPlanStatus.bytes },
    { buffer: bound.state, size: GpuNewtonStatus.bytes },
    increment,
    { buffer: bound.linearizedGaps, size: 4 * settings.filmNodeCount },
  ];
  return { step, parts };
}

/** Returns false, and changes nothing, if Newton's method has overflowed. */
function applyIncrement({ equation, densities }: NewtonProblem, increment: Float32Array, gaps: Float32Array): boolean {
  const { cpu, record: all, plan, size } = equation;
  if (!increment.every(Number.isFinite) || !gaps.every((gap) => gap > 0 && gap < Infinity)) return false;
  const values = cpu.doubles(densities, size);
  for (let i = 0; i < size; i++) values[i] += increment[i];
  const linearizedGaps = cpu.store(gaps);
  if (gaps.length > 0) cpu.kernels.unpackLinearizedGaps({ all, count: plan.tree.count, linearizedGaps });
  cpu.release(linearizedGaps);
  return true;
}

/** Returns undefined if the device has refused the plan and the call must be retried with a new one. */
async function iterate(problem: NewtonProblem, device: GpuPlan, monitor: Monitor): Promise<boolean | undefined> {
  const [{ gpu, buffers }, { step, parts }] = [device, await begin(problem, device)];
  const usual = usualSteps.get(gpu) ?? COLD_STEPS;
  for (let submitted = 0; ; ) {
    const wanted = Math.ceil(
      submitted ? Math.max(MORE_STEPS.min, MORE_STEPS.fraction * submitted) : STEP_MARGIN * usual,
    );
    gpu.queue.submit(repeated(step, wanted));
    submitted += wanted;
    const outcome = await buffers.read(parts, ([status, state, increment, gaps]) => {
      const { needsRetry } = GpuPlanner.of(gpu).readStatus(device, status);
      const report = unpackRecord(GpuNewtonStatus, state);
      checkProgress(report, submitted, MAX_BASIS);
      if (report.isRefused && !needsRetry) throw planRefusal();
      const isApplied =
        report.isDone && !report.isRefused && applyIncrement(problem, asFloats(increment), asFloats(gaps));
      return { ...report, hasConverged: Boolean(isApplied && report.hasConverged) };
    });
    if (outcome.isRefused) return undefined;
    await monitor.checkpoint();
    if (!outcome.isDone) continue;
    monitor.iterations += outcome.steps;
    usualSteps.set(gpu, Math.max(outcome.steps, usual + STEP_DECAY * (outcome.steps - usual)));
    return outcome.hasConverged;
  }
}

/** Moves the densities towards the solution. Returns whether the device has reached the goal, by its own residual. */
export function newtonOnGpu(problem: NewtonProblem, gpu: Gpu, monitor: Monitor): Promise<boolean> {
  const [{ plan }, planner] = [problem.equation, GpuPlanner.of(gpu)];
  requireWithinLimits(problem.equation);
  const request = { tolerance: problem.goal, orders: plan, far: plan.far, isSmooth: true, hasOverlaps: true };
  return planner.retry(async () => iterate(problem, await planner.plan(plan.tree, request), monitor));
}
