import { badValue, InputError, SolveError } from "../errors.js";
import {
  checkFrame,
  checkPlaces,
  type Field,
  type FieldDiagnostics,
  mergeSamples,
  UNRESOLVED,
} from "../flow/field/field.js";
import { type FieldRequest, sampleOnCpu } from "../flow/field/sample-on-cpu.js";
import {
  f32FieldError,
  MIN_GPU_TOLERANCE,
  sampleIntoBuffer,
  sampleOnGpu,
  uploadSamples,
} from "../flow/field/sample-on-gpu.js";
import { checkFlow, type Flow } from "../flow/flow.js";
import { checkStreamlineChoice, type Streamline } from "../flow/streamlines/choice.js";
import { findStreamlines } from "../flow/streamlines/streamlines.js";
import { GpuSample } from "../gpu/generated.js";
import type { Gpu } from "../gpu/gpu.js";
import { COPY_DST, STORAGE } from "../gpu/usages.js";
import { isState, type MotionState } from "../motion/state.js";
import { pairAt } from "../numerics/complex.js";
import { type BufferOptions, checkOptions, type SampleOptions, type StreamlineOptions } from "./options.js";
import type { Resources } from "./resources.js";
import { MAX_ERROR_RATIO, type Run } from "./run.js";
import { sampleOfState, streamlinesOfState } from "./sample-state.js";
import { fieldWorkload } from "./workloads.js";

const BUFFER_KEYS = ["points", "grid", "frame", "tolerance", "signal"];
export const SAMPLE_KEYS = [...BUFFER_KEYS, "backend"];
export const STREAMLINE_KEYS = ["frame", "count", "levels", "dividing", "window", "signal"];

function checkRequest(resources: Resources, given: Flow, options: SampleOptions, keys: string[]) {
  const flow = checkFlow("flow", given);
  const settings = checkOptions(options, keys, resources.backend, flow.shapes.tolerance);
  // The field cannot be more exact than the maps that it comes from.
  const tolerance = Math.max(settings.tolerance, flow.shapes.tolerance);
  const request = { flow, tolerance, points: checkPlaces(options), frame: checkFrame(options.frame, "fixed") };
  return { settings, request };
}

/** Samples on the run's backend. Points that the GPU leaves unresolved are repeated on the CPU. */
async function sampleOn({ fields, gpu, monitor, warnings }: Run, request: FieldRequest) {
  if (!gpu) return sampleOnCpu({ fields, monitor }, request);
  const samples = await sampleOnGpu({ fields, gpu, monitor }, request);
  if (!samples.bubble.includes(UNRESOLVED)) return samples;
  const unresolved = [...samples.bubble.keys()].filter((i) => samples.bubble[i] === UNRESOLVED);
  const points = Float64Array.from(unresolved.flatMap((i) => pairAt(request.points, i)));
  mergeSamples(samples, unresolved, await sampleOnCpu({ fields, monitor }, { ...request, points }));
  warnings.push(`f32 could not resolve ${unresolved.length} of the points, so the CPU did those.`);
  return samples;
}

export async function sample(resources: Resources, given: Flow | MotionState, options: SampleOptions): Promise<Field> {
  if (isState(given)) return sampleOfState(resources, given, options, SAMPLE_KEYS);
  const { settings, request } = checkRequest(resources, given, options, SAMPLE_KEYS);
  const { flow, points, tolerance } = request;
  const hasWork = points.length > 0 && flow.areas.length > 0;
  const gpuError = tolerance >= MIN_GPU_TOLERANCE && settings.backend !== "cpu" ? f32FieldError(flow) : Infinity;
  const isWithinF32 = gpuError <= MAX_ERROR_RATIO * tolerance && hasWork;
  const workloadOf = () =>
    fieldWorkload(
      { geometry: flow.geometry, points, newBubbles: resources.fields.has(flow, tolerance) ? 0 : flow.areas.length },
      (run, subset) => sampleOn(run, { ...request, points: subset }),
    );

  return resources.use(isWithinF32 ? settings : { ...settings, backend: "cpu" }, workloadOf, async (run) => {
    if (settings.backend === "gpu" && !isWithinF32 && hasWork)
      run.warnings.push(`f32 cannot give this field to ${tolerance}, so the CPU did the work.`);
    const errorEstimate = Math.max(flow.diagnostics.errorEstimate, tolerance, run.gpu ? gpuError : 0);
    return { ...(await sampleOn(run, request)), diagnostics: run.summarize(errorEstimate) };
  });
}

