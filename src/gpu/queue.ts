import { messageOf, SolveError } from "../errors.js";
import { Monitor } from "../monitor.js";
import { DeviceFault, deviceFailure } from "./faults.js";
import { startPollingDelay } from "./polling-delay.js";
import { COPY_SRC, MAP_READ, QUERY_RESOLVE } from "./usages.js";

export interface BoundKernel {
  pipeline: GPUComputePipeline;
  bindings: GPUBindGroup;
}

export interface Dispatch extends BoundKernel {
  workgroups: number;
  /** Its worst-case work, as a fraction of what one submit may hold before a weak GPU times out. Default 0. */
  load?: number;
}

/** All of a buffer, or `size` bytes from `offset`. */
export interface BufferRange {
  buffer: GPUBuffer;
  offset?: number;
  size?: number;
}

/** The counters of one call's use of the device. */
export class Usage {
  dispatches = 0;
  readBacks = 0;
  /** How often, and for how long, the host has waited. */
  waits = 0;
  waitSeconds = 0;
  /** The part of `waitSeconds` in which shaders were compiled and checked. */
  compileSeconds = 0;
  /** The variants of shaders that have been asked for. */
  readonly shaders = new Set<string>();
  /** From the first pass to the last before each read-back, on a device with timestamp queries. */
  deviceSeconds: number | undefined;
  peakBytes = 0;
}

type Verifier = (shaders: Set<string>) => Promise<void>;

/** The device has not answered by the call's deadline. */
export class DeadlineExceeded extends Error {
  override readonly message = "The GPU was on trial and took too long.";
}

/**
 * The longest that any one wait may take. Sound work on hardware ends far sooner, and a driver may take a minute to
 * compile. A software adapter takes about a minute for the work between two read-backs of a million bubbles.
 */
const MAX_WAIT_SECONDS = { hardware: 120, software: 1200 };

/** Two 64-bit timestamps: the start of the first pass and the end of the last. */
export const TIMESTAMP_BYTES = 16;

/** All submissions to a device, and all waits for it. Any failure of the device ends the wait with a SolveError. */
export class Queue {
  usage = new Usage();
  /** Why the device is lost, once it is. */
  loss: string | undefined;
  readonly #device: GPUDevice;
  readonly #timestamps: { querySet: GPUQuerySet; times: GPUBuffer } | undefined;
  readonly #isSoftware: boolean;
  #isTiming = false;
  #isInScope = false;
  #monitor = new Monitor();
  #deadline = Infinity;
  #verify: Verifier | undefined;
  #scopeErrors: Promise<string | undefined>[] = [];
  #onLoss = () => {};

  constructor(device: GPUDevice, isSoftware: boolean) {
    this.#device = device;
    this.#isSoftware = isSoftware;
    this.#timestamps = device.features?.has("timestamp-query")
      ? {
          querySet: device.createQuerySet({ label: "times", type: "timestamp", count: 2 }),
          times: device.createBuffer({ label: "times", size: TIMESTAMP_BYTES, usage: QUERY_RESOLVE | COPY_SRC }),
        }
      : undefined;
    device.lost.then(({ message }) => {
      this.loss = message || "the device was lost";
      this.#onLoss();
    });
  }

  /**
   * Starts a call. Its waits end on cancellation, or after `seconds` beside those of compiling. `verify` must resolve
   * before the call uses any shaders.
   */
  begin(monitor: Monitor, seconds = Infinity, verify?: Verifier): void {
    this.#verify = verify;
    this.usage = new Usage();
    this.#monitor = monitor;
    this.#deadline = performance.now() + 1000 * seconds;
    this.#isTiming = false;
    this.#scopeErrors = [];
  }

  /** Runs `work` in error scopes. An error fails the next wait, where WebGPU itself would leave zeros and go on. */
  guard<Result>(work: () => Result): Result {
    // An error scope costs the host more than a small write does, so nested calls share the outer one.
    if (this.#isInScope) return work();
    const device = this.#device;
    this.#isInScope = true;
    device.pushErrorScope("out-of-memory");
    device.pushErrorScope("validation");
    try {
      return work();
    } catch (error) {
      throw error instanceof DOMException ? deviceFailure(error) : error;
    } finally {
      this.#isInScope = false;
      const scopes = Promise.all([device.popErrorScope(), device.popErrorScope()]);
      this.#scopeErrors.push(scopes.then(([invalid, outOfMemory]) => (outOfMemory ?? invalid)?.message, messageOf));
    }
  }

  write(buffer: GPUBuffer, contents: Float32Array | Int32Array | Uint32Array, offset = 0): void {
    // Deno panics on a write of no bytes.
    if (contents.length === 0) return;
    // Dawn's Node binding refuses shared memory.
    const plain = contents.buffer instanceof ArrayBuffer ? contents : contents.slice();
    this.guard(() => this.#device.queue.writeBuffer(buffer, offset, plain.buffer, plain.byteOffset, plain.byteLength));
  }

  /** Clears `cleared`, and then runs the dispatches in turn, in as few submits as their loads allow. */
  submit(dispatches: Dispatch[], cleared: BufferRange[] = []): void {
    this.guard(() => {
      for (let [first, end] = [0, 0]; first < dispatches.length; first = end) {
        for (let total = 0; end < dispatches.length; end++) {
          const { load = 0 } = dispatches[end];
          if (total > 0 && load > 0 && total + load > 1) break;
          total += load;
        }
        this.#submitPass(dispatches.slice(first, end), first === 0 ? cleared : []);
      }
    });
  }

  /** One round trip. `staging` must hold TIMESTAMP_BYTES and the ranges. `consume` must copy what it keeps. */
  async read<Result>(
    staging: GPUBuffer,
    ranges: BufferRange[],
    consume: (words: Uint32Array[]) => Result,
  ): Promise<Result> {
    const timestamps = this.#isTiming ? this.#timestamps : undefined;
    const starts = [TIMESTAMP_BYTES];
    this.#isTiming = false;
    this.usage.readBacks++;
    this.#encode((encoder) => {
      if (timestamps) encoder.resolveQuerySet(timestamps.querySet, 0, 2, timestamps.times, 0);
      if (timestamps) encoder.copyBufferToBuffer(timestamps.times, 0, staging, 0, TIMESTAMP_BYTES);
      ranges.forEach(({ buffer, offset = 0, size = buffer.size - offset }, i) => {
        if (size > 0) encoder.copyBufferToBuffer(buffer, offset, staging, starts[i], size);
        starts.push(starts[i] + size);
      });
    });
    try {
      await this.#roundTrip(staging.mapAsync(MAP_READ, 0, starts[ranges.length]));
      const bytes = mappedRange(staging, starts[ranges.length]);
      const [began, ended] = new BigUint64Array(bytes, 0, 2);
      if (timestamps)
        this.usage.deviceSeconds = (this.usage.deviceSeconds ?? 0) + Math.max(0, Number(ended - began) / 1e9);
      return consume(ranges.map((_, i) => new Uint32Array(bytes, starts[i], (starts[i + 1] - starts[i]) / 4)));
    } finally {
      staging.unmap();
    }
  }

