import { SolveError } from "../../errors.js";
import { Buffers } from "../../gpu/buffers.js";
import { GpuFieldSettings, GpuSample, sampleFieldShader } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import { asFloats, packRecord } from "../../gpu/records.js";
import { FLUID_RANGES, type Geometry, type Point } from "../../scene/scene.js";
import { fromStream, handednessOf, pairsToStream } from "../../scene/turn.js";
import { longerSide, windowAround } from "../../scene/window.js";
import type { Flow } from "../flow.js";
import type { Evaluator } from "./evaluator.js";
import { extentOfShapes } from "./extent.js";
import { BEYOND_WALL, emptySamples, type Samples } from "./field.js";
import { type FieldContext, type FieldRequest, inMapCoordinates } from "./sample-on-cpu.js";
import { tilesAround } from "./tiles.js";

/** The shaders' best accuracy. A tighter tolerance would add terms that f32 rounding drowns. */
export const MIN_GPU_TOLERANCE = 1e-5;
/** The relative rounding error of an f32 coordinate after a few operations. */
const F32_ROUNDING = 1e-7;
/** The work in one submit, as series terms. More needs fewer submits, and risks the driver's timeout. */
const TERMS_PER_SUBMIT = 2 ** 24;
/** The fixed work for a point, as series terms. The largest expansion order is added to it. */
const TERMS_PER_POINT = 40;
/** Submits between cancellation checks. More save round trips, and delay a cancellation. */
const SUBMITS_PER_WAIT = 4;
/** Threads, a multiple of the SIMD width of common GPUs. */
const WORKGROUP_SIZE = 64;
/** The host does not know how many points the second pass gets, so this many workgroups loop over them. */
const SECOND_PASS_WORKGROUPS = 64;
/** The largest coordinate for the shaders. Much beyond it, squares overflow in f32. */
const MAX_F32_COORDINATE = 1e15;

type GpuContext = FieldContext & { gpu: Gpu };

/** The error that f32 positions cause in the velocity. It is largest at the tips of small and slender bubbles. */
export function f32FieldError({ shapes, speed }: Flow): number {
  const { bounds, minSize } = extentOfShapes(shapes);
  const slenderness = Math.max(speed - 1, 1 / (speed - 1));
  return Math.max(MIN_GPU_TOLERANCE, (F32_ROUNDING * slenderness * longerSide(bounds)) / minSize || 0);
}

/** The kernels of the fast pass, and of the robust pass for the points that it leaves unresolved. */
export function fieldKernels(gpu: Gpu, geometry: Geometry) {
  const sizes = { workgroupSize: WORKGROUP_SIZE, secondPassThreads: WORKGROUP_SIZE * SECOND_PASS_WORKGROUPS };
  const isChannel = geometry === "channel";
  return Promise.all(
    [false, true].map((isSecondPass) => gpu.kernel(sampleFieldShader, { ...sizes, isSecondPass, isChannel })),
  );
}

function settingsOf(evaluator: Evaluator, { flow, frame }: FieldRequest, base: Point) {
  const { center, half, tolerance, bounds, diskCount } = evaluator;
  const { speed, magnification, offset, pose } = flow;
  const [floor, ceiling] = FLUID_RANGES[flow.geometry].map((y) => Math.max(-3e38, Math.min(3e38, y - center[1])));
  return {
    origin: center.map((value, axis) => value + (offset[axis] - base[axis]) / magnification),
    direction: fromStream(pose.turn, [1, 0]),
    handedness: handednessOf(pose.turn),
    verticalWeight: 1 / speed,
    horizontalWeight: 1 - 1 / speed,
    noise: (F32_ROUNDING / 4) * longerSide(bounds),
    frameSpeed: frame === "moving" ? speed : 0,
    nodeCount: 2 * diskCount - 1,
    half,
    tolerance,
    magnification,
    floor,
    ceiling,
    speed,
  };
}

/** The points in f32, relative to the quadtree's centre. */
function narrowedPoints({ center }: Evaluator, flow: Flow, points: Float64Array): Float32Array {
  const unclamped = inMapCoordinates(flow, points, FLUID_RANGES["free-space"]);
  const narrowed = new Float32Array(points.length);
  for (let i = 0; i < points.length; i++) {
    narrowed[i] = unclamped[i] - center[i & 1];
    if (Math.abs(narrowed[i]) <= MAX_F32_COORDINATE) continue;
    const problem = `The coordinate ${points[i]} is too large for the shaders.`;
    throw new SolveError("gpu-limit", `${problem} Use the backend "cpu".`);
  }
  return narrowed;
}

/**
 * Submits the work that fills `samples` with a Sample for each point, and then awaits `onSubmitted`. Potentials are relative
 * to `base`, a point in stream coordinates.
 */
