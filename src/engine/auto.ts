// The backend "auto". Calls run on the CPU while the device is opened, checked and calibrated in the background. A long
// call waits a little for that, and otherwise starts again on the GPU later, if that would still end sooner.

import { messageOf } from "../errors.js";
import type { BackendChoice } from "../flow/diagnostics.js";
import { type Monitor, yieldToEventLoop } from "../monitor.js";
import type { Calibration, Exclusively } from "./calibration.js";
import { CostModel } from "./cost-model.js";
import type { JobKind } from "./self-checks/checks.js";
import type { Workload } from "./workloads.js";

/** Each rejects with the reason why the GPU cannot be used. */
export interface Preparation {
  /** Opens a hardware device, and runs the first self-check of a kind of job on it. */
  check(kind: JobKind): Promise<void>;
  calibrate(exclusively: Exclusively): Promise<Calibration>;
}

export interface Selection {
  backend: "cpu" | "gpu";
  explanation: BackendChoice;
  /** For a GPU that has not yet been timed on such a call. */
  timeout?: number;
}

/** Ends a call on the CPU, so that it can start again on a GPU that has become ready. */
export class GpuIsReady extends Error {
  /** `cpuSeconds` is what the whole call would have taken the CPU. */
  constructor(readonly cpuSeconds: number) {
    super();
  }
}

/** A call that takes the CPU less stays there, because no GPU finishes a call much sooner. */
const MIN_GPU_SECONDS = 0.004;
/** From this many seconds on, a call is long. */
const LONG_SECONDS = 0.5;
/** A long call waits this fraction of the CPU's time for the GPU, and looks so often. More wastes time on a weak one. */
const WAIT_FRACTION = 0.15;
const POLLING_MS = 5;
/** A backend's prediction counts times `factor` until it has had so many calls. Less finds a wrong model, at a cost. */
const EXPLORATION = { short: { factor: 0.4, calls: 4 }, long: { factor: 0.7, calls: 1 } };
/** A slower backend within this factor is timed again at this call of a class, and at each doubling. */
const RETRIAL = { factor: 2, firstCall: 32 };
/** An untimed GPU has this multiple of the CPU's time, and so many seconds more. Less gives up on noise. */
const TIMEOUT = { factor: 3, seconds: 0.1 };
/** One answer of a device takes several turns of the event loop. With fewer, a long call would starve the background. */
const TURNS_PER_PAUSE = 8;

export class BackendSelector {
  readonly costs: CostModel;
  readonly #preparation: Preparation;
  /** For each kind of job that has been started: whether the GPU is ready for it, or why it cannot be. */
  readonly #readiness = new Map<JobKind, boolean | string>();
  readonly #calls = new Map<string, number>();
  #calibrating: Promise<void> | undefined;
  #measurement: Promise<unknown> | undefined;

  constructor(threads: number, preparation: Preparation) {
    this.costs = new CostModel(threads);
    this.#preparation = preparation;
  }

