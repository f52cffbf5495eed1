import arnoldiSource from "../../../shaders/arnoldi-step.wgsl?raw";
import blocksSource from "../../../shaders/sample-blocks.wgsl?raw";
import sampleSource from "../../../shaders/sample-translations.wgsl?raw";
import transformSource from "../../../shaders/samples-to-series.wgsl?raw";
import { type Buffers, withNewBuffers } from "../../gpu/buffers.js";
import { type Dispatch, encodeDispatches, type Gpu } from "../../gpu/gpu.js";
import { MOST_WORK, passesOf, RootTable } from "./gpu-passes.js";
import type { Executor, KrylovStep } from "./krylov.js";
import type { Plan } from "./plan.js";

/** The relative error of a product in f32. */
const NOISE = 2e-7;
/** From this tolerance up, no later round has to correct f32's rounding errors to many digits. */
const SMOOTH_FROM_TOLERANCE = 1e-5;
const MOST_STEPS_PER_READ = 8;
const MOST_BYTES_PER_READ = 2 ** 25;
/** The α and β in front of each step's vector. */
const HEADER_FLOATS = 2;
const SAMPLE_BYTES = 32;

interface Pipelines {
  sample: GPUComputePipeline;
  transform: GPUComputePipeline;
  arnoldi: GPUComputePipeline[];
  workgroupSize: number;
  arnoldiWorkgroups: number;
}

async function pipelinesFor(gpu: Gpu): Promise<Pipelines> {
  const [workgroupSize, arnoldiWorkgroups] = gpu.adapter.software ? [32, 4] : [64, 128];
  const [sample, transform, ...arnoldi] = await Promise.all([
    gpu.pipeline("sample-translations", blocksSource + sampleSource, { workgroupSize }),
    gpu.pipeline("samples-to-series", blocksSource + transformSource, { workgroupSize }),
    ...[0, 1, 2].map((stage) => {
      const stages = { stage, isFirst: stage === 0, isSecond: stage === 1, leavesSum: stage < 2 };
      return gpu.pipeline("arnoldi-step", arnoldiSource, { ...stages, workgroupSize, workgroups: arnoldiWorkgroups });
    }),
  ]);
  return { sample, transform, arnoldi, workgroupSize, arnoldiWorkgroups };
}

/** The number of slots, then the index k of each within its disk's series. */
function weightsOf({ cpu, count, slots, starts, orders }: Plan): Uint32Array {
  const weights = new Uint32Array(slots + 1).fill(slots, 0, 1);
  const firstSlots = cpu.words(starts, count);
  cpu.words(orders, count).forEach((order, j) => {
    for (let k = 1; k <= order; k++) weights[1 + firstSlots[j] + k] = k;
  });
  return weights;
}

/** One step of the recurrence as dispatches, each with its work, and the buffers through which the host reaches it. */
function prepareStep(gpu: Gpu, plan: Plan, pipelines: Pipelines, buffers: Buffers) {
  const { sample, transform, arnoldi, workgroupSize, arnoldiWorkgroups } = pipelines;
  const logAllowed = plan.logAllowed(plan.linkError);
  const series = buffers.storage("series", 8 * plan.cpu.kernels.numberForShaders(plan.record, plan.slots, logAllowed));
  const rootTable = new RootTable();
  const passes = Array.from(passesOf(plan, rootTable, logAllowed, plan.tolerance >= SMOOTH_FROM_TOLERANCE), (pass) => ({
    ...pass,
    blocks: buffers.storage("blocks", pass.blocks),
    translations: buffers.storage("translations", pass.translations),
  }));
  const roots = buffers.storage("roots of unity", Float32Array.from(rootTable.values));
  const samples = buffers.storage("samples", SAMPLE_BYTES * Math.max(...passes.map((pass) => pass.blockCount)));
  const dispatches: (Dispatch & { work: number })[] = passes.flatMap(({ blocks, translations, blockCount, work }) => {
    const workgroups = Math.ceil(blockCount / workgroupSize);
    return [
      {
        pipeline: sample,
        bindings: gpu.bind(sample, [blocks, translations, roots, series, samples]),
        workgroups,
        work,
      },
      { pipeline: transform, bindings: gpu.bind(transform, [blocks, roots, samples, series]), workgroups, work: 0 },
    ];
  });

  const outcome = buffers.storage("outcome", 4 * HEADER_FLOATS + 8 * plan.slots);
  const weights = weightsOf(plan);
  const previous = buffers.storage("previous", 8 * plan.slots);
  const shared = [
    series,
    previous,
    buffers.storage("weights", weights),
    outcome,
    buffers.storage("partial sums", 8 * arnoldiWorkgroups),
  ];
  for (const pipeline of arnoldi) {
    dispatches.push({
      pipeline,
      bindings: gpu.bind(pipeline, shared),
      workgroups: arnoldiWorkgroups,
      work: plan.slots,
    });
  }
  return { dispatches, series, outcome, weights: weights.subarray(1) };
}