async function submitSamples<Result>(
  { fields, gpu, monitor }: GpuContext,
  request: FieldRequest,
  samples: GPUBuffer,
  base: Point,
  onSubmitted: () => Promise<Result>,
): Promise<Result> {
  const { flow, tolerance } = request;
  const points = pairsToStream(flow.pose.turn, request.points);
  const { queue } = gpu;
  const kernels = await queue.wait(fieldKernels(gpu, flow.geometry));
  const mapPoints = inMapCoordinates(flow, points);
  const window = windowAround(mapPoints);
  const { evaluator, deviceCopy } = await fields.load(flow, window, Math.max(tolerance, MIN_GPU_TOLERANCE));
  const narrowed = narrowedPoints(evaluator, flow, points);
  const count = points.length / 2;
  const perSubmit = Math.floor(TERMS_PER_SUBMIT / (TERMS_PER_POINT + extentOfShapes(flow.shapes).maxOrder));
  const buffers = new Buffers(gpu);
  try {
    const bound = {
      ...deviceCopy.update(gpu, tilesAround(mapPoints, window)),
      settings: buffers.uniform("field settings", GpuFieldSettings.bytes),
      points: buffers.storage("points", narrowed),
      unresolved: buffers.storage("unresolved points", 8 + 8 * Math.min(count, perSubmit)),
      samples,
    };
    const settings = settingsOf(evaluator, request, base);
    const [fast, robust] = kernels.map((kernel) => kernel.bind(bound));
    for (let first = 0, submits = 1; first < count; first += perSubmit, submits++) {
      const end = Math.min(count, first + perSubmit);
      queue.write(bound.settings, packRecord(GpuFieldSettings, { ...settings, first, end }));
      const passes = [
        { ...fast, workgroups: Math.ceil((end - first) / WORKGROUP_SIZE) },
        { ...robust, workgroups: SECOND_PASS_WORKGROUPS },
      ];
      queue.submit(passes, [{ buffer: bound.unresolved, size: 4 }]);
      if (end < count && submits % SUBMITS_PER_WAIT === 0) await queue.finish().then(() => monitor.checkpoint());
    }
    return await onSubmitted();
  } catch (error) {
    // The device may hold only part of the upload.
    deviceCopy.dispose();
    throw error;
  } finally {
    buffers.dispose();
  }
}

/** Resolves once the device has filled `output`. The flow must have a bubble. */
export async function sampleIntoBuffer(context: GpuContext, request: FieldRequest, output: GPUBuffer): Promise<void> {
  await submitSamples(context, request, output, [0, 0], () => context.gpu.queue.finish());
}

/** The shaders' potentials are relative to the flow's offset, so that a large offset costs no digits in f32. */
function unpackSamples(words: Uint32Array, { flow, frame }: FieldRequest): Samples {
  const { offset, speed, pose } = flow;
  const factor = frame === "moving" ? 1 - speed : 1;
  const [phi, psi] = [factor * offset[0], factor * handednessOf(pose.turn) * offset[1]];
  const count = words.length / GpuSample.words;
  const [samples, floats] = [emptySamples(count), asFloats(words)];
  const { potential, velocity, pressure, bubble } = GpuSample.at;
  for (let i = 0, at = 0; i < count; i++, at += GpuSample.words) {
    samples.bubble[i] = words[at + bubble];
    if (samples.bubble[i] === BEYOND_WALL) continue;
    samples.potential[2 * i] = floats[at + potential] + phi;
    samples.potential[2 * i + 1] = floats[at + potential + 1] + psi;
    samples.velocity[2 * i] = floats[at + velocity];
    samples.velocity[2 * i + 1] = floats[at + velocity + 1];
    samples.pressure[i] = floats[at + pressure] - offset[0];
  }
  return samples;
}

export async function sampleOnGpu(context: GpuContext, request: FieldRequest): Promise<Samples> {
  const size = (GpuSample.bytes * request.points.length) / 2;
  const buffers = new Buffers(context.gpu);
  try {
    const buffer = buffers.storage("samples", size);
    const read = () => buffers.read([{ buffer, size }], ([words]) => unpackSamples(words, request));
    return await submitSamples(context, request, buffer, request.flow.offset, read);
  } finally {
    buffers.dispose();
  }
}

/** Fills `output` with samples from the CPU, in the layout that the shaders write. */
export async function uploadSamples({ queue }: Gpu, output: GPUBuffer, samples: Samples): Promise<void> {
  const { potential, velocity, pressure, bubble } = samples;
  const words = new Uint32Array(GpuSample.words * bubble.length);
  const [floats, { at }] = [asFloats(words), GpuSample];
  bubble.forEach((index, i) => {
    const sample = GpuSample.words * i;
    floats.set(potential.subarray(2 * i, 2 * i + 2), sample + at.potential);
    floats.set(velocity.subarray(2 * i, 2 * i + 2), sample + at.velocity);
    floats[sample + at.pressure] = pressure[i];
    words[sample + at.bubble] = index;
  });
  queue.write(output, words);
  await queue.finish();
}
