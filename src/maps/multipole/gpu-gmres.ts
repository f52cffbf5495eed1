import { checkProgress } from "../../gpu/faults.js";
import { GMRES_STATE_BYTES, GpuGmresSettings, GpuProgress } from "../../gpu/generated.js";
import type { Kernel } from "../../gpu/gpu.js";
import { type BufferRange, type Dispatch, repeated } from "../../gpu/queue.js";
import { type Fields, packRecord, unpackRecord } from "../../gpu/records.js";
import type { Monitor } from "../../monitor.js";
import type { GpuPlan } from "../../multipole/gpu-plan.js";
import { MAX_STALLED_STEPS } from "./convergence.js";
import { type GmresKernels, VECTORS_PER_MAP } from "./gpu-kernels.js";

/** The work between read-backs, in disks times steps. More saves round trips, and delays progress and cancellation. */
const MAX_WORK_PER_READ = 2_400_000;
/** The same limit for small scenes, where steps past the end would be most of the cost. */
const MAX_STEPS_PER_READ = 48;

export type GmresSettings = Fields<typeof GpuGmresSettings>;
export type GmresProgress = Fields<typeof GpuProgress>;
type Bindings = Record<"parameters" | "state" | "first" | "second", GPUBuffer> & GpuPlan["bound"];

/** Each map's vectors on the device. Its solution comes first, and then its residual. */
export function mapBuffers({ buffers, settings }: GpuPlan): GPUBuffer[] {
  return ["vertical map", "horizontal map"].map((label) =>
    buffers.storage(label, 8 * VECTORS_PER_MAP * settings.slotCapacity),
  );
}

/**
 * GMRES on the device, which also decides when to stop. The host submits steps ahead, and those past the end do
 * nothing. `map` is the number of the first system.
 */
export class GpuGmres {
  progress: GmresProgress | undefined;
  readonly bindings: Bindings;
  readonly #plan: GpuPlan;
  readonly #kernels: GmresKernels;
  readonly #map: number;
  #step: Dispatch[] | undefined;
  #submittedSteps = 0;

  constructor(plan: GpuPlan, kernels: GmresKernels, map: number, settings: GmresSettings) {
    const { buffers, bound } = plan;
    const maps = mapBuffers(plan);
    this.bindings = {
      ...bound,
      parameters: buffers.uniform(`GMRES settings ${map}`, packRecord(GpuGmresSettings, settings)),
      state: buffers.storage(`GMRES state ${map}`, GMRES_STATE_BYTES),
      first: maps[map],
      second: maps[1 - map],
    };
    this.#plan = plan;
    this.#kernels = kernels;
    this.#map = map;
  }

  get progressPart(): BufferRange {
    return { buffer: this.bindings.state, size: GpuProgress.bytes };
  }

  /** The maximum number of steps to submit before a read-back. */
  get maxSteps(): number {
    return Math.min(MAX_STEPS_PER_READ, Math.max(2, Math.floor(MAX_WORK_PER_READ / this.#plan.work)));
  }

  /** The first call also begins the run. `then` follows the last step. */
  submit(steps: number, then: Dispatch[] = []): void {
    const { start, firstTest, rotate, update, test } = this.#kernels;
    const first = this.#step ? [] : [this.onDisks(start), this.#once(firstTest)];
    this.#step ??= [...this.#plan.product(), this.#once(rotate), this.onDisks(update), this.#once(test)];
    this.#plan.gpu.queue.submit([...first, ...repeated(this.#step, steps), ...then]);
    this.#submittedSteps += steps;
  }

  /** Takes the `progressPart` that has been read back. Returns the number of new steps. */
  update(words: Uint32Array): number {
    const before = this.progress?.steps ?? 0;
    this.progress = unpackRecord(GpuProgress, words);
    checkProgress(this.progress, this.#submittedSteps, MAX_STALLED_STEPS);
    return this.progress.steps - before;
  }

  /** Reports the steps since the last read-back, with errors inferred from the convergence rate. */
  async report(monitor: Monitor, newSteps: number, tolerance: number): Promise<void> {
    const { error, rate } = this.progress as GmresProgress;
    for (let remaining = newSteps - 1; remaining >= 0; remaining--)
      await monitor.iterate(error / rate ** remaining || error, tolerance);
  }

  /** A dispatch with a thread for each disk. It may have buffers of its own beside the run's. */
  onDisks<Own extends string = never>(
    kernel: Kernel<keyof Bindings | NoInfer<Own>>,
    own?: Record<Own, GPUBuffer>,
  ): Dispatch {
    const resources = () => ({ ...this.bindings, ...(own as Record<Own, GPUBuffer>) });
    return this.#plan.over(kernel, this.#plan.settings.diskCount, resources, this.#map);
  }

  #once(kernel: Kernel<keyof Bindings>): Dispatch {
    return { ...this.onDisks(kernel), workgroups: 1 };
  }
}