function unusableDevice(problem: string): SolveError {
  const remedy =
    "Check that the buffer is alive and of the engine's device. If that is lost, make a new engine with a new one.";
  return new SolveError("device", `${problem}. ${remedy}`);
}

function checkBuffer(resources: Resources, buffer: GPUBuffer, points: Float64Array): void {
  if (!resources.externalGpu) {
    const problem = "A buffer belongs to a device, and this engine has not been given one.";
    throw new InputError("device", `${problem} Use createEngine({ device }).`);
  }
  if (resources.externalGpu.lost) throw unusableDevice("The GPU device has been lost");
  const bytes = (GpuSample.bytes * points.length) / 2;
  if (!(buffer?.size >= bytes) || (buffer.usage & (STORAGE | COPY_DST)) !== (STORAGE | COPY_DST)) {
    const remedy = `Give a GPUBuffer of at least ${bytes} bytes, with the usages STORAGE and COPY_DST.`;
    throw badValue("buffer", buffer?.size ?? buffer, remedy);
  }
}

/** The application's device, without which its buffer cannot be filled. If the run has another or none, it failed. */
function externalGpuOf({ gpu, warnings }: Run): Gpu {
  if (!gpu || gpu.owned) throw unusableDevice(warnings[0].replace(/, so the .*/s, ""));
  return gpu;
}

async function sampleStateInto(resources: Resources, state: MotionState, buffer: GPUBuffer, options: BufferOptions) {
  const settings = checkOptions(options, BUFFER_KEYS, "gpu");
  checkBuffer(resources, buffer, checkPlaces(options));
  const field = await sampleOfState(resources, state, { ...options, backend: "gpu" }, SAMPLE_KEYS);
  return resources.use(settings, undefined, async (run) => {
    await uploadSamples(externalGpuOf(run), buffer, field);
    return field.diagnostics;
  });
}

export async function sampleInto(
  resources: Resources,
  given: Flow | MotionState,
  buffer: GPUBuffer,
  options: BufferOptions,
): Promise<FieldDiagnostics> {
  if (isState(given)) return sampleStateInto(resources, given, buffer, options);
  const { settings, request } = checkRequest(resources, given, options, BUFFER_KEYS);
  const { flow, points, tolerance } = request;
  checkBuffer(resources, buffer, points);
  return resources.use({ ...settings, backend: "gpu" }, undefined, async (run) => {
    const gpu = externalGpuOf(run);
    if (flow.areas.length > 0 && points.length > 0) await sampleIntoBuffer({ ...run, gpu }, request, buffer);
    else await uploadSamples(gpu, buffer, await sampleOnCpu(run, request));
    return run.summarize(Math.max(flow.diagnostics.errorEstimate, tolerance, f32FieldError(flow)));
  });
}

export async function streamlines(
  resources: Resources,
  given: Flow | MotionState,
  options: StreamlineOptions,
): Promise<Streamline[]> {
  if (isState(given)) return streamlinesOfState(resources, given, options, STREAMLINE_KEYS);
  const flow = checkFlow("flow", given);
  const settings = checkOptions(options, STREAMLINE_KEYS, "cpu");
  const choice = checkStreamlineChoice(flow, options, "moving");
  return resources.use(settings, undefined, (run) => findStreamlines(run, flow, choice));
}
