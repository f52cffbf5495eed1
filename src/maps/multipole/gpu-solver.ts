import { GpuPlanStatus } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { Dispatch, Part } from "../../gpu/queue.js";
import type { Monitor } from "../../monitor.js";
import type { GpuPlan } from "../../multipole/gpu-plan.js";
import { GpuPlanner, type PlanRequest, type PlanStatus } from "../../multipole/gpu-planner.js";
import type { Tree } from "../../multipole/tree.js";
import { Forecast } from "./forecast.js";
import type { GpuRun, RunProgress } from "./gpu-run.js";

/** A run, and how many digits it has to gain. */
export interface Task {
  run: GpuRun;
  digits: number;
}

/** What to do with one plan. */
export interface Job<Result> {
  tasks: Task[];
  /** Dispatches for when the last run has ended. They must do nothing if it has not. */
  ending: Dispatch[];
  /** What to read back, if the vectors have this many slots. */
  parts(slots: number): Part[];
  harvest(words: Uint32Array[], status: PlanStatus): Result;
}

const solvers = new WeakMap<Gpu, GpuSolver>();

/** Drives runs of GMRES on one device with as few read-backs as it can. */
export class GpuSolver {
  readonly planner: GpuPlanner;
  #forecast = new Forecast();

  static of(gpu: Gpu): GpuSolver {
    const solver = solvers.get(gpu) ?? new GpuSolver(gpu);
    solvers.set(gpu, solver);
    return solver;
  }

  private constructor(gpu: Gpu) {
    this.planner = GpuPlanner.of(gpu);
  }

  /** There is no result if the device refuses the plan. `isFamiliar` says that the last solve was of nearly these disks. */
  solve<Result>(
    tree: Tree,
    request: PlanRequest & { isFamiliar: boolean },
    monitor: Monitor,
    jobFor: (plan: GpuPlan) => Job<Result>,
  ): Promise<{ result?: Result; status: PlanStatus }> {
    if (!request.isFamiliar) this.#forecast = new Forecast();
    return this.planner.persist(async () => {
      const plan = await this.planner.plan(tree, request);
      const outcome = await this.#drive(plan, jobFor(plan), monitor, request.tolerance);
      return outcome.status.needsAnother ? undefined : outcome;
    });
  }

  async #drive<Result>(plan: GpuPlan, job: Job<Result>, monitor: Monitor, tolerance: number) {
    const [forecast, room] = [this.#forecast, plan.settings.slotRoom];
    let slots = plan.settings.hasOrders ? room : forecast.slotsIn(room);
    let unread: GpuRun[] = [];
    for (let at = 0; ; ) {
      const { run, digits } = job.tasks[at];
      const isLast = at === job.tasks.length - 1;
      const { steps, mayEnd } = forecast.batchFor(run, digits, slots, isLast);
      run.submit(steps, isLast && mayEnd ? job.ending : []);
      unread.push(run);
      // The next run takes over the basis, so an earlier one that falls short is left to another round.
      if (!isLast && mayEnd && !run.progress && forecast.isInformed) {
        at++;
        continue;
      }
      const { newSteps, ...outcome } = await this.#read(plan, job, unread, isLast && mayEnd ? slots : 0);
      for (const [i, each] of unread.entries()) await each.report(monitor, newSteps[i], tolerance);
      const progress = run.progress as RunProgress;
      if (progress.isRefused) return outcome;
      if (progress.isDone) forecast.learn(progress.steps, digits, outcome.status.slots / room);
      if (outcome.result !== undefined) return outcome;
      if (progress.isDone && !isLast) at++;
      [slots, unread] = [outcome.status.slots, []];
    }
  }

  /** Reads how the plan and the runs stand, and with `slots` the results too. They count if the last run has ended. */
  #read<Result>(plan: GpuPlan, job: Job<Result>, runs: GpuRun[], slots: number) {
    const states = [{ buffer: plan.bound.status, size: GpuPlanStatus.bytes }, ...runs.map((run) => run.progressPart)];
    return plan.buffers.read(slots > 0 ? [...states, ...job.parts(slots)] : states, (words) => {
      const status = this.planner.review(plan, words[0]);
      const newSteps = runs.map((run, i) => run.update(words[1 + i]));
      const { isDone, isRefused } = runs[runs.length - 1].progress as RunProgress;
      const isFinal = isDone && !isRefused && status.slots <= slots;
      return { status, newSteps, result: isFinal ? job.harvest(words.slice(states.length), status) : undefined };
    });
  }
}
