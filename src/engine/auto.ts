// The backend "auto". It times both backends on this device, on the user's own calls where those are short and on a small
// stand-in where they are long, and it never waits long for a GPU that has not proved itself.

import type { Gpu } from "../gpu/gpu.js";
import { timeRoundTrip } from "../gpu/round-trip.js";
import type { Monitor } from "../monitor.js";
import type { Run } from "./run.js";
import { RUNS_TO_JUDGE, type Timing, Timings, type Work } from "./timings.js";

export interface Workload extends Work {
  /** Compiles the shaders that it is likely to need. */
  compile(gpu: Gpu): Promise<unknown>;
  /** Like work of about this size. */
  standIn(size: number): { size: number; perform(run: Run): Promise<unknown> };
  /** Whether the CPU's time depends on more than a stand-in can show, as that of a warm start does. */
  isIrregular?: boolean;
}

/** A GPU that is only on trial has `patience` seconds, and for a stand-in each round trip on top. */
export interface Choice {
  gpu: Gpu;
  patience?: number;
  graceEachWait?: number;
}

export interface Means {
  /** A hardware device, or nothing. It never rejects. */
  open(): Promise<Gpu | undefined>;
  /** Runs work that has no result, and returns whether it got to its end. */
  rehearse(perform: (run: Run) => Promise<unknown>, choice: Choice | undefined): Promise<boolean>;
}

/** No GPU is through with a call much sooner than this. */
const MIN_SECONDS = 0.004;
/** A call up to this long, round trips aside, is itself the trial. */
const SHORT_SECONDS = 0.4;
/** A trial is given up once it has taken this many times as long as the CPU would. */
const PATIENCE = 1.25;
/** A long call waits at most this share of the CPU's time for its shaders, and its stand-in has this share of its size. */
const COMPILING_FRACTION = 1 / 4;
const STAND_IN_FRACTION = 1 / 16;
const ROUND_TRIPS_TO_TIME = 3;
/** After this many calls the slower backend gets a short one again, in case it was unlucky. The number then doubles. */
const FIRST_REVIEW = 32;

function within<Result>(seconds: number, promise: Promise<Result>): Promise<Result | undefined> {
  let timer: ReturnType<typeof setTimeout>;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), 1000 * seconds);
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

export class Auto {
  readonly #timings = new Timings();
  /** For each kind, a device whose shaders are compiled or on their way. */
  readonly #readiness = new Map<string, { pending: Promise<Gpu | undefined>; gpu?: Gpu }>();
  readonly #calls = new Map<string, number>();
  readonly #roundTrips: number[] = [];
  #isTimingRoundTrip = false;

