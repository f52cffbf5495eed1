// The backend "auto". It times both backends on this device: on the user's own calls if they are short, and on a
// scaled-down problem if they are long. A GPU that has not yet beaten the CPU runs under a timeout.

import type { Gpu } from "../gpu/gpu.js";
import { timeRoundTrip } from "../gpu/round-trip.js";
import type { Monitor } from "../monitor.js";
import type { Run } from "./run.js";
import { MIN_TIMED_RUNS, Timings, type Work } from "./timings.js";

export interface Workload extends Work {
  /** Compiles the shaders that it is likely to need. */
  compile(gpu: Gpu): Promise<unknown>;
  /** Makes a problem of the same kind and of about this size. */
  scaledDown(size: number): { size: number; perform(run: Run): Promise<unknown> };
  /** Whether the CPU's time cannot be extrapolated from a scaled-down problem, as for a warm start. */
  isIrregular?: boolean;
}

/** A GPU on trial has `timeout` seconds, and `extraPerWait` more for each round trip. */
export interface GpuChoice {
  gpu: Gpu;
  timeout?: number;
  extraPerWait?: number;
}

export interface SelectorContext {
  /** Opens a hardware device, or returns undefined. It never rejects. */
  open(): Promise<Gpu | undefined>;
  /** Runs work only to time it, and returns whether it completed. */
  runTrial(perform: (run: Run) => Promise<unknown>, choice: GpuChoice | undefined): Promise<boolean>;
}

/** A call that takes the CPU less stays there, because no GPU finishes a call much sooner. */
const MIN_GPU_SECONDS = 0.004;
/** A call up to this long, without round trips, is itself the trial. A larger value risks more time on a slow GPU. */
const MAX_SHORT_SECONDS = 0.4;
/** A trial's timeout, in multiples of the CPU's time. A larger one tolerates noise, and wastes more on a slow GPU. */
const TIMEOUT_FACTOR = 1.25;
/** A long call waits this fraction of the CPU's time for its shaders. With less, more first calls miss the GPU. */
const COMPILE_WAIT_FRACTION = 1 / 4;
/** The relative size of a scaled-down problem. A larger one predicts better and costs more. */
const TRIAL_SIZE_FRACTION = 1 / 16;
/** The latency is the minimum of this many timings. More reject noise, and each delays a call. */
const LATENCY_SAMPLES = 3;
/** The slower backend is timed again at this call and at each doubling. Earlier corrects bad luck sooner, at a cost. */
const FIRST_RETRIAL = 32;

/** Resolves as `promise` does, or with undefined after `seconds`. */
function withTimeout<Result>(seconds: number, promise: Promise<Result>): Promise<Result | undefined> {
  let timer: ReturnType<typeof setTimeout>;
  const expired = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), 1000 * seconds);
  });
  return Promise.race([promise, expired]).finally(() => clearTimeout(timer));
}

export class BackendSelector {
  readonly #timings = new Timings();
  /** For each kind of work, a device whose shaders are compiled or being compiled. */
  readonly #readiness = new Map<string, { pending: Promise<Gpu | undefined>; gpu?: Gpu }>();
  readonly #calls = new Map<string, number>();
  readonly #roundTrips: number[] = [];
  #isTimingRoundTrip = false;

