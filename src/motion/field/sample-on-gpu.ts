// The field around moving bubbles on a device. The host uploads series, and for a grid no points.

import type { Evaluator } from "../../flow/field/evaluator.js";
import { extentOf } from "../../flow/field/extent.js";
import { type CheckedPlaces, countOf, type Samples } from "../../flow/field/field.js";
import type { FieldCache } from "../../flow/field/field-cache.js";
import {
  checkCoordinate,
  F32_ROUNDING,
  MIN_GPU_TOLERANCE,
  readSamples,
  type SampleOffsets,
  submitInRuns,
  WORKGROUP_SIZE,
} from "../../flow/field/gpu-samples.js";
import { TRANSLATION_FRACTION } from "../../flow/field/loaded-sum.js";
import { Buffers } from "../../gpu/buffers.js";
import { GpuStateFieldSettings, READ_BACK_OFFSET, sampleStateShader } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import { packRecord } from "../../gpu/records.js";
import { SEPARATION } from "../../multipole/tree.js";
import { radiusAt } from "../../numerics/triples.js";
import { largestDeviation, smallest } from "../../numerics/vectors.js";
import { FLUID_RANGES, type Point } from "../../scene/scene.js";
import { fromStream, handednessOf, pairsToStream, toStream, windowToStream } from "../../scene/turn.js";
import { cornersOf, longerSide, type Window, widened, windowAround } from "../../scene/window.js";
import type { Context } from "../integrator.js";
import type { MotionState } from "../state.js";
import { uploadSources } from "./gpu-sources.js";
import type { SampleRequest } from "./sample-on-cpu.js";
import { type FieldSolution, fieldSolutionOf } from "./solution.js";

/** The work in one submit, as series terms. More needs fewer submits, and risks the driver's timeout. */
const TERMS_PER_SUBMIT = 2 ** 28;
/** A point's work in a walk of the tree, and how many near bubbles it may sum in full, by their terms or nodes. */
const TERMS_PER_WALK = 1500;
const NEAR_BUBBLES = 6;
/** The velocity's rounding error, over that of a position in the smallest radius. It is an allowance, not a bound. */
const ROUNDING_GAIN = 10;

export type StateRequest = Omit<SampleRequest, "points"> & { places: CheckedPlaces };
type GpuContext = Context & { gpu: Gpu; fields: FieldCache };

/** Each device's buffers, which last from frame to frame. */
const deviceBuffers = new WeakMap<Gpu, Buffers>();

export function stateFieldKernel(gpu: Gpu, isDeformable: boolean) {
  return gpu.kernel(sampleStateShader, { workgroupSize: WORKGROUP_SIZE, isDeformable });
}

/** The points' bounding box in the paper's plane. */
function windowOf({ pose }: MotionState, places: CheckedPlaces): Window {
  const window = windowToStream(pose.turn, places instanceof Float64Array ? windowAround(places) : places);
  return windowAround(cornersOf(window).map((value, i) => (value - pose.origin[i & 1]) / pose.unit));
}

/** The error that f32 positions cause in the velocity. They are relative to the middle of the bubbles. */
export function f32StateError(state: MotionState, places: CheckedPlaces): number {
  const { positions, model } = state.integratorState;
  const length =
    model.period < Infinity
      ? model.period + longerSide({ ...windowOf(state, places), y: [0, 0] })
      : longerSide(windowAround(positions));
  const extent = Math.max(length, largestDeviation(model.radii));
  return Math.max(MIN_GPU_TOLERANCE, (ROUNDING_GAIN * F32_ROUNDING * extent) / smallest(model.radii));
}

/** The part of the first period in which the sum is needed. A point inside a bubble needs it on that one's boundary. */
function coveredWindow({ integratorState: { model } }: MotionState, { x, y }: Window, { circles }: FieldSolution) {
  const [lowest, highest] = FLUID_RANGES[model.geometry];
  const [bottom, top] = y.map((value) => Math.min(highest, Math.max(lowest, value)));
  let largest = 0;
  for (let j = 0; j < model.radii.length; j++) largest = Math.max(largest, radiusAt(circles, j));
  return widened({ x: model.period < Infinity ? [0, model.period] : x, y: [bottom, top] }, 2 * largest);
}

/** Takes the user's points to the shader's. `shift` is a whole number of periods. */
function placeOnDevice({ pose }: MotionState, places: CheckedPlaces, center: Point, shift: number, unit: number) {
  const origin = [center[0] + shift, center[1]];
  function narrow(value: number, axis: number): number {
    const narrowed = ((value - pose.origin[axis]) / pose.unit - origin[axis]) / unit;
    checkCoordinate(narrowed, value);
    return narrowed;
  }
  if (places instanceof Float64Array) {
    const [given, points] = [pairsToStream(pose.turn, places), new Float32Array(places.length)];
    for (let i = 0; i < given.length; i++) points[i] = narrow(given[i], i & 1);
    return { points, grid: { columns: 0, corner: [0, 0], columnStep: [0, 0], rowStep: [0, 0] } };
  }
  const { x, y, columns, rows } = places;
  const [corner, right, above] = [
    [x[0], y[0]],
    [x[1], y[0]],
    [x[0], y[1]],
  ].map(([a, b]) => toStream(pose.turn, [a, b]).map(narrow));
  const stepTo = (end: number[], count: number) => end.map((value, axis) => (value - corner[axis]) / (count - 1));
  return { points: 0, grid: { columns, corner, columnStep: stepTo(right, columns), rowStep: stepTo(above, rows) } };
}