  /** Nothing stands for the CPU. */
  async choose(workload: Workload, means: Means, monitor: Monitor): Promise<Choice | undefined> {
    const timings = this.#timings;
    const gpu = await monitor.unlessCancelled(this.#contender(workload, means));
    if (!gpu) return undefined;
    if (this.#isLong(workload) && timings.expected("gpu", workload) === undefined)
      await this.#tryStandIn(workload, means, gpu);

    const cpuSeconds = this.#cpuSeconds(workload);
    const onGpu = timings.hasGpuBeaten(cpuSeconds, workload) ? { gpu } : { gpu, patience: PATIENCE * cpuSeconds };
    const isGpuQuicker = (timings.expected("gpu", workload) ?? Infinity) < cpuSeconds;
    if (this.#isLong(workload)) return isGpuQuicker ? onGpu : undefined;
    if (timings.runs("cpu", workload) < RUNS_TO_JUDGE) return undefined;
    if (timings.runs("gpu", workload) < RUNS_TO_JUDGE) return onGpu;
    return isGpuQuicker === this.#isDueForReview(workload) ? undefined : onGpu;
  }

  record(work: Work, choice: Choice | undefined, seconds: number): void {
    const timing: Timing = {
      seconds,
      latency: Math.min(seconds, (choice?.gpu.queue.usage.waits ?? 0) * this.#roundTrip),
    };
    this.#timings.record(choice ? "gpu" : "cpu", work, timing);
  }

  /** A trial that was given up counts with the time that it was given. Any other failure counts as endless. */
  recordFailure(work: Work, patience = Infinity): void {
    this.#timings.record("gpu", work, { seconds: patience, latency: 0, wasCutShort: true });
  }

  get #roundTrip(): number {
    return this.#roundTrips.length > 0 ? Math.min(...this.#roundTrips) : 0;
  }

  #cpuSeconds(work: Work): number {
    return this.#timings.expected("cpu", work) ?? work.usualSeconds * work.size;
  }

  #isLong(work: Work): boolean {
    return this.#cpuSeconds(work) > SHORT_SECONDS + 2 * work.roundTrips * this.#roundTrip;
  }

  /** A device that is ready for the work, unless the CPU would be done within its round trips. */
  async #contender(workload: Workload, means: Means): Promise<Gpu | undefined> {
    const [seconds, isLong] = [this.#cpuSeconds(workload), this.#isLong(workload)];
    // A single short call does not repay opening a device.
    const mustTimeCpu = this.#timings.runs("cpu", workload) === 0 && (workload.isIrregular || !isLong);
    if (seconds < MIN_SECONDS || mustTimeCpu) return undefined;
    const gpu = await this.#ready(workload, means, isLong ? COMPILING_FRACTION * seconds : 0);
    if (gpu) await this.#timeRoundTrip(gpu, seconds / (2 * workload.roundTrips));
    return this.#roundTrips.length > 0 && workload.roundTrips * this.#roundTrip < seconds ? gpu : undefined;
  }

  #isDueForReview({ kind }: Work): boolean {
    const calls = (this.#calls.get(kind) ?? 0) + 1;
    this.#calls.set(kind, calls);
    return calls >= FIRST_REVIEW && Number.isInteger(Math.log2(calls));
  }

  /** Opens the device and compiles in the background, and waits no longer than `seconds` for that. */
  async #ready(workload: Workload, means: Means, seconds: number): Promise<Gpu | undefined> {
    let readiness = this.#readiness.get(workload.kind);
    if (!readiness || readiness.gpu?.lost) {
      const prepare = async () => {
        const gpu = await means.open();
        if (gpu) await Promise.all([workload.compile(gpu), timeRoundTrip(gpu.device)]);
        if (gpu) Object.assign(readiness ?? {}, { gpu });
        else this.#readiness.delete(workload.kind);
        return gpu;
      };
      readiness = { pending: prepare().catch(() => undefined) };
      this.#readiness.set(workload.kind, readiness);
    }
    return readiness.gpu ?? (seconds > 0 ? within(seconds, readiness.pending) : undefined);
  }

  /** A round trip that takes longer than `seconds` rules the GPU out for this call, so it is not waited for. */
  async #timeRoundTrip(gpu: Gpu, seconds: number): Promise<void> {
    if (this.#isTimingRoundTrip || this.#roundTrips.length >= ROUND_TRIPS_TO_TIME) return;
    this.#isTimingRoundTrip = true;
    const timed = timeRoundTrip(gpu.device).then(
      (taken) => this.#roundTrips.push(taken),
      () => {},
    );
    await within(
      seconds,
      timed.finally(() => (this.#isTimingRoundTrip = false)),
    );
  }

  async #tryStandIn(workload: Workload, means: Means, gpu: Gpu): Promise<void> {
    const { size, perform } = workload.standIn(STAND_IN_FRACTION * workload.size);
    const work = { ...workload, size };
    const time = async (choice?: Choice) => {
      const began = performance.now();
      const hasEnded = await means.rehearse(perform, choice);
      return { hasEnded, seconds: (performance.now() - began) / 1000 };
    };
    let cpuSeconds = Infinity;
    for (let run = 0; run < RUNS_TO_JUDGE; run++) cpuSeconds = Math.min(cpuSeconds, (await time()).seconds);
    if (!workload.isIrregular) this.record(work, undefined, cpuSeconds);
    // The stand-in shows how the two compare, which carries over even where its own time does not.
    const scale = workload.isIrregular ? (this.#timings.expected("cpu", work) ?? cpuSeconds) / cpuSeconds : 1;
    const choice = { gpu, patience: PATIENCE * cpuSeconds, graceEachWait: this.#roundTrip };
    for (let run = 0; run < RUNS_TO_JUDGE; run++) {
      const { hasEnded, seconds } = await time(choice);
      const latency = gpu.queue.usage.waits * this.#roundTrip;
      const busy = Math.max(hasEnded ? 0 : choice.patience, seconds - latency);
      this.#timings.record("gpu", work, { seconds: latency + scale * busy, latency, wasCutShort: !hasEnded });
    }
  }
}