  get isBusy(): boolean {
    return [...this.#readiness.values()].includes(false);
  }

  /** Lets the background work advance, and waits for a measurement that is under way. Returns the seconds waited. */
  async pause(): Promise<number> {
    if (!this.isBusy) return 0;
    const began = performance.now();
    for (let turn = 0; turn < TURNS_PER_PAUSE; turn++) await yieldToEventLoop();
    await this.#measurement;
    return (performance.now() - began) / 1000;
  }

  /** Starts the preparation of a kind of job if that is due, and lets it advance before the call is placed. */
  async prepare(kind: JobKind, workload: Workload, monitor: Monitor): Promise<void> {
    const seconds = this.costs.cpuSeconds(workload);
    // A single short call does not repay opening a device.
    const isDue = seconds > LONG_SECONDS || (seconds >= MIN_GPU_SECONDS && this.costs.timedCalls("cpu", workload) > 0);
    if (isDue && !this.#readiness.has(kind)) this.#prepareInBackground(kind);
    const end = performance.now() + (seconds > LONG_SECONDS ? 1000 * WAIT_FRACTION * seconds : 0);
    while (this.#readiness.get(kind) === false && performance.now() < end)
      await monitor.unlessCancelled(new Promise((resolve) => setTimeout(resolve, POLLING_MS)));
    await monitor.unlessCancelled(this.pause());
  }

  select(kind: JobKind, workload: Workload): Selection {
    const { costs } = this;
    const cpuSeconds = costs.cpuSeconds(workload);
    const onCpu = (reason: string): Selection => ({ backend: "cpu", explanation: { reason, cpuSeconds } });
    if (cpuSeconds < MIN_GPU_SECONDS) return onCpu("The call is too short for a GPU to gain.");
    const readiness = this.#readiness.get(kind);
    if (readiness !== true)
      return onCpu(readiness || "The GPU is not yet checked and calibrated for this kind of call.");

    const seconds = { cpu: cpuSeconds, gpu: costs.gpuSeconds(workload) };
    const { factor, calls } = EXPLORATION[Math.min(seconds.cpu, seconds.gpu) > LONG_SECONDS ? "long" : "short"];
    const [quicker, slower] = seconds.gpu < seconds.cpu ? (["gpu", "cpu"] as const) : (["cpu", "gpu"] as const);
    const [isKnown, isOtherKnown] = [quicker, slower].map((backend) => costs.timedCalls(backend, workload) >= calls);
    const maxRatio = isOtherKnown ? (this.#isRetrialDue(workload) ? RETRIAL.factor : 0) : 1 / factor;
    const isTrial = isKnown && seconds[slower] < maxRatio * seconds[quicker];
    const backend = isTrial ? slower : quicker;
    const name = backend.toUpperCase();
    const reason = isTrial
      ? `The two are close, so the ${name} is being timed.`
      : `The ${name} is expected to be quicker.`;
    const timeout = costs.timedCalls("gpu", workload) > 0 ? undefined : TIMEOUT.factor * cpuSeconds + TIMEOUT.seconds;
    const explanation = { reason, cpuSeconds, ...(seconds.gpu < Infinity && { gpuSeconds: seconds.gpu }) };
    return { backend, explanation, timeout };
  }

  /** For a call on the CPU: a function of its seconds so far, which throws GpuIsReady if it should begin again there. */
  watch(kind: JobKind, workload: Workload, monitor: Monitor): (elapsed: number) => void {
    let isDecided = (this.#readiness.get(kind) ?? false) !== false;
    return (elapsed) => {
      // A call may prove far longer than was predicted.
      if (elapsed > LONG_SECONDS && !this.#readiness.has(kind)) this.#prepareInBackground(kind);
      if (isDecided || this.#readiness.get(kind) !== true) return;
      isDecided = true;
      const predicted = this.costs.cpuSeconds(workload);
      const total = Math.max(predicted, monitor.fraction > 0 ? elapsed / monitor.fraction : 0);
      const gpuSeconds = (this.costs.gpuSeconds(workload) * total) / predicted;
      if (gpuSeconds < EXPLORATION.long.factor * (total - elapsed)) throw new GpuIsReady(total);
    };
  }

  async #prepareInBackground(kind: JobKind): Promise<void> {
    const exclusively: Exclusively = async (measure) => {
      // Calls that have waited for the last measurement go first.
      await yieldToEventLoop();
      const measuring = measure();
      this.#measurement = Promise.allSettled([measuring]);
      return measuring;
    };
    this.#readiness.set(kind, false);
    try {
      await this.#preparation.check(kind);
      this.#calibrating ??= this.#preparation.calibrate(exclusively).then((calibration) => {
        this.costs.calibration = calibration;
      });
      await this.#calibrating;
      this.#readiness.set(kind, true);
    } catch (error) {
      this.#readiness.set(kind, messageOf(error));
    }
  }

  #isRetrialDue(workload: Workload): boolean {
    const calls = (this.#calls.get(workload.class) ?? 0) + 1;
    this.#calls.set(workload.class, calls);
    return calls >= RETRIAL.firstCall && Number.isInteger(Math.log2(calls));
  }
}
