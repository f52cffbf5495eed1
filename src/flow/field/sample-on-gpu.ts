import bubblesSource from "../../../shaders/field-bubbles.wgsl?raw";
import mapsSource from "../../../shaders/field-maps.wgsl?raw";
import sampleSource from "../../../shaders/sample-field.wgsl?raw";
import type { Cpu } from "../../cpu/cpu.js";
import { SolveError } from "../../errors.js";
import { type Buffers, withNewBuffers } from "../../gpu/buffers.js";
import { encodeDispatches, type Gpu } from "../../gpu/gpu.js";
import { footprintWindow, nominalSize } from "../../maps/disks.js";
import type { Monitor } from "../../monitor.js";
import { FLUID_RANGES } from "../../scene/scene.js";
import { longerSide, windowAround } from "../../scene/window.js";
import type { Flow } from "../flow.js";
import { Evaluator } from "./evaluator.js";
import { emptySamples, type Frame, type Samples } from "./field.js";
import { inMapCoordinates } from "./sample-on-cpu.js";

// These follow the shaders.
export const SAMPLE_FLOATS = 6;
const CELL_WORDS = 12;
const NEAR_WORDS = 12;
const NODE_WORDS = 8;
const BUBBLE_WORDS = 12;
const SLOT_WORDS = 4;
const SETTINGS_WORDS = 16;

/** The shaders are never asked for more than this. */
export const TIGHTEST_GPU_TOLERANCE = 1e-5;
/** What f32 leaves of a coordinate, after a few operations. */
const F32_ROUNDING = 1e-7;
const POINTS_PER_SUBMIT = 2 ** 18;
const WORKGROUP_SIZE = 64;
const SECOND_PASS_WORKGROUPS = 64;
const MOST_ARENA_BYTES = 2 ** 30;
/** Beyond this, squares overflow in f32. */
const FARTHEST_IN_F32 = 1e15;

export interface GpuRequest {
  flow: Flow;
  points: Float64Array;
  frame: Frame;
  tolerance: number;
}

/** The error that f32 positions cause in the velocity. It is largest at the tips of small and slender bubbles. */
export function f32FieldError({ shapes, speed }: Flow): number {
  const { disks } = shapes.maps;
  let least = Infinity;
  for (let j = 0; j < disks.circles.length / 3; j++) least = Math.min(least, nominalSize(disks, j));
  const slenderness = Math.max(speed - 1, 1 / (speed - 1));
  return Math.max(
    TIGHTEST_GPU_TOLERANCE,
    (F32_ROUNDING * slenderness * longerSide(footprintWindow(disks))) / least || 0,
  );
}

/** Builds all the cells, and copies them and the bubbles to the device. */
function upload(evaluator: Evaluator, { shapes, areas }: Flow, buffers: Buffers): GPUBuffer[] {
  const { cpu, record } = evaluator;
  const diskSlots = shapes.maps.vertical.length / 2;
  let counts = 0;
  for (let bytes = 2 ** 22 + 4096 * areas.length, fits = false; !fits; bytes *= 2) {
    if (bytes > MOST_ARENA_BYTES) {
      throw new SolveError(
        "gpu-limit",
        `The field of ${areas.length} bubbles is too large for the shaders. Use the backend "cpu".`,
      );
    }
    evaluator.resizeArenas(bytes, 1);
    counts = cpu.allocate(12);
    fits = cpu.kernels.describeCells(record, diskSlots, counts, 0, 0, 0) !== 0;
  }
  const [cellCount, nearCount, slotCount] = cpu.words(counts, 3);
  const sizes = {
    cells: CELL_WORDS * cellCount,
    "near disks": NEAR_WORDS * nearCount,
    series: SLOT_WORDS * slotCount,
    boxes: NODE_WORDS * (2 * areas.length - 1),
    bubbles: BUBBLE_WORDS * areas.length,
  };
  const addresses = Object.values(sizes).map((words) => cpu.allocate(4 * words));
  const [cells, nears, series, nodes, bubbles] = addresses;
  cpu.kernels.describeCells(record, diskSlots, counts, cells, nears, series);
  cpu.kernels.describeBubbles(record, nodes, bubbles, series);
  return Object.entries(sizes).map(([label, words], i) => buffers.storage(label, cpu.words(addresses[i], words)));
}

function settingsOf({ center, half, tolerance, footprint }: Evaluator, { flow, frame }: GpuRequest): Float32Array {
  const { speed, magnification, offset } = flow;
  const origin = center.map((value, axis) => value + offset[axis] / magnification);
  const walls = FLUID_RANGES[flow.geometry].map((y) => Math.max(-3e38, Math.min(3e38, y - center[1])));
  const noise = (F32_ROUNDING / 4) * longerSide(footprint);
  const settings = new Float32Array(SETTINGS_WORDS);
  settings.set([
    ...origin,
    1 / speed,
    1 - 1 / speed,
    half,
    tolerance,
    noise,
    magnification,
    ...walls,
    speed,
    frame === "moving" ? speed : 0,
  ]);
  return settings;
}