function settingsOf({ state, frame }: StateRequest, solution: FieldSolution, evaluator: Evaluator, unit: number) {
  const [{ pose }, { geometry, period }, { center, half, tolerance }] = [state, state.integratorState.model, evaluator];
  const [floor, ceiling] = FLUID_RANGES[geometry].map((y) => Math.max(-1e38, Math.min(1e38, (y - center[1]) / unit)));
  const isPeriodic = period < Infinity;
  return {
    direction: fromStream(pose.turn, [1, 0]),
    handedness: handednessOf(pose.turn),
    magnification: pose.unit * unit,
    floor,
    ceiling,
    period: isPeriodic ? period / unit : 0,
    periodStart: -center[0] / unit,
    periodJump: isPeriodic ? (solution.periodJump - period) / unit : 0,
    half: half / unit,
    logTolerance: Math.log2((TRANSLATION_FRACTION * tolerance * extentOf(solution.sum).minSize) / unit),
    separation: SEPARATION,
    frameSpeed: frame === "moving" ? state.speed : 0,
  };
}

/** The values at the shader's origin, in stream coordinates. */
function offsetsOf({ state, frame }: StateRequest, { periodJump }: FieldSolution, center: Point, shift: number) {
  const [{ origin, unit }, { period }] = [state.pose, state.integratorState.model];
  const [x, y] = [origin[0] + unit * (center[0] + shift), origin[1] + unit * center[1]];
  const jump = shift === 0 ? 0 : (unit * shift * (periodJump - period)) / period;
  const factor = frame === "moving" ? 1 - state.speed : 1;
  return [factor * x + jump, factor * y, -(x + jump)] as const;
}

function termsPerPoint({ sum, outlines }: FieldSolution): number {
  let longest = extentOf(sum).maxOrder;
  for (let j = 0; outlines && j < sum.orders.length; j++)
    longest = Math.max(longest, outlines.starts[j + 1] - outlines.starts[j]);
  return TERMS_PER_WALK + NEAR_BUBBLES * longest;
}

/** Submits the work that fills `samples`. For a read-back, the values lack the offsets that it returns. */
async function submitSamples(context: GpuContext, request: StateRequest, samples: GPUBuffer, isReadBack: boolean) {
  const [{ gpu, fields }, { state, places, tolerance }] = [context, request];
  const [{ kind, model }, { queue }, count] = [state.integratorState, gpu, countOf(places)];
  const kernel = await queue.compiled(stateFieldKernel(gpu, kind === "deformable"));
  const solution = await fieldSolutionOf(state, tolerance, context);
  const window = windowOf(state, places);
  const covered = coveredWindow(state, window, solution);
  const evaluator = await fields.loadSum(solution.sum, covered, tolerance);
  const [{ center }, unit] = [evaluator, longerSide(evaluator.bounds)];
  const shift = model.period < Infinity ? model.period * Math.floor(window.x[0] / model.period) : 0;
  const { points, grid } = placeOnDevice(state, places, center, shift, unit);
  const offsets = offsetsOf(request, solution, center, shift);
  const [phi, psi, pressureOffset] = isReadBack ? [0, 0, 0] : offsets;
  const gridHeight = grid.columns > 0 ? Math.max(...window.y.map((y) => Math.abs(y - center[1]))) / unit : 0;
  const settings = {
    ...settingsOf(request, solution, evaluator, unit),
    ...grid,
    potentialOffset: [phi, psi],
    pressureOffset,
    bubbleOffset: isReadBack ? READ_BACK_OFFSET : 0,
    slack: 2 * F32_ROUNDING * Math.max(1, gridHeight),
  };

  const buffers = deviceBuffers.get(gpu) ?? new Buffers(gpu);
  deviceBuffers.set(gpu, buffers);
  const bound = queue.guard(() => ({
    ...uploadSources({ solution, evaluator, window: covered, points: count, unit }, buffers),
    settings: buffers.uniform("field settings", GpuStateFieldSettings.bytes),
    points: buffers.storage("points", points),
    samples,
  }));
  const dispatch = kernel.bind(bound);
  await submitInRuns(context, count, Math.floor(TERMS_PER_SUBMIT / termsPerPoint(solution)), (first, end) => {
    queue.write(bound.settings, packRecord(GpuStateFieldSettings, { ...settings, first, end }));
    queue.submit([{ ...dispatch, workgroups: Math.ceil((end - first) / WORKGROUP_SIZE) }]);
  });
  return [offsets[0], settings.handedness * offsets[1], offsets[2]] satisfies SampleOffsets;
}

/** After an error, the device may have refused any of the lasting buffers. */
function withFreshBuffersAfterError<Result>(gpu: Gpu, work: Promise<Result>): Promise<Result> {
  return work.catch((error) => {
    deviceBuffers.get(gpu)?.dispose();
    throw error;
  });
}

/** Resolves once the device has filled `output`. The state must have a bubble, and the request a point. */
export async function sampleStateIntoBuffer(context: GpuContext, request: StateRequest, output: GPUBuffer) {
  const { gpu } = context;
  await withFreshBuffersAfterError(
    gpu,
    submitSamples(context, request, output, false).then(() => gpu.queue.finish()),
  );
}

export function sampleStateOnGpu(context: GpuContext, request: StateRequest): Promise<Samples> {
  return readSamples(context.gpu, countOf(request.places), (buffer, read) =>
    withFreshBuffersAfterError(context.gpu, submitSamples(context, request, buffer, true).then(read)),
  );
}
