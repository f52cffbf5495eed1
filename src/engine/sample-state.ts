// The field and the streamlines of moving bubbles.

import { badValue } from "../errors.js";
import { checkFrame, checkPlaces, countOf, type Field, type FieldDiagnostics, pointsOf } from "../flow/field/field.js";
import { MIN_GPU_TOLERANCE } from "../flow/field/gpu-samples.js";
import { checkSamples } from "../flow/field/spot-check.js";
import { checkStreamlineChoice, type Streamline } from "../flow/streamlines/choice.js";
import { sampleState } from "../motion/field/sample-on-cpu.js";
import {
  f32StateError,
  type StateRequest,
  sampleStateIntoBuffer,
  sampleStateOnGpu,
} from "../motion/field/sample-on-gpu.js";
import { fieldErrorOf, hasFieldSolution, MIN_GPU_SOLVE_TOLERANCE } from "../motion/field/solution.js";
import { checkState, isDeformable, type MotionState } from "../motion/state.js";
import { streamlinesAround } from "../motion/streamlines.js";
import { type BufferOptions, checkOptions, type SampleOptions, type StreamlineOptions } from "./options.js";
import type { Resources } from "./resources.js";
import { checkBuffer, fillBuffer } from "./sample-into.js";
import { f32Obstacle } from "./sample-precision.js";
import { fieldWorkload } from "./workloads.js";

/** The field's tolerance for streamlines, in far speeds. Tighter costs terms, and draws them no better. */
const STREAMLINE_TOLERANCE = 1e-4;

function requestOf(state: MotionState, options: SampleOptions, tolerance: number) {
  const request = { state, tolerance, places: checkPlaces(options), frame: checkFrame(options.frame, "fixed") };
  const hasWork = state.areas.length > 0 && countOf(request.places) > 0;
  return { request, hasWork, kind: `${state.integratorState.kind} field` as const };
}

function errorOf(isF32: boolean, { state, places, tolerance }: StateRequest): number {
  return fieldErrorOf(state, tolerance) + (isF32 ? f32StateError(state, places) : 0);
}

export async function sampleOfState(
  resources: Resources,
  given: MotionState,
  options: SampleOptions,
  keys: string[],
): Promise<Field> {
  const state = checkState("state", given);
  const settings = checkOptions(options, keys, resources.backend, state.integratorState.tolerance);
  const { tolerance, backend } = settings;
  const { request, hasWork, kind } = requestOf(state, options, tolerance);
  const obstacle = f32Obstacle(hasWork && backend !== "cpu", tolerance, () => f32StateError(state, request.places));
  const newBubbles = hasFieldSolution(state, tolerance) ? 0 : state.areas.length;
  const job = { kind, obstacle, workload: fieldWorkload(kind, countOf(request.places), newBubbles, tolerance) };
  return resources.use(settings, hasWork ? job : undefined, async (run) => {
    const [{ gpu }, points] = [run, pointsOf(request.places)];
    const onCpu = (subset: Float64Array) => sampleState({ ...request, points: subset }, run);
    const samples = await (gpu ? sampleStateOnGpu({ ...run, gpu }, request) : onCpu(points));
    const errorEstimate = errorOf(gpu !== undefined, request);
    if (gpu) await checkSamples(samples, points, Math.max(tolerance, errorEstimate), onCpu);
    return { ...samples, diagnostics: run.summarize(errorEstimate) };
  });
}

/** Without a tolerance, the field's solve stays on the device too, however tight the state's own tolerance is. */
export async function sampleStateInto(
  resources: Resources,
  given: MotionState,
  buffer: GPUBuffer,
  options: BufferOptions,
  keys: string[],
): Promise<FieldDiagnostics> {
  const state = checkState("state", given);
  const settings = checkOptions(
    options,
    keys,
    "gpu",
    Math.max(state.integratorState.tolerance, MIN_GPU_SOLVE_TOLERANCE),
  );
  const { request, hasWork, kind } = requestOf(state, options, Math.max(settings.tolerance, MIN_GPU_TOLERANCE));
  checkBuffer(resources.devices, buffer, countOf(request.places));
  return resources.use(settings, { kind }, async (run) => {
    await fillBuffer(run, resources.devices, buffer, {
      onGpu: hasWork ? (context) => sampleStateIntoBuffer(context, request, buffer) : undefined,
      onCpu: (context) => sampleState({ ...request, points: pointsOf(request.places) }, context),
    });
    return run.summarize(errorOf(hasWork, request));
  });
}

export async function streamlinesOfState(
  resources: Resources,
  given: MotionState,
  options: StreamlineOptions,
  keys: string[],
): Promise<Streamline[]> {
  const state = checkState("state", given);
  const settings = checkOptions(options, keys, "cpu");
  const choice = checkStreamlineChoice(state, options, "fixed");
  if (options.dividing)
    throw badValue("dividing", true, "Bubbles that move apart have no frame in which they all rest. Leave it out.");
  // Outlines are no more exact than their own tolerance.
  const tolerance = Math.max(STREAMLINE_TOLERANCE, isDeformable(state) ? state.integratorState.tolerance : 0);
  const request = { state, frame: choice.frame, tolerance };
  return resources.use(settings, undefined, (run) =>
    streamlinesAround(state, choice, (points) => sampleState({ ...request, points }, run)),
  );
}