/** Products in f32 shaders. The device runs several steps of the recurrence ahead, and the host reads them at once. */
export async function gpuExecutor(gpu: Gpu, plan: Plan): Promise<Executor> {
  const pipelines = await pipelinesFor(gpu);
  return withNewBuffers(gpu, (buffers) => {
    const { dispatches, series, outcome, weights } = prepareStep(gpu, plan, pipelines, buffers);
    const stepFloats = HEADER_FLOATS + 2 * plan.slots;
    const stepWork = dispatches.reduce((sum, { work }) => sum + work, 0);
    const affordable = Math.min(MOST_STEPS_PER_READ, MOST_WORK / stepWork, MOST_BYTES_PER_READ / (4 * stepFloats));
    const mostSteps = Math.max(1, Math.floor(affordable));
    const readBack = buffers.readable("outcomes", 4 * stepFloats * mostSteps);
    let ahead: Float32Array = new Float32Array();

    function begin({ current, currentNorm }: KrylovStep): void {
      const values = plan.view(current);
      buffers.write(
        series,
        new Float32Array(values.length).map((_, i) => (weights[i >> 1] ? values[i] / currentNorm : 0)),
      );
      buffers.write(outcome, new Float32Array(HEADER_FLOATS));
      ahead = new Float32Array();
    }

    function submit(steps: number): void {
      let encoder = gpu.device.createCommandEncoder();
      for (let step = 0; step < steps; step++) {
        let [first, work] = [0, 0];
        dispatches.forEach((dispatch, i) => {
          work += dispatch.work;
          if (work < MOST_WORK) return;
          encodeDispatches(encoder, dispatches.slice(first, i + 1));
          gpu.device.queue.submit([encoder.finish()]);
          [encoder, first, work] = [gpu.device.createCommandEncoder(), i + 1, 0];
        });
        encodeDispatches(encoder, dispatches.slice(first));
        encoder.copyBufferToBuffer(outcome, 0, readBack, 4 * stepFloats * step, 4 * stepFloats);
      }
      gpu.device.queue.submit([encoder.finish()]);
    }

    return {
      noise: NOISE,
      async step(step: KrylovStep): Promise<[number, number]> {
        if (step.previousNorm === 0) begin(step);
        if (ahead.length === 0) {
          const steps = Math.max(1, Math.min(mostSteps, Math.floor(step.stepsLeft)));
          const submitted = gpu.checked(() => submit(steps));
          [, ahead] = await Promise.all([
            submitted,
            gpu.read(readBack, (values) => values.slice(0, stepFloats * steps)),
          ]);
        }
        const [alpha, beta] = ahead;
        const [current, next] = [plan.view(step.current), plan.view(step.other)];
        next.set(ahead.subarray(HEADER_FLOATS, stepFloats));
        for (let i = 0; i < next.length; i++) if (weights[i >> 1] === 0) current[i] = step.currentNorm * next[i];
        ahead = ahead.subarray(stepFloats);
        return [alpha, beta];
      },
      dispose: () => buffers.dispose(),
    };
  });
}
