import { Cpu } from "../cpu/cpu.js";
import { disposedError, messageOf, SolveError } from "../errors.js";
import type { BackendChoice } from "../flow/diagnostics.js";
import { FieldCache } from "../flow/field/field-cache.js";
import { Gpu } from "../gpu/gpu.js";
import { DeadlineExceeded } from "../gpu/queue.js";
import { Monitor } from "../monitor.js";
import { BackendSelector, GpuIsReady } from "./auto.js";
import { calibrate } from "./calibration.js";
import { Devices } from "./devices.js";
import { type Backend, checkEngineOptions, type EngineOptions, type Settings } from "./options.js";
import { Run } from "./run.js";
import type { JobKind } from "./self-checks/checks.js";
import type { Workload } from "./workloads.js";

/** What the choice of a backend needs to know of a call that shaders can do. */
export interface Job {
  kind: JobKind;
  /** Without one, "auto" means the CPU. */
  workload?: Workload;
  /** A clause that says why the GPU cannot do this one. */
  obstacle?: string;
}

/** A call under way. It may run on one backend and then on the other. */
interface Call<Result> {
  settings: Settings;
  work: (run: Run) => Promise<Result>;
  monitor: Monitor;
  warnings: string[];
  auto?: BackendChoice;
}

/** Whether a call that has failed on the GPU is repeated on the CPU. */
function mayFallBack(error: unknown, backend: Backend): boolean {
  const reasons = ["device", "not-converged", ...(backend === "auto" ? ["gpu-limit"] : [])];
  return error instanceof DeadlineExceeded || (error instanceof SolveError && reasons.includes(error.reason));
}

function fallbackWarning(error: unknown): string {
  const hasMissed = error instanceof SolveError && error.reason === "not-converged";
  // The last sentence is a remedy, unless it is the only one.
  const problem = hasMissed ? "The GPU did not reach the tolerance" : messageOf(error).replace(/(\.[^.]*)?\.$/, "");
  return `${problem}, so the CPU did the work instead.`;
}

/** An engine's CPU and GPU. Calls use them one at a time, and a call whose GPU fails is repeated on the CPU. */
export class Resources {
  /** The default for calls that name no backend. */
  readonly backend: Backend;
  readonly fields: FieldCache;
  readonly devices: Devices;
  readonly #cpu: Cpu;
  readonly #lifetime = new AbortController();
  #selector: BackendSelector;
  #queue: Promise<unknown> = Promise.resolve();
  #pendingCalls = 0;
  /** The call that is on the GPU, if one is. */
  #onGpu: Promise<unknown> | undefined;
  #hasWarnedOfFault = false;

  static async open(options: EngineOptions): Promise<Resources> {
    const { backend, device, threads } = checkEngineOptions(options);
    const gpu = device ? new Gpu(device) : backend === "gpu" ? await Gpu.open() : undefined;
    return new Resources(backend, await Cpu.create(threads), gpu);
  }

