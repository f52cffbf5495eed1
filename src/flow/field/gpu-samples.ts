// What the fields of flows and of states share on a device: the submits, and the layout of the samples.

import { SolveError } from "../../errors.js";
import { Buffers } from "../../gpu/buffers.js";
import { DeviceFault } from "../../gpu/faults.js";
import { GpuSample, READ_BACK_OFFSET } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import { asFloats } from "../../gpu/records.js";
import type { Monitor } from "../../monitor.js";
import { BEYOND_WALL, emptySamples, type Samples, UNRESOLVED } from "./field.js";

/** The shaders' best accuracy. A tighter tolerance would add terms that f32 rounding drowns. */
export const MIN_GPU_TOLERANCE = 1e-5;
/** The relative rounding error of an f32 coordinate after a few operations. */
export const F32_ROUNDING = 1e-7;
/** Threads, a multiple of the SIMD width of common GPUs. */
export const WORKGROUP_SIZE = 64;
/** Submits between cancellation checks. More save round trips, and delay a cancellation. */
const SUBMITS_PER_WAIT = 4;
/** The largest coordinate for the shaders. Much beyond it, squares overflow in f32. */
const MAX_F32_COORDINATE = 1e15;

/** What the shaders have left out of each φ, ψ and pressure, so that a large offset costs no digits in f32. */
export type SampleOffsets = readonly [phi: number, psi: number, pressure: number];

/** Throws if the shaders cannot take `narrowed`, which stands for the user's coordinate `given`. */
export function checkCoordinate(narrowed: number, given: number): void {
  if (Math.abs(narrowed) <= MAX_F32_COORDINATE) return;
  throw new SolveError("gpu-limit", `The coordinate ${given} is too large for the shaders. Use the backend "cpu".`);
}

/** Calls `submit` for each run of `perSubmit` points. */
export async function submitInRuns(
  { gpu, monitor }: { gpu: Gpu; monitor: Monitor },
  count: number,
  perSubmit: number,
  submit: (first: number, end: number) => void,
): Promise<void> {
  for (let first = 0, submits = 1; first < count; first += perSubmit, submits++) {
    const end = Math.min(count, first + perSubmit);
    submit(first, end);
    if (end < count && submits % SUBMITS_PER_WAIT === 0) await gpu.queue.finish().then(() => monitor.checkpoint());
  }
}

function unpackSamples(words: Uint32Array, offsets: SampleOffsets): Samples {
  const count = words.length / GpuSample.words;
  const [samples, floats] = [emptySamples(count), asFloats(words)];
  const { potential, velocity, pressure, bubble } = GpuSample.at;
  for (let i = 0, at = 0; i < count; i++, at += GpuSample.words) {
    samples.bubble[i] = words[at + bubble] - READ_BACK_OFFSET;
    if (samples.bubble[i] < UNRESOLVED) throw new DeviceFault("part of the field is missing");
    if (samples.bubble[i] === BEYOND_WALL) continue;
    samples.potential[2 * i] = floats[at + potential] + offsets[0];
    samples.potential[2 * i + 1] = floats[at + potential + 1] + offsets[1];
    samples.velocity[2 * i] = floats[at + velocity];
    samples.velocity[2 * i + 1] = floats[at + velocity + 1];
    samples.pressure[i] = floats[at + pressure] + offsets[2];
  }
  return samples;
}

/** Has `fill` submit the work for a new buffer of samples, and call `read` while its own buffers are alive. */
export async function readSamples(
  gpu: Gpu,
  count: number,
  fill: (buffer: GPUBuffer, read: (offsets: SampleOffsets) => Promise<Samples>) => Promise<Samples>,
): Promise<Samples> {
  const [buffers, size] = [new Buffers(gpu), GpuSample.bytes * count];
  try {
    const buffer = buffers.storage("samples", size);
    return await fill(buffer, (offsets) =>
      buffers.read([{ buffer, size }], ([words]) => unpackSamples(words, offsets)),
    );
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
