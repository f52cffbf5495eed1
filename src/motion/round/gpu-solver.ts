// The iteration of cpu-solver.ts on the device, with the contacts. The host uploads the bubbles and a warm start,
// submits as many iterations as solves usually take, and reads back once. Iterations after convergence do nothing.

import { checkProgress } from "../../gpu/faults.js";
import {
  FIXED_POINT_STATE_BYTES,
  GpuBody,
  GpuContact,
  GpuFixedPointStatus,
  GpuPlanStatus,
  GpuRoundSettings,
  GpuSweepState,
  HISTORY_VECTORS,
  ITERATE_VECTOR,
  LATEST_VECTOR,
} from "../../gpu/generated.js";
import type { Gpu, Kernel } from "../../gpu/gpu.js";
import { repeated } from "../../gpu/queue.js";
import { asFloats, packRecord, unpackRecord } from "../../gpu/records.js";
import type { Monitor } from "../../monitor.js";
import { threadLayoutFor, WORKGROUP_SIZE } from "../../multipole/gpu-kernels.js";
import type { GpuPlan } from "../../multipole/gpu-plan.js";
import { GpuPlanner, planRefusal } from "../../multipole/gpu-planner.js";
import { expansionsOf } from "../fmm.js";
import { CONTACT_FRACTION, RESIDUAL_WEIGHT, stallLimitFor } from "./budget.js";
import { type ContactDispatches, type ContactSchedule, scheduleContacts } from "./contact-schedule.js";
import { roundKernels } from "./gpu-kernels.js";
import { loadGuess, type PlannedProblem, readRecords, type VelocitySolution, writeRecords } from "./problem.js";
import { checkVelocities } from "./spot-check.js";

/** Iterations before a cold solve's first read-back, and before later ones. More trades read-backs for dispatches. */
const COLD_ITERATIONS = 10;
const MORE_ITERATIONS = 4;

const bodiesIn = (values: Float32Array) => ({ values, stride: GpuBody.words, at: GpuBody.at });
const contactsIn = (values: Float32Array) => ({ values, stride: GpuContact.words, at: GpuContact.at });

/** A running mean of the iterations that solves on each device have taken. */
const usualIterations = new WeakMap<Gpu, number>();

function upload(problem: PlannedProblem, schedule: ContactSchedule, device: GpuPlan) {
  const { plan, groups, tolerance, amplification } = problem;
  const [{ cpu, count }, { buffers, unit }] = [plan.tree, device];
  const sizes = [GpuBody.words * (count + 1), GpuContact.words * groups.pairs.length];
  const addresses = sizes.map((words) => cpu.allocateZeros(4 * words));
  const [bodies, contacts] = addresses.map((address, i) => asFloats(cpu.words(address, sizes[i])));
  writeRecords(problem, bodiesIn(bodies), contactsIn(contacts));
  const records = { bodies: buffers.storage("bodies", bodies), contacts: buffers.storage("contacts", contacts) };
  cpu.release(addresses[0]);
  const parameters = packRecord(GpuRoundSettings, {
    tolerance,
    contactTolerance: CONTACT_FRACTION * tolerance,
    minRoot: Math.cbrt(CONTACT_FRACTION * tolerance),
    residualWeight: RESIDUAL_WEIGHT * amplification,
    logTolerance: plan.tree.logTolerance(plan.policy.translationTolerance / unit),
    stallLimit: stallLimitFor(amplification),
    smallGroupCount: schedule.small.groupCount,
  });
  const history = buffers.storage("history", 8 * HISTORY_VECTORS * plan.slots);
  const vector = loadGuess(problem);
  device.writeVector(cpu, vector, unit, history, ITERATE_VECTOR);
  cpu.release(vector);
  return {
    ...device.bound,
    ...records,
    history,
    parameters: buffers.uniform("motion settings", parameters),
    groups: buffers.storage("groups", schedule.groups),
    colourStarts: buffers.storage("colour starts", schedule.colourStarts),
    sweepStates: buffers.storage("sweep states", GpuSweepState.bytes * (groups.starts.length - 1)),
    solver: buffers.storage("solver", FIXED_POINT_STATE_BYTES),
  };
}

