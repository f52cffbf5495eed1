import { SolveError } from "../errors.js";
import type { Gpu } from "./gpu.js";

// The values of GPUBufferUsage, which Node does not define.
const MAP_READ = 0x01;
const COPY_SRC = 0x04;
export const COPY_DST = 0x08;
const UNIFORM = 0x40;
export const STORAGE = 0x80;

/** Room for one element of any type that the shaders use, since WebGPU refuses an empty binding. */
const SMALLEST_BYTES = 64;

type Contents = Float32Array | Int32Array | Uint32Array;

/** GPU buffers that live and die together. */
export class Buffers {
  readonly #gpu: Gpu;
  readonly #alive: GPUBuffer[] = [];

  constructor(gpu: Gpu) {
    this.#gpu = gpu;
  }

  /** Takes the contents, or a size in bytes for zeros. */
  storage(label: string, contents: Contents | number): GPUBuffer {
    return this.#create(label, STORAGE | COPY_SRC | COPY_DST, contents);
  }

  uniform(label: string, contents: Contents | number): GPUBuffer {
    return this.#create(label, UNIFORM | COPY_DST, contents);
  }

  readable(label: string, bytes: number): GPUBuffer {
    return this.#create(label, MAP_READ | COPY_DST, bytes);
  }

  write(buffer: GPUBuffer, contents: Contents): void {
    // Dawn's Node binding refuses shared memory.
    const plain = contents.buffer instanceof ArrayBuffer ? contents : contents.slice();
    this.#gpu.device.queue.writeBuffer(buffer, 0, plain.buffer, plain.byteOffset, plain.byteLength);
  }

  dispose(): void {
    for (const buffer of this.#alive.splice(0)) {
      this.#gpu.bytes -= buffer.size;
      buffer.destroy();
    }
  }

  #create(label: string, usage: number, contents: Contents | number): GPUBuffer {
    const gpu = this.#gpu;
    const size = Math.max(SMALLEST_BYTES, typeof contents === "number" ? contents : contents.byteLength);
    const limit = Math.min(gpu.device.limits.maxBufferSize, gpu.device.limits.maxStorageBufferBindingSize);
    if (size > limit) {
      const [wanted, allowed] = [size, limit].map((bytes) => Math.ceil(bytes / 2 ** 20));
      const problem = `The GPU buffer "${label}" needs ${wanted} MiB and this device allows ${allowed} MiB.`;
      throw new SolveError("gpu-limit", `${problem} Use the backend "cpu", or a smaller scene.`);
    }
    const buffer = gpu.device.createBuffer({ label, size, usage });
    this.#alive.push(buffer);
    gpu.bytes += size;
    gpu.peakBytes = Math.max(gpu.peakBytes, gpu.bytes);
    if (typeof contents !== "number") this.write(buffer, contents);
    return buffer;
  }
}

/** Calls `build` with new buffers, and frees them if it or the device fails. */
export async function withNewBuffers<Result>(gpu: Gpu, build: (buffers: Buffers) => Result): Promise<Result> {
  const buffers = new Buffers(gpu);
  try {
    return await gpu.checked(() => build(buffers));
  } catch (error) {
    buffers.dispose();
    throw error;
  }
}
