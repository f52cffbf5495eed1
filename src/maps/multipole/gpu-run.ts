import { GpuProgress, GpuRunSettings, RUN_BYTES } from "../../gpu/generated.js";
import type { Kernel } from "../../gpu/gpu.js";
import type { Dispatch, Part } from "../../gpu/queue.js";
import { type Fields, packRecord, unpackRecord } from "../../gpu/records.js";
import type { Monitor } from "../../monitor.js";
import type { GpuPlan } from "../../multipole/gpu-plan.js";
import { type RunKernels, VECTORS_PER_MAP } from "./gpu-kernels.js";

/** Between read-backs nothing reports progress or notices that a run has ended. */
const WORK_PER_READ = 2_400_000;
const MAX_STEPS_PER_READ = 48;

export type RunSettings = Fields<typeof GpuRunSettings>;
export type RunProgress = Fields<typeof GpuProgress>;
type Bindings = Record<"given" | "run" | "first" | "second", GPUBuffer> & GpuPlan["bound"];

/** Each map's vectors on the device. Its solution comes first, and then its residual. */
export function mapBuffers({ buffers, settings }: GpuPlan): GPUBuffer[] {
  return ["vertical map", "horizontal map"].map((label) =>
    buffers.storage(label, 8 * VECTORS_PER_MAP * settings.slotRoom),
  );
}

/**
 * GMRES on the device, which also decides when to stop. The host submits steps ahead, and those past the end do nothing.
 * `map` is the number of the first system.
 */
export class GpuRun {
  progress: RunProgress | undefined;
  readonly bindings: Bindings;
  readonly #plan: GpuPlan;
  readonly #kernels: RunKernels;
  readonly #map: number;
  readonly #work: number;
  #step: Dispatch[] | undefined;

  constructor(plan: GpuPlan, kernels: RunKernels, map: number, settings: RunSettings) {
    const { buffers, bound } = plan;
    const { diskCount, hasOrders, maxOrder, slotRoom } = plan.settings;
    const maps = mapBuffers(plan);
    this.bindings = {
      ...bound,
      given: buffers.uniform(`run settings ${map}`, packRecord(GpuRunSettings, settings)),
      run: buffers.storage(`run ${map}`, RUN_BYTES),
      first: maps[map],
      second: maps[1 - map],
    };
    this.#plan = plan;
    this.#kernels = kernels;
    this.#map = map;
    this.#work = diskCount + (hasOrders ? (maxOrder * slotRoom) / 1000 : 0);
  }

  get progressPart(): Part {
    return { buffer: this.bindings.run, size: GpuProgress.bytes };
  }

  /** The most steps to submit before a read-back. */
  get mostSteps(): number {
    return Math.min(MAX_STEPS_PER_READ, Math.max(2, Math.floor(WORK_PER_READ / this.#work)));
  }

  /** The first call also begins the run. `then` follows the last step. */
  submit(steps: number, then: Dispatch[] = []): void {
    const { load, begin, rotate, advance, judge } = this.#kernels;
    const first = this.#step ? [] : [this.onDisks(load), this.#once(begin)];
    this.#step ??= [...this.#plan.product(), this.#once(rotate), this.onDisks(advance), this.#once(judge)];
    this.#plan.submitSteps(first, this.#step, steps, this.#work, then);
  }

  /** Takes the `progressPart` that has been read. Returns how many steps are new. */
  update(words: Uint32Array): number {
    const before = this.progress?.steps ?? 0;
    this.progress = unpackRecord(GpuProgress, words);
    return this.progress.steps - before;
  }

  /** Tells the monitor of steps that it has missed. */
  async report(monitor: Monitor, newSteps: number, tolerance: number): Promise<void> {
    const { error, rate } = this.progress as RunProgress;
    for (let left = newSteps - 1; left >= 0; left--) await monitor.iterate(error / rate ** left || error, tolerance);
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
