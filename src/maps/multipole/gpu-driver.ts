import { GpuPlanStatus } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { BufferRange, Dispatch } from "../../gpu/queue.js";
import type { Monitor } from "../../monitor.js";
import type { GpuPlan } from "../../multipole/gpu-plan.js";
import { GpuPlanner, type PlanRequest, type PlanStatus, planRefusal } from "../../multipole/gpu-planner.js";
import type { Tree } from "../../multipole/tree.js";
import { BatchSizer } from "./batch-sizer.js";
import type { GmresProgress, GpuGmres } from "./gpu-gmres.js";

/** A run of GMRES, and the digits that it has to gain. */
export interface Task {
  run: GpuGmres;
  digits: number;
}

/** The work to do with one plan. */
export interface Job<Result> {
  tasks: Task[];
  /** Dispatches for when the last run has ended. They must do nothing if it has not. */
  ending: Dispatch[];
  /** What to read back, if the vectors have this many slots. */
  parts(slots: number): BufferRange[];
  readBack(words: Uint32Array[], status: PlanStatus): Result;
}

/** `slots` is how many of the results' slots the first read-back is to have. */
interface Driving {
  sizer: BatchSizer;
  slots: number;
  monitor: Monitor;
  tolerance: number;
}

const drivers = new WeakMap<Gpu, GpuDriver>();

/** Submits runs of GMRES to one device, with as few read-backs as it can. */
export class GpuDriver {
  readonly #planner: GpuPlanner;
  #sizer = new BatchSizer();

  static of(gpu: Gpu): GpuDriver {
    const driver = drivers.get(gpu) ?? new GpuDriver(gpu);
    drivers.set(gpu, driver);
    return driver;
  }

  private constructor(gpu: Gpu) {
    this.#planner = GpuPlanner.of(gpu);
  }

  /** There is no result if the device refuses the plan. `isSimilar` says that the last solve had similar disks. */
  solve<Result>(
    tree: Tree,
    request: PlanRequest & { isSimilar: boolean },
    monitor: Monitor,
    jobFor: (plan: GpuPlan) => Job<Result>,
  ): Promise<{ result?: Result; status: PlanStatus; plan: GpuPlan }> {
    if (!request.isSimilar) this.#sizer = new BatchSizer();
    return this.#planner.retry(async () => {
      const plan = await this.#planner.plan(tree, request);
      const capacity = plan.settings.slotCapacity;
      const slots = plan.settings.hasOrders ? capacity : this.#sizer.slotsToRead(capacity);
      const outcome = await this.#drive(plan, jobFor(plan), {
        sizer: this.#sizer,
        slots,
        monitor,
        tolerance: request.tolerance,
      });
      return outcome.status.needsRetry ? undefined : { ...outcome, plan };
    });
  }

  /** Runs a further job on the plan that `solve` has just returned. */
  resume<Result>(plan: GpuPlan, { slots }: PlanStatus, monitor: Monitor, tolerance: number, job: Job<Result>) {
    return this.#planner.retry(async () => {
      const { result } = await this.#drive(plan, job, { sizer: new BatchSizer(), slots, monitor, tolerance });
      if (result === undefined) throw planRefusal();
      return result;
    });
  }

  async #drive<Result>(plan: GpuPlan, job: Job<Result>, { sizer, slots, monitor, tolerance }: Driving) {
    const capacity = plan.settings.slotCapacity;
    let unread: GpuGmres[] = [];
    for (let at = 0; ; ) {
      const { run, digits } = job.tasks[at];
      const isLast = at === job.tasks.length - 1;
      const { steps, mayEnd } = sizer.batchFor(run, digits, slots, isLast);
      run.submit(steps, isLast && mayEnd ? job.ending : []);
      unread.push(run);
      // The next run overwrites the basis, so an earlier one that falls short is left to another pass of refinement.
      if (!isLast && mayEnd && !run.progress && sizer.hasHistory) {
        at++;
        continue;
      }
      const { newSteps, ...outcome } = await this.#read(plan, job, unread, isLast && mayEnd ? slots : 0);
      for (const [i, each] of unread.entries()) await each.report(monitor, newSteps[i], tolerance);
      const progress = run.progress as GmresProgress;
      if (progress.isRefused) return outcome;
      if (progress.isDone) sizer.record(progress.steps, digits, outcome.status.slots / capacity);
      if (outcome.result !== undefined) return outcome;
      if (progress.isDone && !isLast) at++;
      [slots, unread] = [outcome.status.slots, []];
    }
  }

  /** Reads back the plan's and the runs' status, and `slots` of the results, which count if the last run has ended. */
  #read<Result>(plan: GpuPlan, job: Job<Result>, runs: GpuGmres[], slots: number) {
    const states = [{ buffer: plan.bound.status, size: GpuPlanStatus.bytes }, ...runs.map((run) => run.progressPart)];
    return plan.buffers.read(slots > 0 ? [...states, ...job.parts(slots)] : states, (words) => {
      const status = this.#planner.readStatus(plan, words[0]);
      const newSteps = runs.map((run, i) => run.update(words[1 + i]));
      const { isDone, isRefused } = runs[runs.length - 1].progress as GmresProgress;
      const isFinal = isDone && !isRefused && status.slots <= slots;
      return { status, newSteps, result: isFinal ? job.readBack(words.slice(states.length), status) : undefined };
    });
  }
}
