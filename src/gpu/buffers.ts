import { SolveError } from "../errors.js";
import type { Gpu, Kernel } from "./gpu.js";
import { type BoundKernel, type BufferRange, TIMESTAMP_BYTES } from "./queue.js";
import { COPY_DST, COPY_SRC, MAP_READ, STORAGE, UNIFORM } from "./usages.js";

/** Room for one element of any type that the shaders use, since WebGPU refuses an empty binding. */
const MIN_BYTES = 64;
/** A buffer that must grow gets this multiple of the needed size. More wastes memory, and less reallocates often. */
const GROWTH_FACTOR = 1.25;

type Contents = Float32Array | Int32Array | Uint32Array;

/** A group of GPU buffers with one lifetime. Asking for a label again reuses its buffer, if that is large enough. */
export class Buffers {
  bytes = 0;
  readonly #gpu: Gpu;
  readonly #byLabel = new Map<string, GPUBuffer>();
  readonly #bindGroups = new Map<object, BoundKernel[]>();

  /** Calls `build` with new buffers, and frees them if it fails. */
  static forNew<Result>(gpu: Gpu, build: (buffers: Buffers) => Result): Result {
    const buffers = new Buffers(gpu);
    try {
      return build(buffers);
    } catch (error) {
      buffers.dispose();
      throw error;
    }
  }

  constructor(gpu: Gpu) {
    this.#gpu = gpu;
  }

  /** The size of the largest buffer that a shader can use. */
  get limit(): number {
    const { maxBufferSize, maxStorageBufferBindingSize } = this.#gpu.device.limits;
    return Math.min(maxBufferSize, maxStorageBufferBindingSize);
  }

  /** Takes the contents, or a size in bytes. Shaders that only read a small one may bind it as a uniform. */
  storage(label: string, contents: Contents | number): GPUBuffer {
    return this.#acquire(label, STORAGE | UNIFORM | COPY_SRC | COPY_DST, contents, this.limit);
  }

  /** For contents that never change, which are uploaded once. */
  constant(label: string, contents: Contents): GPUBuffer {
    return this.#byLabel.get(label) ?? this.storage(label, contents);
  }

  uniform(label: string, contents: Contents | number): GPUBuffer {
    return this.#acquire(label, UNIFORM | COPY_DST, contents, this.limit);
  }

  /** A bind group, cached until any buffer is replaced. `variant` distinguishes several bind groups of one kernel. */
  bind<Binding extends string>(
    kernel: Kernel<Binding>,
    resources: () => Record<NoInfer<Binding>, GPUBuffer | BufferRange>,
    variant = 0,
  ): BoundKernel {
    const variants = this.#bindGroups.get(kernel) ?? [];
    this.#bindGroups.set(kernel, variants);
    variants[variant] ??= kernel.bind(resources());
    return variants[variant];
  }

  /** Reads the ranges back, after the work submitted so far. `consume` must copy what it keeps. */
  read<Result>(ranges: BufferRange[], consume: (words: Uint32Array[]) => Result): Promise<Result> {
    const bytes = ranges.reduce((sum, { buffer, offset = 0, size = buffer.size - offset }) => sum + size, 0);
    const { maxBufferSize } = this.#gpu.device.limits;
    const staging = this.#acquire("read back", MAP_READ | COPY_DST, TIMESTAMP_BYTES + bytes, maxBufferSize);
    return this.#gpu.queue.read(staging, ranges, consume);
  }

  /** Destroys the buffers, which submitted work can still finish with. The group can be used again. */
  dispose(): void {
    for (const buffer of this.#byLabel.values()) buffer.destroy();
    this.#byLabel.clear();
    this.#gpu.groups.delete(this);
    this.#bindGroups.clear();
    this.bytes = 0;
  }

  #acquire(label: string, usage: number, contents: Contents | number, limit: number): GPUBuffer {
    const { queue } = this.#gpu;
    const bytes = Math.max(MIN_BYTES, typeof contents === "number" ? contents : contents.byteLength);
    const existing = this.#byLabel.get(label);
    const buffer = existing && existing.size >= bytes ? existing : this.#replace(label, usage, bytes, limit);
    queue.usage.peakBytes = Math.max(queue.usage.peakBytes, this.bytes);
    if (typeof contents !== "number") queue.write(buffer, contents);
    return buffer;
  }

  #replace(label: string, usage: number, bytes: number, limit: number): GPUBuffer {
    if (bytes > limit) {
      const [needed, allowed] = [bytes, limit].map((value) => Math.ceil(value / 2 ** 20));
      const problem = `The GPU buffer "${label}" needs ${needed} MiB and this device allows ${allowed} MiB.`;
      throw new SolveError("gpu-limit", `${problem} Use the backend "cpu", or a smaller scene.`);
    }
    const { device, queue, groups } = this.#gpu;
    const old = this.#byLabel.get(label);
    const size = 4 * Math.floor(Math.min(limit, old ? GROWTH_FACTOR * bytes : bytes + 3) / 4);
    old?.destroy();
    const buffer = queue.guard(() => device.createBuffer({ label, size, usage }));
    this.#byLabel.set(label, buffer);
    groups.add(this);
    this.bytes += size - (old?.size ?? 0);
    if (usage & ~(MAP_READ | COPY_DST)) this.#bindGroups.clear();
    return buffer;
  }
}
