import { Buffers } from "../../gpu/buffers.js";
import { GpuFieldSettings, READ_BACK_OFFSET, sampleFieldShader } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import { packRecord } from "../../gpu/records.js";
import { FLUID_RANGES, type Geometry, type Point } from "../../scene/scene.js";
import { fromStream, handednessOf, pairsToStream } from "../../scene/turn.js";
import { longerSide, windowAround } from "../../scene/window.js";
import type { Flow } from "../flow.js";
import type { Evaluator } from "./evaluator.js";
import { extentOfShapes } from "./extent.js";
import type { Samples } from "./field.js";
import {
  checkCoordinate,
  F32_ROUNDING,
  MIN_GPU_TOLERANCE,
  readSamples,
  submitInRuns,
  WORKGROUP_SIZE,
} from "./gpu-samples.js";
import { type FieldContext, type FieldRequest, inMapCoordinates } from "./sample-on-cpu.js";
import { tilesAround } from "./tiles.js";

/** The work in one submit, as series terms. More needs fewer submits, and risks the driver's timeout. */
const TERMS_PER_SUBMIT = 2 ** 24;
/** The fixed work for a point, as series terms. The largest expansion order is added to it. */
const TERMS_PER_POINT = 40;
/** The host does not know how many points the second pass gets, so this many workgroups loop over them. */
const SECOND_PASS_WORKGROUPS = 64;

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
    checkCoordinate(narrowed[i], points[i]);
  }
  return narrowed;
}

/**
 * Submits the work that fills `samples` with a Sample for each point, and then awaits `onSubmitted`. For a read-back,
 * potentials are relative to the flow's offset.
 */
async function submitSamples<Result>(
  { fields, gpu, monitor }: GpuContext,
  request: FieldRequest,
  samples: GPUBuffer,
  isReadBack: boolean,
  onSubmitted: () => Promise<Result>,
): Promise<Result> {
  const { flow, tolerance } = request;
  const points = pairsToStream(flow.pose.turn, request.points);
  const { queue } = gpu;
  const kernels = await queue.compiled(fieldKernels(gpu, flow.geometry));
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
    const bubbleOffset = isReadBack ? READ_BACK_OFFSET : 0;
    const settings = { ...settingsOf(evaluator, request, isReadBack ? flow.offset : [0, 0]), bubbleOffset };
    const [fast, robust] = kernels.map((kernel) => kernel.bind(bound));
    await submitInRuns({ gpu, monitor }, count, perSubmit, (first, end) => {
      queue.write(bound.settings, packRecord(GpuFieldSettings, { ...settings, first, end }));
      const passes = [
        { ...fast, workgroups: Math.ceil((end - first) / WORKGROUP_SIZE) },
        { ...robust, workgroups: SECOND_PASS_WORKGROUPS },
      ];
      queue.submit(passes, [{ buffer: bound.unresolved, size: 4 }]);
    });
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
  await submitSamples(context, request, output, false, () => context.gpu.queue.finish());
}

export function sampleOnGpu(context: GpuContext, request: FieldRequest): Promise<Samples> {
  const { offset, speed, pose } = request.flow;
  const factor = request.frame === "moving" ? 1 - speed : 1;
  const offsets = [factor * offset[0], factor * handednessOf(pose.turn) * offset[1], -offset[0]] as const;
  return readSamples(context.gpu, request.points.length / 2, (buffer, read) =>
    submitSamples(context, request, buffer, true, () => read(offsets)),
  );
}
