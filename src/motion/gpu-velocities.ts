// The iteration of cpu-velocities.ts on the device, contacts and all. The host uploads the bubbles and a guess, submits as
// many steps as the last solve took, and reads once. Steps past the end do nothing.

import {
  COURSE_BYTES,
  GpuBody,
  GpuContact,
  GpuMotionSettings,
  GpuPlanStatus,
  GpuStanding,
  GUESS,
  HISTORY_VECTORS,
  LATEST,
} from "../gpu/generated.js";
import type { Gpu, Kernel } from "../gpu/gpu.js";
import { asFloats, packRecord, unpackRecord } from "../gpu/records.js";
import type { Monitor } from "../monitor.js";
import type { GpuPlan } from "../multipole/gpu-plan.js";
import { GpuPlanner, planRefusal } from "../multipole/gpu-planner.js";
import { CONTACT_FRACTION, patienceFor, RESIDUAL_WEIGHT } from "./budget.js";
import { type MotionKernels, motionKernels } from "./gpu-kernels.js";
import {
  type Answer,
  loadGuess,
  type Problem,
  readVelocitiesAndForces,
  seriesOf,
  writeBodiesAndContacts,
} from "./problem.js";

/** Steps to submit before the first read of a solve without a guess, and before each later read. */
const COLD_STEPS = 10;
const MORE_STEPS = 4;

const BODY = { stride: GpuBody.words, at: GpuBody.at };
const CONTACT = { stride: GpuContact.words, at: GpuContact.at };

/** About how many steps the last solves on each device took. */
const usualSteps = new WeakMap<Gpu, number>();

function upload(problem: Problem, device: GpuPlan) {
  const { plan, groups, goal, amplification } = problem;
  const [{ cpu, count }, { buffers, unit }] = [plan.tree, device];
  const bodies = new Float32Array(BODY.stride * (count + 1));
  const contacts = new Float32Array(CONTACT.stride * groups.pairs.length);
  writeBodiesAndContacts(problem, bodies, BODY, contacts, CONTACT);
  const given = packRecord(GpuMotionSettings, {
    goal,
    accuracy: CONTACT_FRACTION * goal,
    leastRoot: Math.cbrt(CONTACT_FRACTION * goal),
    residualWeight: RESIDUAL_WEIGHT * amplification,
    logAllowed: plan.tree.logAllowed(plan.policy.translationTolerance / unit),
    patience: patienceFor(amplification),
    groupCount: groups.starts.length - 1,
  });
  const history = buffers.storage("history", 8 * HISTORY_VECTORS * plan.slots);
  const vector = loadGuess(cpu, problem);
  device.writeVector(cpu, vector, unit, history, GUESS);
  cpu.release(vector);
  return {
    ...device.bound,
    history,
    given: buffers.uniform("motion settings", given),
    bodies: buffers.storage("bodies", bodies),
    contacts: buffers.storage("contacts", contacts),
    groups: buffers.storage("groups", groups.starts),
    course: buffers.storage("course", COURSE_BYTES),
  };
}

/** There is no answer if the device refuses the plan for what the next one will mend. */
async function iterate(problem: Problem, device: GpuPlan, kernels: MotionKernels, monitor: Monitor) {
  const [{ plan, groups, guesses }, { gpu, buffers, unit }] = [problem, device];
  const { count } = plan.tree;
  const bound = gpu.queue.guard(() => upload(problem, device));
  const over = (kernel: Kernel<keyof typeof bound>, threads: number) => device.over(kernel, threads, () => bound);
  const step = [
    ...device.product(),
    over(kernels.feel, count),
    ...(groups.pairs.length > 0 ? [over(kernels.press, groups.starts.length - 1)] : []),
    over(kernels.respond, count),
    over(kernels.weigh, 1),
    over(kernels.blend, count),
  ];
  const parts = [
    { buffer: bound.status, size: GpuPlanStatus.bytes },
    { buffer: bound.course, size: GpuStanding.bytes },
    { buffer: bound.bodies, size: GpuBody.bytes * count },
    { buffer: bound.contacts, size: GpuContact.bytes * groups.pairs.length },
    { buffer: bound.history, offset: 8 * LATEST * plan.slots, size: 8 * plan.slots },
  ];
  const harvest = ([status, course, bodies, contacts, latest]: Uint32Array[]) => {
    const { needsAnother } = GpuPlanner.of(gpu).review(device, status);
    const { isDone, isRefused, steps, error } = unpackRecord(GpuStanding, course);
    if (isRefused && !needsAnother) throw planRefusal();
    if (isRefused || !isDone) return { isRefused, steps };
    const terms = unit === 1 ? asFloats(latest).slice() : Float64Array.from(asFloats(latest), (value) => unit * value);
    const found = readVelocitiesAndForces(problem, asFloats(bodies), BODY, asFloats(contacts), CONTACT);
    return { isRefused, steps, answer: { ...found, series: seriesOf(plan, terms), error } };
  };

  const usual = (guesses.length > 0 && usualSteps.get(gpu)) || COLD_STEPS;
  for (
    let [first, wanted] = [[over(kernels.begin, count)], Math.ceil(usual) + 1];
    ;
    [first, wanted] = [[], MORE_STEPS]
  ) {
    device.submitSteps(first, step, wanted, count);
    const { isRefused, steps, answer } = await buffers.read(parts, harvest);
    if (isRefused) return undefined;
    await monitor.checkpoint();
    if (!answer) continue;
    monitor.iterations += steps;
    usualSteps.set(gpu, (usual + steps) / 2);
    return answer;
  }
}

export function velocitiesOnGpu(problem: Problem, gpu: Gpu, monitor: Monitor): Promise<Answer> {
  const [{ plan, goal }, planner] = [problem, GpuPlanner.of(gpu)];
  return planner.persist(async () => {
    const kernels = await gpu.queue.wait(motionKernels(gpu));
    const device = await planner.plan(plan.tree, { tolerance: goal, orders: plan, far: plan.far, isSmooth: true });
    return iterate(problem, device, kernels, monitor);
  });
}
