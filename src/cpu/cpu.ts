import { SolveError } from "../errors.js";
import { type Address, base64, SPLIT_KERNELS, serialKernels, sharing } from "./generated.js";
import { type OpenedMemory, openMemory, PAGE_BYTES } from "./memory.js";
import { MAX_TASKS, ThreadPool } from "./thread-pool.js";

/** The first page holds the module's constants. */
const HEAP_START = PAGE_BYTES;
/** In bytes: one cache line, which prevents false sharing between threads. */
const ALIGNMENT = 64;
/** More threads gain little, because the kernels are then limited by memory bandwidth. */
const MAX_DEFAULT_THREADS = 8;

export type SplitKernel = keyof typeof SPLIT_KERNELS;
export type ArgumentsOf<Name extends SplitKernel> = Parameters<(typeof SPLIT_KERNELS)[Name]["list"]>[0];
type RawKernels = Parameters<typeof serialKernels>[0];

/** Ownership of a CPU's memory. Whoever keeps data there between calls keeps the lease too, and checks it first. */
export interface MemoryLease {
  readonly cpu: Cpu;
  readonly isValid: boolean;
}

const modules = new Map<boolean, Promise<WebAssembly.Module>>();

function compile(isShared: boolean): Promise<WebAssembly.Module> {
  let module = modules.get(isShared);
  if (!module) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    if (isShared) bytes[sharing.at] = sharing.byte;
    module = WebAssembly.compile(bytes);
    modules.set(isShared, module);
  }
  return module;
}

function coreCount(): number {
  const os = globalThis.process?.getBuiltinModule?.("node:os");
  return os?.availableParallelism() ?? globalThis.navigator?.hardwareConcurrency ?? 1;
}

/** The WebAssembly kernels with their memory and threads. Memory is a stack: allocate, then `release` to a mark. */
export class Cpu {
  readonly kernels: ReturnType<typeof serialKernels>;
  /** How many threads may run a kernel, and so how many need scratch space. */
  readonly threads: number;
  /** Whether a worker thread has run a task since this was last reset. */
  hasUsedWorkers = false;
  /** The peak memory use since this was last reset. */
  peakBytes = 0;
  readonly #module: WebAssembly.Module;
  readonly #opened: OpenedMemory;
  readonly #raw: RawKernels;
  readonly #names: string[];
  #buffer: ArrayBufferLike;
  #pool: ThreadPool | undefined;
  #top = HEAP_START;
  #lease: { cpu: Cpu; isValid: boolean } | undefined;

  static async create(requestedThreads = Math.min(coreCount(), MAX_DEFAULT_THREADS)): Promise<Cpu> {
    const canShare = typeof SharedArrayBuffer === "function" && globalThis.crossOriginIsolated !== false;
    const opened = openMemory(canShare && requestedThreads > 1);
    const module = await compile(opened.isShared);
    const { exports } = await WebAssembly.instantiate(module, { env: { memory: opened.memory } });
    return new Cpu(module, opened, exports, opened.isShared ? requestedThreads : 1);
  }

  private constructor(module: WebAssembly.Module, opened: OpenedMemory, exports: WebAssembly.Exports, threads: number) {
    this.#module = module;
    this.#opened = opened;
    this.#buffer = opened.memory.buffer;
    this.#names = Object.keys(exports);
    this.#raw = exports as RawKernels;
    this.kernels = serialKernels(this.#raw);
    this.threads = threads;
  }

  get mark(): Address {
    return this.#top;
  }

  /** A warning that says why there are fewer threads than were requested, if there are. */
  get threadFailure(): string | undefined {
    const [{ sharingError }, failure] = [this.#opened, this.#pool?.failure];
    if (sharingError) return `No shared memory can be had (${sharingError}), so one thread does the work.`;
    return failure && `A worker thread did not start (${failure}).`;
  }

  /** For diagnostics, if the platform allows less memory than usual. */
  get memoryLimit(): string | undefined {
    return this.#opened.isReduced ? `at most ${this.#opened.maxBytes / 2 ** 30} GiB` : undefined;
  }

  release(mark: Address): void {
    this.#top = mark;
  }

  /** Frees all memory and hands it to the caller. That ends the last lease, and whatever was kept under it. */
  takeLease(): MemoryLease {
    if (this.#lease) this.#lease.isValid = false;
    this.#top = HEAP_START;
    this.#lease = { cpu: this, isValid: true };
    return this.#lease;
  }

  /** The memory is not cleared. Allocating may detach every earlier view. */
  allocate(bytes: number): Address {
    const address = this.#top;
    const top = address + Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
    if (top > this.#buffer.byteLength) this.#grow(top);
    this.#top = top;
    this.peakBytes = Math.max(this.peakBytes, top);
    return address;
  }

  allocateZeros(bytes: number): Address {
    const address = this.allocate(bytes);
    this.kernels.clearBytes({ address, bytes });
    return address;
  }

  /** Allocates a copy of `values`. */
  store(values: ArrayBufferView): Address {
    const address = this.allocate(values.byteLength);
    new Uint8Array(this.#buffer).set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), address);
    return address;
  }

  doubles(address: Address, count: number): Float64Array {
    return new Float64Array(this.#buffer, address, count);
  }

  words(address: Address, count: number): Uint32Array {
    return new Uint32Array(this.#buffer, address, count);
  }

  /** Calls `fill` with the address of a temporary record of doubles, and returns the record's fields. */
  readRecord<Field extends string>(
    { doubles, at }: { doubles: number; at: Record<Field, number> },
    fill: (address: Address) => void,
  ): Record<Field, number> {
    const address = this.allocate(8 * doubles);
    fill(address);
    this.release(address);
    const values = this.doubles(address, doubles);
    return Object.fromEntries(Object.entries<number>(at).map(([field, i]) => [field, values[i]])) as typeof at;
  }

  /** Runs tasks 0 to `taskCount` − 1, in parallel unless `isSerial`. The thread pool starts on first use. */
  run<Name extends SplitKernel>(name: Name, taskCount: number, given: ArgumentsOf<Name>, isSerial = false): void {
    const [kernel, values] = [this.#raw[name], SPLIT_KERNELS[name].list(given as never)];
    const runTask = (task: number) => kernel(task, 0, ...values);
    if (isSerial || this.threads === 1 || taskCount <= 1 || taskCount > MAX_TASKS) {
      for (let task = 0; task < taskCount; task++) runTask(task);
      return;
    }
    const pages = this.#buffer.byteLength / PAGE_BYTES;
    this.#pool ??= new ThreadPool(this.#module, this.#opened.memory, this.threads);
    if (this.#pool.run(this.#names.indexOf(name), taskCount, values, pages, runTask)) this.hasUsedWorkers = true;
  }

  dispose(): void {
    this.#pool?.dispose();
  }

  #grow(bytes: number): void {
    const { memory, maxBytes } = this.#opened;
    try {
      memory.grow(Math.ceil((bytes - this.#buffer.byteLength) / PAGE_BYTES));
    } catch (cause) {
      const problem = `The solve needs at least ${(bytes / 2 ** 30).toFixed(1)} GiB of WebAssembly memory`;
      const remedy = "Loosen the tolerance, or use fewer bubbles or wider gaps.";
      const limit = `the limit is ${maxBytes / 2 ** 30} GiB`;
      throw new SolveError("limit", `${problem}, which cannot be had (${limit}). ${remedy}`, { cause });
    }
    this.#buffer = memory.buffer;
  }
}
