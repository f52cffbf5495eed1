import { SolveError } from "../errors.js";
import { base64, sharing } from "./binary.js";
import type { Address, Kernels, ParallelKernels } from "./kernels.js";
import { MOST_TASKS, Team } from "./team.js";

const PAGE_BYTES = 65536;
const MOST_PAGES = 65536;
/** The first page holds the module's constants. */
const HEAP_START = PAGE_BYTES;
/** A cache line, so that threads do not write to each other's. */
const ALIGNMENT = 64;
/** The kernels are limited by memory traffic beyond this. */
const MOST_DEFAULT_THREADS = 8;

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
  readonly kernels: Kernels;
  /** How many threads may run a kernel, and so how many need scratch space. */
  readonly threads: number;
  /** Whether a worker has taken part since this was last cleared. */
  helped = false;
  /** The most memory in use since this was last cleared. */
  peakBytes = 0;
  /** Changes whenever all memory is released, which ends whatever was kept in it. */
  generation = 0;
  readonly #module: WebAssembly.Module;
  readonly #memory: WebAssembly.Memory;
  readonly #names: string[];
  #buffer: ArrayBufferLike;
  #team: Team | undefined;
  #top = HEAP_START;

  static async create(wantedThreads = Math.min(coreCount(), MOST_DEFAULT_THREADS)): Promise<Cpu> {
    const canShare = typeof SharedArrayBuffer === "function" && globalThis.crossOriginIsolated !== false;
    const threads = canShare ? wantedThreads : 1;
    const module = await compile(threads > 1);
    const memory = new WebAssembly.Memory({ initial: 1, maximum: MOST_PAGES, shared: threads > 1 });
    return new Cpu(module, memory, await WebAssembly.instantiate(module, { env: { memory } }), threads);
  }

  private constructor(
    module: WebAssembly.Module,
    memory: WebAssembly.Memory,
    instance: WebAssembly.Instance,
    threads: number,
  ) {
    this.#module = module;
    this.#memory = memory;
    this.#buffer = memory.buffer;
    this.#names = Object.keys(instance.exports);
    this.kernels = instance.exports as unknown as Kernels;
    this.threads = threads;
  }

  get mark(): Address {
    return this.#top;
  }

  get threadFailure(): string | undefined {
    return this.#team?.failure;
  }

  release(mark: Address): void {
    this.#top = mark;
  }

  releaseAll(): void {
    this.#top = HEAP_START;
    this.generation++;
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
    this.kernels.clearBytes(address, bytes);
    return address;
  }

  /** Allocates a copy of `values`. */
  store(values: Float64Array | Uint32Array | Int32Array): Address {
    const address = this.allocate(values.byteLength);
    if (values instanceof Float64Array) this.doubles(address, values.length).set(values);
    else this.words(address, values.length).set(values);
    return address;
  }

  doubles(address: Address, count: number): Float64Array {
    return new Float64Array(this.#buffer, address, count);
  }

  words(address: Address, count: number): Uint32Array {
    return new Uint32Array(this.#buffer, address, count);
  }

  /** Runs tasks 0 to `taskCount` − 1. Threads start when there first is more than one. */
  run<Name extends keyof ParallelKernels>(
    name: Name,
    taskCount: number,
    ...values: Parameters<ParallelKernels[Name]>
  ): void {
    const kernel = this.kernels[name] as (...values: number[]) => void;
    const runHere = (task: number) => kernel(task, 0, ...values);
    if (this.threads === 1 || taskCount <= 1 || taskCount > MOST_TASKS) {
      for (let task = 0; task < taskCount; task++) runHere(task);
      return;
    }
    this.#team ??= new Team(this.#module, this.#memory, this.threads);
    if (this.#team.run(this.#names.indexOf(name), taskCount, values, runHere)) this.helped = true;
  }

  dispose(): void {
    this.#team?.dispose();
  }

  #grow(bytes: number): void {
    try {
      this.#memory.grow(Math.ceil((bytes - this.#buffer.byteLength) / PAGE_BYTES));
    } catch (cause) {
      const wanted = `The solve needs at least ${(bytes / 2 ** 30).toFixed(1)} GiB of WebAssembly memory`;
      const remedy = "Loosen the tolerance, or use fewer bubbles or wider gaps.";
      throw new SolveError("limit", `${wanted}, which cannot be had (the most is 4 GiB). ${remedy}`, { cause });
    }
    this.#buffer = this.#memory.buffer;
  }
}
