import { badValue, InputError, SolveError } from "../errors.js";
import {
  checkFrame,
  checkPlaces,
  type Field,
  type FieldDiagnostics,
  mergeSamples,
  UNRESOLVED,
} from "../flow/field/field.js";
import { sampleOnCpu } from "../flow/field/sample-on-cpu.js";
import {
  f32FieldError,
  packSamples,
  SAMPLE_FLOATS,
  sampleIntoBuffer,
  sampleOnGpu,
  TIGHTEST_GPU_TOLERANCE,
} from "../flow/field/sample-on-gpu.js";
import { checkFlow, type Flow } from "../flow/flow.js";
import { checkStreamlineChoice, findStreamlines, type Streamline } from "../flow/streamlines/streamlines.js";
import { COPY_DST, STORAGE } from "../gpu/buffers.js";
import { pairAt } from "../numerics/complex.js";
import { type BufferOptions, checkOptions, type SampleOptions, type StreamlineOptions } from "./options.js";
import type { Resources } from "./resources.js";
import { SLACK } from "./run.js";

const PLACE_KEYS = ["points", "grid", "frame", "tolerance", "signal"];
export const SAMPLE_KEYS = [...PLACE_KEYS, "backend"];
export const STREAMLINE_KEYS = ["frame", "count", "levels", "dividing", "window", "signal"];
/** With fewer points than this, or than this many for each bubble, the CPU is done before the GPU is loaded. */
const FEWEST_POINTS_FOR_GPU = 2 ** 15;
const POINTS_PER_BUBBLE_FOR_GPU = 16;

function checkRequest(resources: Resources, given: Flow, options: SampleOptions, keys: string[]) {
  const flow = checkFlow("flow", given);
  const settings = checkOptions(options, keys, resources.backend, flow.shapes.tolerance);
  // The field cannot be more exact than the maps that it comes from.
  const tolerance = Math.max(settings.tolerance, flow.shapes.tolerance);
  return {
    settings,
    request: { flow, tolerance, points: checkPlaces(options), frame: checkFrame(options.frame, "fixed") },
  };
}

export async function sample(resources: Resources, given: Flow, options: SampleOptions): Promise<Field> {
  const { settings, request } = checkRequest(resources, given, options, SAMPLE_KEYS);
  const { flow, points, frame, tolerance } = request;
  const count = points.length / 2;
  const gpuError = tolerance >= TIGHTEST_GPU_TOLERANCE && settings.backend !== "cpu" ? f32FieldError(flow) : Infinity;
  const isWithinF32 = gpuError <= SLACK * tolerance && count > 0 && flow.areas.length > 0;
  const isWorthGpu = () => count >= Math.max(FEWEST_POINTS_FOR_GPU, POINTS_PER_BUBBLE_FOR_GPU * flow.areas.length);

  return resources.use(isWithinF32 ? settings : { ...settings, backend: "cpu" }, isWorthGpu, async (run) => {
    const { cpu, gpu, monitor } = run;
    if (settings.backend === "gpu" && !isWithinF32 && count * flow.areas.length > 0) {
      run.warnings.push(`f32 cannot give this field to ${tolerance}, so the CPU did the work.`);
    }
    const samples = await (gpu
      ? sampleOnGpu(cpu, gpu, request, monitor)
      : sampleOnCpu(cpu, flow, points, frame, tolerance, monitor));
    const left = samples.bubble.includes(UNRESOLVED)
      ? [...samples.bubble.keys()].filter((i) => samples.bubble[i] === UNRESOLVED)
      : [];
    if (left.length > 0) {
      const places = Float64Array.from(left.flatMap((i) => pairAt(points, i)));
      mergeSamples(samples, left, await sampleOnCpu(cpu, flow, places, frame, tolerance, monitor));
      run.warnings.push(`f32 could not resolve ${left.length} of the points, so the CPU did those.`);
    }
    return {
      ...samples,
      diagnostics: run.summarize(Math.max(flow.diagnostics.errorEstimate, tolerance, gpu ? gpuError : 0)),
    };
  });
}

export async function sampleInto(
  resources: Resources,
  given: Flow,
  buffer: GPUBuffer,
  options: BufferOptions,
): Promise<FieldDiagnostics> {
  const { settings, request } = checkRequest(resources, given, options, PLACE_KEYS);
  const { flow, points, frame, tolerance } = request;
  if (!resources.borrowsDevice) {
    throw new InputError(
      "device",
      "A buffer belongs to a device, and this engine has not been given one. Use createEngine({ device }).",
    );
  }
  const bytes = (4 * SAMPLE_FLOATS * points.length) / 2;
  if (!(buffer?.size >= bytes) || (buffer.usage & (STORAGE | COPY_DST)) !== (STORAGE | COPY_DST)) {
    throw badValue(
      "buffer",
      buffer?.size ?? buffer,
      `Give a GPUBuffer of at least ${bytes} bytes, with the usages STORAGE and COPY_DST.`,
    );
  }
  return resources.use(
    { ...settings, backend: "gpu" },
    () => true,
    async (run) => {
      const { cpu, gpu, monitor } = run;
      if (!gpu || !resources.borrowsDevice) {
        throw new SolveError(
          "device",
          `${run.warnings.join(" ")} Check that the buffer is alive and of the engine's device.`,
        );
      }
      if (flow.areas.length > 0) {
        await sampleIntoBuffer(cpu, gpu, request, buffer, monitor);
      } else {
        const uniform = packSamples(await sampleOnCpu(cpu, flow, points, frame, tolerance, monitor));
        await gpu.checked(() => gpu.device.queue.writeBuffer(buffer, 0, uniform.buffer));
      }
      return run.summarize(Math.max(flow.diagnostics.errorEstimate, tolerance, f32FieldError(flow)));
    },
  );
}

export async function streamlines(
  resources: Resources,
  given: Flow,
  options: StreamlineOptions,
): Promise<Streamline[]> {
  const flow = checkFlow("flow", given);
  const settings = checkOptions(options, STREAMLINE_KEYS, "cpu");
  const choice = checkStreamlineChoice(flow, options);
  return resources.use(
    settings,
    () => false,
    ({ cpu, monitor }) => findStreamlines(cpu, flow, choice, monitor),
  );
}