/** Returns undefined if the device has refused the plan and the call must be retried with a new one. */
async function iterate(problem: PlannedProblem, schedule: ContactSchedule, device: GpuPlan, monitor: Monitor) {
  const [{ plan, groups, guesses }, { gpu, buffers, unit }] = [problem, device];
  const { count } = plan.tree;
  const kernels = await gpu.queue.compiled(roundKernels(gpu));
  const bound = gpu.queue.guard(() => upload(problem, schedule, device));
  const over = (kernel: Kernel<keyof typeof bound>, threads: number) => device.over(kernel, threads, () => bound);
  const sweeps = (kernel: Kernel<keyof typeof bound>, threadsPerGroup: number, given: ContactDispatches) =>
    repeated([{ ...over(kernel, threadsPerGroup * given.groupCount), load: given.load }], given.dispatches);
  const iteration = [
    ...device.product(),
    over(kernels.velocities, count),
    ...sweeps(kernels.smallGroups, 1, schedule.small),
    ...sweeps(kernels.largeGroups, WORKGROUP_SIZE, schedule.large),
    over(kernels.map, count),
    over(kernels.weights, 1),
    over(kernels.mix, count),
  ];
  const parts = [
    { buffer: bound.status, size: GpuPlanStatus.bytes },
    { buffer: bound.solver, size: GpuFixedPointStatus.bytes },
    { buffer: bound.bodies, size: GpuBody.bytes * count },
    { buffer: bound.contacts, size: GpuContact.bytes * groups.pairs.length },
    { buffer: bound.history, offset: 8 * LATEST_VECTOR * plan.slots, size: 8 * plan.slots },
  ];
  let submitted = 0;
  const readBack = ([status, solver, bodies, contacts, latest]: Uint32Array[]) => {
    const { needsRetry } = GpuPlanner.of(gpu).readStatus(device, status);
    const { isDone, isRefused, iterations, error } = unpackRecord(GpuFixedPointStatus, solver);
    checkProgress({ isDone, steps: iterations }, submitted, stallLimitFor(problem.amplification));
    if (isRefused && !needsRetry) throw planRefusal();
    if (isRefused || !isDone) return { isRefused, iterations };
    const terms = unit === 1 ? asFloats(latest).slice() : Float64Array.from(asFloats(latest), (value) => unit * value);
    const found = readRecords(problem, bodiesIn(asFloats(bodies)), contactsIn(asFloats(contacts)));
    return { isRefused, iterations, solution: { ...found, expansions: expansionsOf(plan, terms), error } };
  };

  const usual = (guesses.length > 0 && usualIterations.get(gpu)) || COLD_ITERATIONS;
  gpu.queue.submit([over(kernels.start, count)], [{ buffer: bound.sweepStates }]);
  for (let wanted = Math.ceil(usual) + 1; ; wanted = MORE_ITERATIONS) {
    gpu.queue.submit(repeated(iteration, wanted));
    submitted += wanted;
    const { isRefused, iterations, solution } = await buffers.read(parts, readBack);
    if (isRefused) return undefined;
    await monitor.checkpoint();
    if (!solution) continue;
    checkVelocities(problem, solution);
    monitor.iterations += iterations;
    usualIterations.set(gpu, (usual + iterations) / 2);
    return solution;
  }
}

export function solveOnGpu(given: PlannedProblem, gpu: Gpu, monitor: Monitor): Promise<VelocitySolution> {
  const [{ plan, neighbours, groups, tolerance }, planner] = [given, GpuPlanner.of(gpu)];
  const schedule = scheduleContacts(neighbours, groups, threadLayoutFor(gpu).lanes);
  const problem = { ...given, groups: { ...groups, pairs: schedule.pairs } };
  return planner.retry(async () => {
    const device = await planner.plan(plan.tree, { tolerance, orders: plan, far: plan.far, isSmooth: true });
    return iterate(problem, schedule, device, monitor);
  });
}