  /** Returns undefined to select the CPU. */
  async choose(workload: Workload, context: SelectorContext, monitor: Monitor): Promise<GpuChoice | undefined> {
    const timings = this.#timings;
    const gpu = await monitor.unlessCancelled(this.#findCandidate(workload, context));
    if (!gpu) return undefined;
    if (this.#isLong(workload) && timings.expected("gpu", workload) === undefined)
      await this.#runScaledTrial(workload, context, gpu);

    const cpuSeconds = this.#cpuSeconds(workload);
    const onGpu = timings.hasGpuBeaten(cpuSeconds, workload) ? { gpu } : { gpu, timeout: TIMEOUT_FACTOR * cpuSeconds };
    const isGpuFaster = (timings.expected("gpu", workload) ?? Infinity) < cpuSeconds;
    if (this.#isLong(workload)) return isGpuFaster ? onGpu : undefined;
    if (timings.runs("cpu", workload) < MIN_TIMED_RUNS) return undefined;
    if (timings.runs("gpu", workload) < MIN_TIMED_RUNS) return onGpu;
    return isGpuFaster === this.#isRetrialDue(workload) ? undefined : onGpu;
  }

  record(work: Work, choice: GpuChoice | undefined, seconds: number): void {
    const latency = Math.min(seconds, (choice?.gpu.queue.usage.waits ?? 0) * this.#roundTrip);
    this.#timings.record(choice ? "gpu" : "cpu", work, { seconds, latency });
  }

  /** A trial that timed out is recorded with its timeout, and any other failure as infinitely slow. */
  recordFailure(work: Work, timeout = Infinity): void {
    this.#timings.record("gpu", work, { seconds: timeout, latency: 0, hasTimedOut: true });
  }

  get #roundTrip(): number {
    return this.#roundTrips.length > 0 ? Math.min(...this.#roundTrips) : 0;
  }

  #cpuSeconds(work: Work): number {
    return this.#timings.expected("cpu", work) ?? work.usualSeconds * work.size;
  }

  #isLong(work: Work): boolean {
    return this.#cpuSeconds(work) > MAX_SHORT_SECONDS + 2 * work.roundTrips * this.#roundTrip;
  }

  /** Returns a device that is ready for the work, unless its round trips alone would outlast the CPU. */
  async #findCandidate(workload: Workload, context: SelectorContext): Promise<Gpu | undefined> {
    const [seconds, isLong] = [this.#cpuSeconds(workload), this.#isLong(workload)];
    // A single short call does not repay opening a device.
    const mustTimeCpu = this.#timings.runs("cpu", workload) === 0 && (workload.isIrregular || !isLong);
    if (seconds < MIN_GPU_SECONDS || mustTimeCpu) return undefined;
    const gpu = await this.#prepareGpu(workload, context, isLong ? COMPILE_WAIT_FRACTION * seconds : 0);
    if (gpu) await this.#timeRoundTrip(gpu, seconds / (2 * workload.roundTrips));
    return this.#roundTrips.length > 0 && workload.roundTrips * this.#roundTrip < seconds ? gpu : undefined;
  }

  #isRetrialDue({ kind }: Work): boolean {
    const calls = (this.#calls.get(kind) ?? 0) + 1;
    this.#calls.set(kind, calls);
    return calls >= FIRST_RETRIAL && Number.isInteger(Math.log2(calls));
  }

  /** Opens the device and compiles in the background, and waits no longer than `seconds` for that. */
  async #prepareGpu(workload: Workload, context: SelectorContext, seconds: number): Promise<Gpu | undefined> {
    let readiness = this.#readiness.get(workload.kind);
    if (!readiness || readiness.gpu?.lost) {
      const prepare = async () => {
        const gpu = await context.open();
        if (gpu) await Promise.all([workload.compile(gpu), timeRoundTrip(gpu.device)]);
        if (gpu) Object.assign(readiness ?? {}, { gpu });
        else this.#readiness.delete(workload.kind);
        return gpu;
      };
      readiness = { pending: prepare().catch(() => undefined) };
      this.#readiness.set(workload.kind, readiness);
    }
    return readiness.gpu ?? (seconds > 0 ? withTimeout(seconds, readiness.pending) : undefined);
  }

  /** A round trip that takes longer than `seconds` rules the GPU out for this call, so it is not waited for. */
  async #timeRoundTrip(gpu: Gpu, seconds: number): Promise<void> {
    if (this.#isTimingRoundTrip || this.#roundTrips.length >= LATENCY_SAMPLES) return;
    this.#isTimingRoundTrip = true;
    const timed = timeRoundTrip(gpu.device).then((taken) => this.#roundTrips.push(taken));
    const settled = Promise.allSettled([timed]).then(() => (this.#isTimingRoundTrip = false));
    await withTimeout(seconds, settled);
  }

  async #runScaledTrial(workload: Workload, context: SelectorContext, gpu: Gpu): Promise<void> {
    const { size, perform } = workload.scaledDown(TRIAL_SIZE_FRACTION * workload.size);
    const work = { ...workload, size };
    const time = async (choice?: GpuChoice) => {
      const began = performance.now();
      const hasCompleted = await context.runTrial(perform, choice);
      return { hasCompleted, seconds: (performance.now() - began) / 1000 };
    };
    let cpuSeconds = Infinity;
    for (let run = 0; run < MIN_TIMED_RUNS; run++) cpuSeconds = Math.min(cpuSeconds, (await time()).seconds);
    if (!workload.isIrregular) this.record(work, undefined, cpuSeconds);
    // The ratio of the two backends' times carries over to the full problem, even where the times themselves do not.
    const scale = workload.isIrregular ? (this.#timings.expected("cpu", work) ?? cpuSeconds) / cpuSeconds : 1;
    const choice = { gpu, timeout: TIMEOUT_FACTOR * cpuSeconds, extraPerWait: this.#roundTrip };
    for (let run = 0; run < MIN_TIMED_RUNS; run++) {
      const { hasCompleted, seconds } = await time(choice);
      const latency = gpu.queue.usage.waits * this.#roundTrip;
      const busy = Math.max(hasCompleted ? 0 : choice.timeout, seconds - latency);
      this.#timings.record("gpu", work, { seconds: latency + scale * busy, latency, hasTimedOut: !hasCompleted });
    }
  }
}
