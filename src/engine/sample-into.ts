// What `sampleInto` needs of the application's device and buffer.

import { badValue, InputError, SolveError } from "../errors.js";
import type { Samples } from "../flow/field/field.js";
import { uploadSamples } from "../flow/field/gpu-samples.js";
import { GpuSample } from "../gpu/generated.js";
import type { Gpu } from "../gpu/gpu.js";
import { COPY_DST, STORAGE } from "../gpu/usages.js";
import type { Devices } from "./devices.js";
import type { Run } from "./run.js";

function unusableDevice(problem: string): SolveError {
  const remedy =
    "Check that the buffer is alive and of the engine's device. If that is lost, make a new engine with a new one.";
  return new SolveError("device", `${problem}. ${remedy}`);
}

export function checkBuffer({ external }: Devices, buffer: GPUBuffer, points: number): void {
  if (!external) {
    const problem = "A buffer belongs to a device, and this engine has not been given one.";
    throw new InputError("device", `${problem} Use createEngine({ device }).`);
  }
  if (external.lost) throw unusableDevice("The GPU device has been lost");
  const bytes = GpuSample.bytes * points;
  if (!(buffer?.size >= bytes) || (buffer.usage & (STORAGE | COPY_DST)) !== (STORAGE | COPY_DST)) {
    const remedy = `Give a GPUBuffer of at least ${bytes} bytes, with the usages STORAGE and COPY_DST.`;
    throw badValue("buffer", buffer?.size ?? buffer, remedy);
  }
}

/** The ways to fill a buffer. Without `onGpu`, there is no work for shaders. */
export interface Filler {
  onGpu: ((run: Run & { gpu: Gpu }) => Promise<void>) | undefined;
  onCpu(run: Run): Promise<Samples>;
}

/** A device whose shaders have failed can still take the CPU's samples, unless it is lost or the buffer is not its own. */
export async function fillBuffer(
  run: Run,
  devices: Devices,
  buffer: GPUBuffer,
  { onGpu, onCpu }: Filler,
): Promise<void> {
  const [{ gpu, monitor, warnings }, external] = [run, devices.external as Gpu];
  const failure = () => unusableDevice(warnings[0]?.replace(/, so the .*/s, "") ?? "The GPU device has been lost");
  if (external.lost || gpu?.owned) throw failure();
  if (gpu && onGpu) return onGpu(Object.assign(run, { gpu }));
  const samples = await onCpu(run);
  if (!gpu) external.queue.begin(monitor);
  await uploadSamples(external, buffer, samples).catch((error) => {
    throw !gpu && error instanceof SolveError && error.reason === "device" ? failure() : error;
  });
}
