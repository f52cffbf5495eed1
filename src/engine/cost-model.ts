// Predicts each backend's time from a calibration, and corrects that by the times of real calls.

import type { Calibration } from "./calibration.js";
import type { Workload } from "./workloads.js";

type Backend = "cpu" | "gpu";

/** What each further thread gains, as a fraction of the first. */
const THREAD_GAIN = 0.5;
/** The host's time to encode one step's dispatches. */
const ENCODING_SECONDS = 1e-4;
/** The least of this many recent calls counts. More reject noise, and fewer follow a change in load sooner. */
const KEPT_CALLS = 4;

export class CostModel {
  calibration: Calibration | undefined;
  readonly #speedUp: number;
  /** For each backend and class, the recent calls' seconds over the model's. */
  readonly #ratios = new Map<string, number[]>();

  constructor(threads: number) {
    this.#speedUp = 1 + THREAD_GAIN * (threads - 1);
  }

  record(backend: Backend, workload: Workload, seconds: number): void {
    const ratio = seconds / (backend === "cpu" ? workload.seconds : this.#modelledGpu(workload, 1));
    this.#ratios.set(
      `${backend} ${workload.class}`,
      [ratio, ...this.#ratiosOf(backend, workload)].slice(0, KEPT_CALLS),
    );
  }

  /** Replaces the GPU's timings by those of a call that it has not finished in `seconds`. */
  recordFailure(workload: Workload, seconds: number): void {
    for (let call = 0; call < KEPT_CALLS; call++) this.record("gpu", workload, seconds);
  }

  timedCalls(backend: Backend, workload: Workload): number {
    return this.#ratiosOf(backend, workload).length;
  }

  cpuSeconds(workload: Workload): number {
    const ratios = this.#ratiosOf("cpu", workload);
    if (ratios.length > 0) return workload.seconds * Math.min(...ratios);
    // A scene that has proved harder than usual on one backend is so on the other too.
    const difficulty = Math.min(...this.#ratiosOf("gpu", workload));
    return workload.seconds * this.#cpuRate * (difficulty < Infinity ? difficulty : 1);
  }

  gpuSeconds(workload: Workload): number {
    const ratios = this.#ratiosOf("gpu", workload);
    if (ratios.length > 0) return this.#modelledGpu(workload, 1) * Math.min(...ratios);
    return this.#modelledGpu(workload, this.cpuSeconds(workload) / (workload.seconds * this.#cpuRate));
  }

  get #cpuRate(): number {
    return (this.calibration?.cpuRate ?? 1) / this.#speedUp;
  }

  #ratiosOf(backend: Backend, workload: Workload): number[] {
    return this.#ratios.get(`${backend} ${workload.class}`) ?? [];
  }

  #modelledGpu({ seconds, hostShare, deviceCost, steps, readBacks }: Workload, difficulty: number): number {
    if (!this.calibration) return Infinity;
    const { roundTrip, step, cpuRate, deviceRate } = this.calibration;
    const work = seconds * (hostShare * cpuRate + deviceCost * deviceRate) + steps * (step + ENCODING_SECONDS);
    return difficulty * work + readBacks * roundTrip;
  }
}
