import {
  checkFrame,
  checkPlaces,
  type Field,
  type FieldDiagnostics,
  mergeSamples,
  pointsOf,
  UNRESOLVED,
} from "../flow/field/field.js";
import { MIN_GPU_TOLERANCE } from "../flow/field/gpu-samples.js";
import { type FieldRequest, sampleOnCpu } from "../flow/field/sample-on-cpu.js";
import { f32FieldError, sampleIntoBuffer, sampleOnGpu } from "../flow/field/sample-on-gpu.js";
import { checkSamples } from "../flow/field/spot-check.js";
import { checkFlow, type Flow } from "../flow/flow.js";
import { checkStreamlineChoice, type Streamline } from "../flow/streamlines/choice.js";
import { findStreamlines } from "../flow/streamlines/streamlines.js";
import { isState, type MotionState } from "../motion/state.js";
import { pairAt } from "../numerics/complex.js";
import { type BufferOptions, checkOptions, type SampleOptions, type StreamlineOptions } from "./options.js";
import type { Resources } from "./resources.js";
import type { Run } from "./run.js";
import { checkBuffer, fillBuffer } from "./sample-into.js";
import { f32Obstacle } from "./sample-precision.js";
import { sampleOfState, sampleStateInto, streamlinesOfState } from "./sample-state.js";
import { fieldWorkload } from "./workloads.js";

const BUFFER_KEYS = ["points", "grid", "frame", "tolerance", "signal"];
export const SAMPLE_KEYS = [...BUFFER_KEYS, "backend"];
export const STREAMLINE_KEYS = ["frame", "count", "levels", "dividing", "window", "signal"];

function checkRequest(resources: Resources, given: Flow, options: SampleOptions, keys: string[]) {
  const flow = checkFlow("flow", given);
  const settings = checkOptions(options, keys, resources.backend, flow.shapes.tolerance);
  // The field cannot be more exact than the maps that it comes from.
  const tolerance = Math.max(settings.tolerance, flow.shapes.tolerance);
  const request = {
    flow,
    tolerance,
    points: pointsOf(checkPlaces(options)),
    frame: checkFrame(options.frame, "fixed"),
  };
  const kind = flow.geometry === "channel" ? "channel field" : "field";
  return { settings, request, kind, hasWork: request.points.length > 0 && flow.areas.length > 0 } as const;
}

function errorOf({ gpu }: Run, { flow, tolerance }: FieldRequest): number {
  return Math.max(flow.diagnostics.errorEstimate, tolerance, gpu ? f32FieldError(flow) : 0);
}

/** Samples on the run's backend. Points that the GPU leaves unresolved are repeated on the CPU. */
async function sampleOn(run: Run, request: FieldRequest) {
  const { fields, gpu, monitor, warnings } = run;
  const onCpu = (points: Float64Array) => sampleOnCpu(run, { ...request, points });
  if (!gpu) return onCpu(request.points);
  const samples = await sampleOnGpu({ fields, gpu, monitor }, request);
  if (samples.bubble.includes(UNRESOLVED)) {
    const unresolved = [...samples.bubble.keys()].filter((i) => samples.bubble[i] === UNRESOLVED);
    mergeSamples(
      samples,
      unresolved,
      await onCpu(Float64Array.from(unresolved.flatMap((i) => pairAt(request.points, i)))),
    );
    warnings.push(`f32 could not resolve ${unresolved.length} of the points, so the CPU did those.`);
  }
  await checkSamples(samples, request.points, errorOf(run, request), onCpu);
  return samples;
}

export async function sample(resources: Resources, given: Flow | MotionState, options: SampleOptions): Promise<Field> {
  if (isState(given)) return sampleOfState(resources, given, options, SAMPLE_KEYS);
  const { settings, request, kind, hasWork } = checkRequest(resources, given, options, SAMPLE_KEYS);
  const { flow, points, tolerance } = request;
  const obstacle = f32Obstacle(hasWork && settings.backend !== "cpu", tolerance, () => f32FieldError(flow));
  const newBubbles = resources.fields.has(flow, tolerance) ? 0 : flow.areas.length;
  const job = { kind, obstacle, workload: fieldWorkload("flow", points.length / 2, newBubbles, tolerance) };
  return resources.use(settings, hasWork ? job : undefined, async (run) => ({
    ...(await sampleOn(run, request)),
    diagnostics: run.summarize(errorOf(run, request)),
  }));
}

export async function sampleInto(
  resources: Resources,
  given: Flow | MotionState,
  buffer: GPUBuffer,
  options: BufferOptions,
): Promise<FieldDiagnostics> {
  if (isState(given)) return sampleStateInto(resources, given, buffer, options, BUFFER_KEYS);
  const { settings, request, kind, hasWork } = checkRequest(resources, given, options, BUFFER_KEYS);
  checkBuffer(resources.devices, buffer, request.points.length / 2);
  return resources.use({ ...settings, backend: "gpu" }, { kind }, async (run) => {
    await fillBuffer(run, resources.devices, buffer, {
      onGpu: hasWork ? (context) => sampleIntoBuffer(context, request, buffer) : undefined,
      onCpu: (context) => sampleOnCpu(context, request),
    });
    return run.summarize(Math.max(errorOf(run, request), MIN_GPU_TOLERANCE));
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