  private constructor(backend: Backend, cpu: Cpu, gpu: Gpu | undefined) {
    this.backend = backend;
    this.fields = new FieldCache(cpu.threads);
    this.devices = new Devices(gpu, this.#lifetime.signal);
    this.#cpu = cpu;
    this.#selector = this.#newSelector();
  }

  /** Runs `work` once the earlier calls have ended. Without a job, it runs on the CPU. */
  use<Result>(settings: Settings, job: Job | undefined, work: (run: Run) => Promise<Result>): Promise<Result> {
    const perform = async () => {
      const monitor = new Monitor([this.#lifetime.signal, settings.signal], settings.onProgress);
      await monitor.checkpoint();
      const result = await this.#route({ settings, work, monitor, warnings: [] }, job);
      monitor.finish();
      return result;
    };
    this.#pendingCalls++;
    const result = this.#queue.then(perform).finally(() => this.#pendingCalls--);
    this.#queue = Promise.allSettled([result]).then(() => {});
    return result;
  }

  dispose(): void {
    this.#lifetime.abort(disposedError());
    const free = () => {
      this.#cpu.dispose();
      this.fields.dispose();
      this.devices.dispose();
    };
    // A call under way stops at its next checkpoint, and needs its resources until then.
    if (this.#pendingCalls > 0) this.#queue = this.#queue.then(free);
    else free();
  }

  async #route<Result>(call: Call<Result>, job: Job | undefined): Promise<Result> {
    const [{ backend }, { fault }] = [call.settings, this.devices];
    if (!job || backend === "cpu") return this.#runOnCpu(call);
    if (fault && (backend === "gpu" || !this.#hasWarnedOfFault)) call.warnings.push(fallbackWarning(fault));
    this.#hasWarnedOfFault = fault !== undefined;
    if (backend === "auto") return this.#runAuto(call, job);
    if (job.obstacle && !fault) call.warnings.push(`${job.obstacle}, so the CPU did the work.`);
    const gpu = job.obstacle || fault ? undefined : await this.#requireGpu(call.warnings);
    return gpu ? this.#runOnGpu(call, job, gpu) : this.#runOnCpu(call);
  }

  async #runAuto<Result>(call: Call<Result>, { kind, workload, obstacle }: Job): Promise<Result> {
    const reason = this.devices.obstacle ?? (obstacle && `${obstacle}.`);
    if (reason || !workload)
      return this.#runOnCpu({ ...call, auto: { reason: reason ?? "The call is too small for a GPU to gain." } });
    const selector = this.#selector;
    await selector.prepare(kind, workload, call.monitor);
    for (let mayRestart = true; ; mayRestart = false) {
      const { backend, explanation: auto, timeout } = selector.select(kind, workload);
      const gpu = this.devices.current;
      if (backend === "gpu" && gpu && !gpu.lost)
        return this.#runOnGpu({ ...call, auto }, { kind, workload }, gpu, timeout);
      // A new device needs its own checks and calibration.
      if (backend === "gpu") this.#selector = this.#newSelector();
      try {
        const lost = { reason: "The GPU device has been lost." };
        return await this.#runOnCpu({ ...call, auto: backend === "gpu" ? lost : auto }, { kind, workload }, mayRestart);
      } catch (error) {
        if (!(error instanceof GpuIsReady)) throw error;
        selector.costs.record("cpu", workload, error.cpuSeconds);
      }
    }
  }

  /** With a job, it records the time for "auto", and with `mayRestart` gives way to a GPU that becomes ready. */
  async #runOnCpu<Result>(call: Call<Result>, job?: Required<Omit<Job, "obstacle">>, mayRestart = false) {
    const [{ monitor }, selector] = [call, this.#selector];
    // Work in the background would spoil a timing.
    const isTimed = !selector.isBusy;
    const watch = job && mayRestart ? selector.watch(job.kind, job.workload, monitor) : undefined;
    let began = performance.now();
    monitor.afterYield = async () => {
      began += 1000 * (await monitor.unlessCancelled(selector.pause()));
      watch?.((performance.now() - began) / 1000);
    };
    const result = await call.work(this.#newRun(call, undefined)).finally(() => (monitor.afterYield = undefined));
    if (job && isTimed && !selector.isBusy)
      selector.costs.record("cpu", job.workload, (performance.now() - began) / 1000);
    return result;
  }

  async #runOnGpu<Result>(call: Call<Result>, { kind, workload }: Job, gpu: Gpu, timeout?: number): Promise<Result> {
    const [{ settings, monitor }, { devices }, { costs }] = [call, this, this.#selector];
    const timed = call.auto && workload;
    try {
      gpu.queue.begin(monitor, timeout, (shaders) => devices.verify(gpu, kind, shaders));
      const began = performance.now();
      const working = devices.dropOnFault(call.work(this.#newRun(call, gpu)));
      this.#onGpu = Promise.allSettled([working]).then(() => {});
      const result = await working;
      if (timed) costs.record("gpu", timed, (performance.now() - began) / 1000 - gpu.queue.usage.compileSeconds);
      return result;
    } catch (error) {
      if (!mayFallBack(error, settings.backend)) throw error;
      if (timed) costs.recordFailure(timed, error instanceof DeadlineExceeded ? (timeout ?? Infinity) : Infinity);
      this.#hasWarnedOfFault = devices.fault !== undefined;
      call.warnings.push(fallbackWarning(error));
      return this.#runOnCpu(call);
    }
  }

  #newRun({ settings, monitor, warnings, auto }: Omit<Call<unknown>, "work">, gpu: Gpu | undefined): Run {
    return new Run(settings, { cpu: this.#cpu, fields: this.fields, gpu, monitor, warnings: [...warnings], auto });
  }

  #newSelector(): BackendSelector {
    const [{ devices }, monitor] = [this, new Monitor([this.#lifetime.signal])];
    return new BackendSelector(this.#cpu.threads, {
      check: async (kind) => devices.verify(await devices.openHardware(), kind),
      calibrate: async (exclusively) => {
        const gpu = await devices.openHardware();
        await devices.verify(gpu, "multipole");
        await this.#onGpu;
        return devices.dropOnFault(calibrate(gpu, monitor, exclusively));
      },
    });
  }

  /** A browser may offer no adapter for a while after its GPU process has died. The CPU is then used. */
  async #requireGpu(warnings: string[]): Promise<Gpu | undefined> {
    if (!this.devices.current?.lost) return this.devices.open();
    const gpu = await this.devices.open().catch(() => undefined);
    const remedy = gpu ? "the engine opened a new one of its own" : "the CPU did the work until there is another";
    warnings.push(`The GPU device had been lost, so ${remedy}.`);
    this.#selector = this.#newSelector();
    return gpu;
  }
}