/** The points relative to the cells' centre. */
function narrowedPoints({ center }: Evaluator, { magnification, offset }: Flow, points: Float64Array): Float32Array {
  const narrowed = new Float32Array(points.length);
  for (let i = 0; i < points.length; i++) {
    narrowed[i] = (points[i] - offset[i & 1]) / magnification - center[i & 1];
    if (Math.abs(narrowed[i]) <= FARTHEST_IN_F32) continue;
    throw new SolveError(
      "gpu-limit",
      `The coordinate ${points[i]} is too large for the shaders. Use the backend "cpu".`,
    );
  }
  return narrowed;
}

/** Submits the work that fills `output` with a Sample for each point. The flow must have a bubble. */
export async function sampleIntoBuffer(
  cpu: Cpu,
  gpu: Gpu,
  request: GpuRequest,
  output: GPUBuffer,
  monitor: Monitor,
): Promise<void> {
  const { flow, points, tolerance } = request;
  const pipelines = await Promise.all(
    [false, true].map((isSecondPass) => {
      const sizes = { workgroupSize: WORKGROUP_SIZE, secondPassThreads: WORKGROUP_SIZE * SECOND_PASS_WORKGROUPS };
      const constants = { ...sizes, isSecondPass, isChannel: flow.geometry === "channel" };
      return gpu.pipeline("sample-field", [sampleSource, mapsSource, bubblesSource].join("\n"), constants);
    }),
  );
  const window = windowAround(inMapCoordinates(flow, points));
  const evaluator = new Evaluator(cpu, flow, window, Math.max(tolerance, TIGHTEST_GPU_TOLERANCE));
  const settings = settingsOf(evaluator, request);
  const { buffers, uniform, leftOver, bindings } = await withNewBuffers(gpu, (buffers) => {
    const uniform = buffers.uniform("field settings", settings);
    const inputs = [
      ...upload(evaluator, flow, buffers),
      buffers.storage("points", narrowedPoints(evaluator, flow, points)),
    ];
    const leftOver = buffers.storage("points left over", 8 + 8 * Math.min(points.length / 2, POINTS_PER_SUBMIT));
    return {
      buffers,
      uniform,
      leftOver,
      bindings: pipelines.map((pipeline) => gpu.bind(pipeline, [uniform, ...inputs, output, leftOver])),
    };
  }).finally(() => evaluator.dispose());

  try {
    for (let first = 0; first < points.length / 2; first += POINTS_PER_SUBMIT) {
      if (first > 0) await gpu.device.queue.onSubmittedWorkDone().then(() => monitor.checkpoint());
      const end = Math.min(points.length / 2, first + POINTS_PER_SUBMIT);
      new Uint32Array(settings.buffer).set([first, end, 2 * flow.areas.length - 1], SETTINGS_WORDS - 4);
      await gpu.checked(() => {
        buffers.write(uniform, settings);
        const encoder = gpu.device.createCommandEncoder();
        const workgroups = [Math.ceil((end - first) / WORKGROUP_SIZE), SECOND_PASS_WORKGROUPS];
        encoder.clearBuffer(leftOver, 0, 4);
        encodeDispatches(
          encoder,
          pipelines.map((pipeline, i) => ({ pipeline, bindings: bindings[i], workgroups: workgroups[i] })),
        );
        gpu.device.queue.submit([encoder.finish()]);
      });
    }
  } finally {
    // Work that has been submitted keeps what it needs.
    buffers.dispose();
  }
}

export async function sampleOnGpu(cpu: Cpu, gpu: Gpu, request: GpuRequest, monitor: Monitor): Promise<Samples> {
  const count = request.points.length / 2;
  const bytes = 4 * SAMPLE_FLOATS * count;
  const { buffers, output, readBack } = await withNewBuffers(gpu, (buffers) => ({
    buffers,
    output: buffers.storage("samples", bytes),
    readBack: buffers.readable("samples read back", bytes),
  }));
  try {
    await sampleIntoBuffer(cpu, gpu, request, output, monitor);
    const encoder = gpu.device.createCommandEncoder();
    encoder.copyBufferToBuffer(output, 0, readBack, 0, bytes);
    gpu.device.queue.submit([encoder.finish()]);
    return await gpu.read(readBack, (floats) => {
      const [samples, integers] = [emptySamples(count), new Int32Array(floats.buffer)];
      for (let i = 0, at = 0; i < count; i++, at += SAMPLE_FLOATS) {
        samples.potential[2 * i] = floats[at];
        samples.potential[2 * i + 1] = floats[at + 1];
        samples.velocity[2 * i] = floats[at + 2];
        samples.velocity[2 * i + 1] = floats[at + 3];
        samples.pressure[i] = floats[at + 4];
        samples.bubble[i] = integers[at + 5];
      }
      return samples;
    });
  } finally {
    buffers.dispose();
  }
}

/** Samples in the layout that the shaders write. */
export function packSamples({ potential, velocity, pressure, bubble }: Samples): Float32Array {
  const floats = new Float32Array(SAMPLE_FLOATS * bubble.length);
  const integers = new Int32Array(floats.buffer);
  bubble.forEach((holder, i) => {
    floats.set(
      [potential[2 * i], potential[2 * i + 1], velocity[2 * i], velocity[2 * i + 1], pressure[i]],
      SAMPLE_FLOATS * i,
    );
    integers[SAMPLE_FLOATS * i + 5] = holder;
  });
  return floats;
}
