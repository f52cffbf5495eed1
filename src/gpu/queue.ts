import { messageOf, SolveError } from "../errors.js";
import { Monitor } from "../monitor.js";
import { doze } from "./doze.js";
import { COPY_SRC, MAP_READ, QUERY_RESOLVE } from "./usages.js";

export interface BoundKernel {
  pipeline: GPUComputePipeline;
  bindings: GPUBindGroup;
}

export interface Dispatch extends BoundKernel {
  workgroups: number;
}

/** All of a buffer, or `size` bytes from `offset`. */
export interface Part {
  buffer: GPUBuffer;
  offset?: number;
  size?: number;
}

/** What one call has asked of the device. */
export class Usage {
  dispatches = 0;
  readBacks = 0;
  /** How often, and for how long, the host has waited. */
  waits = 0;
  waitSeconds = 0;
  /** From the first pass to the last before each read-back, on a device with timestamp queries. */
  deviceSeconds: number | undefined;
  peakBytes = 0;
}

/** The device has not answered by the call's deadline. */
export class Overdue extends Error {}

/** When the first pass began, and when the last ended. */
export const TIMESTAMP_BYTES = 16;

export function deviceFailure(cause: unknown): SolveError {
  const message = `The GPU failed (${messageOf(cause).trim()}). Solve again, or use the backend "cpu".`;
  return new SolveError("device", message, { cause });
}

/** All work for a device, and every wait for it. However the device fails, the wait ends in a named error. */
export class Queue {
  usage = new Usage();
  /** Why the device is lost, once it is. */
  loss: string | undefined;
  readonly #device: GPUDevice;
  readonly #clock: { querySet: GPUQuerySet; times: GPUBuffer } | undefined;
  readonly #isSoftware: boolean;
  #isTiming = false;
  #isGuarded = false;
  #monitor = new Monitor();
  #deadline = Infinity;
  #grace = 0;
  #refusals: Promise<string | undefined>[] = [];
  #onLoss = () => {};

  constructor(device: GPUDevice, isSoftware: boolean) {
    this.#device = device;
    this.#isSoftware = isSoftware;
    this.#clock = device.features?.has("timestamp-query")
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

  /** Starts a call. Its waits end when it is cancelled, or with an Overdue after `seconds` and the grace for each. */
  begin(monitor: Monitor, seconds = Infinity, graceEachWait = 0): void {
    this.#grace = 1000 * graceEachWait;
    this.usage = new Usage();
    this.#monitor = monitor;
    this.#deadline = performance.now() + 1000 * seconds;
    this.#isTiming = false;
    this.#refusals = [];
  }

  /** Runs `work`. If the device refuses any of it, the next wait fails: WebGPU would leave zeros and carry on. */
  guard<Result>(work: () => Result): Result {
    // Scopes cost the host more than a small write does, so an outer one serves for all within it.
    if (this.#isGuarded) return work();
    const device = this.#device;
    this.#isGuarded = true;
    device.pushErrorScope("out-of-memory");
    device.pushErrorScope("validation");
    try {
      return work();
    } catch (error) {
      throw error instanceof DOMException ? deviceFailure(error) : error;
    } finally {
      this.#isGuarded = false;
      const scopes = Promise.all([device.popErrorScope(), device.popErrorScope()]);
      this.#refusals.push(scopes.then(([invalid, outOfMemory]) => (outOfMemory ?? invalid)?.message, messageOf));
    }
  }

  write(buffer: GPUBuffer, contents: Float32Array | Int32Array | Uint32Array, offset = 0): void {
    // Dawn's Node binding refuses shared memory.
    const plain = contents.buffer instanceof ArrayBuffer ? contents : contents.slice();
    this.guard(() => this.#device.queue.writeBuffer(buffer, offset, plain.buffer, plain.byteOffset, plain.byteLength));
  }

  /** Clears `cleared`, and then runs one compute pass, in which each dispatch sees what the ones before it wrote. */
  submit(dispatches: Dispatch[], cleared: Part[] = []): void {
    const querySet = this.#clock?.querySet;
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

  /** One round trip. `staging` needs room for TIMESTAMP_BYTES and the parts, and `use` must copy what it keeps. */
  async read<Result>(staging: GPUBuffer, parts: Part[], use: (words: Uint32Array[]) => Result): Promise<Result> {
    const clock = this.#isTiming ? this.#clock : undefined;
    const starts = [TIMESTAMP_BYTES];
    this.#isTiming = false;
    this.usage.readBacks++;
    this.#encode((encoder) => {
      if (clock) encoder.resolveQuerySet(clock.querySet, 0, 2, clock.times, 0);
      if (clock) encoder.copyBufferToBuffer(clock.times, 0, staging, 0, TIMESTAMP_BYTES);
      parts.forEach(({ buffer, offset = 0, size = buffer.size - offset }, i) => {
        encoder.copyBufferToBuffer(buffer, offset, staging, starts[i], size);
        starts.push(starts[i] + size);
      });
    });
    try {
      await this.#roundTrip(staging.mapAsync(MAP_READ, 0, starts[parts.length]));
      const bytes = mappedRange(staging, starts[parts.length]);
      const [began, ended] = new BigUint64Array(bytes, 0, 2);
      if (clock) this.usage.deviceSeconds = (this.usage.deviceSeconds ?? 0) + Math.max(0, Number(ended - began) / 1e9);
      return use(parts.map((_, i) => new Uint32Array(bytes, starts[i], (starts[i + 1] - starts[i]) / 4)));
    } finally {
      staging.unmap();
    }
  }

  /** Waits for the work submitted so far. */
  finish(): Promise<unknown> {
    return this.#roundTrip(this.#device.queue.onSubmittedWorkDone());
  }

  async wait<Result>(promise: Promise<Result>): Promise<Result> {
    const began = performance.now();
    const wake = this.#isSoftware ? doze() : undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const interrupted = new Promise<never>((_, reject) => {
      const watch = () => {
        const left = this.#deadline - performance.now();
        if (left <= 0) reject(new Overdue());
        else if (left < Infinity) timer = setTimeout(watch, left);
      };
      watch();
      this.#onLoss = () => reject(deviceFailure(this.loss));
    });
    try {
      const answer = promise.catch((error) => Promise.reject(deviceFailure(error)));
      const result = await this.#monitor.unlessCancelled(Promise.race([answer, interrupted]));
      if (this.loss) throw deviceFailure(this.loss);
      return result;
    } finally {
      clearTimeout(timer);
      wake?.();
      this.usage.waitSeconds += (performance.now() - began) / 1000;
    }
  }

  dispose(): void {
    this.#clock?.querySet.destroy();
    this.#clock?.times.destroy();
  }

  /** A refusal explains more than the failure that follows from it, so it comes first. */
  #roundTrip(answer: Promise<unknown>): Promise<unknown> {
    const refusals = Promise.all(this.#refusals.splice(0));
    answer.catch(() => {});
    this.usage.waits++;
    this.#deadline += this.#grace;
    return this.wait(refusals.then((found) => (found.some(Boolean) ? Promise.reject(found.find(Boolean)) : answer)));
  }

  #encode(fill: (encoder: GPUCommandEncoder) => void): void {
    this.guard(() => {
      const encoder = this.#device.createCommandEncoder();
      fill(encoder);
      this.#device.queue.submit([encoder.finish()]);
    });
  }
}

/** A device that is lost just after the mapping takes it back. */
function mappedRange(buffer: GPUBuffer, size: number): ArrayBuffer {
  try {
    return buffer.getMappedRange(0, size);
  } catch (error) {
    throw deviceFailure(error);
  }
}