  /** Waits for the work submitted so far. */
  finish(): Promise<unknown> {
    return this.#roundTrip(this.#device.queue.onSubmittedWorkDone());
  }

  /** Awaits shaders that are compiling, and their verification. That time does not count towards the deadline. */
  async compiled<Result>(pending: Promise<Result>): Promise<Result> {
    const before = this.usage.waitSeconds;
    const [result] = await this.#wait(Promise.all([pending, this.#verify?.(this.usage.shaders)]), Infinity);
    this.usage.compileSeconds += this.usage.waitSeconds - before;
    this.#deadline += 1000 * (this.usage.waitSeconds - before);
    return result;
  }

  dispose(): void {
    this.#timestamps?.querySet.destroy();
    this.#timestamps?.times.destroy();
  }

  /** Awaits a promise of the device, unless the device is lost, the deadline passes or the call is cancelled. */
  async #wait<Result>(promise: Promise<Result>, deadline: number): Promise<Result> {
    const began = performance.now();
    const limit = began + 1000 * MAX_WAIT_SECONDS[this.#isSoftware ? "software" : "hardware"];
    const stopDelay = this.#isSoftware ? startPollingDelay() : undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const interrupted = new Promise<never>((_, reject) => {
      const watch = () => {
        const remaining = Math.min(deadline, limit) - performance.now();
        if (remaining > 0) timer = setTimeout(watch, remaining);
        else reject(deadline < limit ? new DeadlineExceeded() : new DeviceFault("it has stopped answering"));
      };
      watch();
      this.#onLoss = () => reject(deviceFailure(this.loss));
    });
    try {
      const pending = promise.catch((error) =>
        Promise.reject(error instanceof SolveError ? error : deviceFailure(error)),
      );
      const result = await this.#monitor.unlessCancelled(Promise.race([pending, interrupted]));
      if (this.loss) throw deviceFailure(this.loss);
      return result;
    } finally {
      clearTimeout(timer);
      stopDelay?.();
      this.usage.waitSeconds += (performance.now() - began) / 1000;
    }
  }

  /** An error from a scope explains more than the failure that it causes, so it is reported first. */
  #roundTrip(pending: Promise<unknown>): Promise<unknown> {
    const scopeErrors = Promise.all(this.#scopeErrors.splice(0));
    pending.catch(() => {});
    this.usage.waits++;
    const firstError = scopeErrors.then((messages) => messages.find(Boolean));
    return this.#wait(
      firstError.then((message) => (message ? Promise.reject(message) : pending)),
      this.#deadline,
    );
  }

  #submitPass(dispatches: Dispatch[], cleared: BufferRange[]): void {
    const querySet = this.#timestamps?.querySet;
    const beginningOfPassWriteIndex = this.#isTiming ? undefined : 0;
    const timestampWrites = querySet && { querySet, beginningOfPassWriteIndex, endOfPassWriteIndex: 1 };
    this.#isTiming = querySet !== undefined;
    this.usage.dispatches += dispatches.length;
    this.#encode((encoder) => {
      for (const { buffer, offset, size } of cleared) encoder.clearBuffer(buffer, offset, size);
      const pass = encoder.beginComputePass({ timestampWrites });
      for (const { pipeline, bindings, workgroups } of dispatches) {
        pass.setPipeline(pipeline);
        pass.setBindGroup(0, bindings);
        pass.dispatchWorkgroups(workgroups);
      }
      pass.end();
    });
  }

  #encode(fill: (encoder: GPUCommandEncoder) => void): void {
    this.guard(() => {
      const encoder = this.#device.createCommandEncoder();
      fill(encoder);
      this.#device.queue.submit([encoder.finish()]);
    });
  }
}

/** The mapping is revoked if the device is lost just after it. */
function mappedRange(buffer: GPUBuffer, size: number): ArrayBuffer {
  try {
    return buffer.getMappedRange(0, size);
  } catch (error) {
    throw deviceFailure(error);
  }
}

/** The dispatches of `count` equal steps. */
export function repeated(step: Dispatch[], count: number): Dispatch[] {
  return Array<Dispatch[]>(count).fill(step).flat();
}
