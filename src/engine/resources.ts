import { Cpu } from "../cpu/cpu.js";
import { disposedError, messageOf, SolveError } from "../errors.js";
import { FieldCache } from "../flow/field/field-cache.js";
import { mayHaveHardware } from "../gpu/adapter.js";
import { Gpu } from "../gpu/gpu.js";
import { DeadlineExceeded } from "../gpu/queue.js";
import { Monitor } from "../monitor.js";
import { BackendSelector, type GpuChoice, type Workload } from "./auto.js";
import { type Backend, checkEngineOptions, type EngineOptions, type Settings } from "./options.js";
import { Run } from "./run.js";

type Task<Result> = (run: Run) => Promise<Result>;

/** The reason to repeat a failed GPU call on the CPU, or undefined if the error should reach the caller. */
function fallbackReasonFor(error: unknown, backend: Backend): string | undefined {
  if (error instanceof DeadlineExceeded) return "The GPU was on trial and took too long";
  if (!(error instanceof SolveError)) return undefined;
  if (error.reason === "not-converged") return "The GPU did not reach the tolerance";
  const mayFallBack = error.reason === "device" || (error.reason === "gpu-limit" && backend === "auto");
  return mayFallBack ? messageOf(error).replace(/\.[^.]*\.$/, "") : undefined;
}

/** An engine's CPU and GPU. Calls use them one at a time, and a call whose GPU fails is repeated on the CPU. */
export class Resources {
  /** The default for calls that name no backend. */
  readonly backend: Backend;
  readonly fields: FieldCache;
  /** The device that the application supplied, even after it is lost. */
  readonly externalGpu: Gpu | undefined;
  readonly #cpu: Cpu;
  readonly #selector = new BackendSelector();
  readonly #lifetime = new AbortController();
  #gpu: Gpu | undefined;
  #opening: Promise<Gpu> | undefined;
  #hasNoHardware: boolean;
  #queue: Promise<unknown> = Promise.resolve();
  #pendingCalls = 0;

  static async open(options: EngineOptions): Promise<Resources> {
    const { backend, device, threads } = checkEngineOptions(options);
    const gpu = device ? new Gpu(device) : backend === "gpu" ? await Gpu.open() : undefined;
    return new Resources(backend, await Cpu.create(threads), gpu);
  }

  private constructor(backend: Backend, cpu: Cpu, gpu: Gpu | undefined) {
    this.backend = backend;
    this.fields = new FieldCache(cpu.threads);
    this.#cpu = cpu;
    this.externalGpu = gpu?.owned ? undefined : gpu;
    this.#gpu = gpu;
    this.#hasNoHardware = gpu ? gpu.adapter.software : !mayHaveHardware();
  }

  /** Runs `work` once the earlier calls have ended. Without a workload, the backend "auto" means the CPU. */
  use<Result>(settings: Settings, workloadOf: (() => Workload) | undefined, work: Task<Result>): Promise<Result> {
    this.#pendingCalls++;
    const result = this.#queue.then(() => this.#call(settings, workloadOf, work)).finally(() => this.#pendingCalls--);
    this.#queue = Promise.allSettled([result]).then(() => {});
    return result;
  }

  dispose(): void {
    this.#lifetime.abort(disposedError());
    const free = () => {
      this.#cpu.dispose();
      this.fields.dispose();
      this.#gpu?.dispose();
    };
    // A call under way stops at its next checkpoint, and needs its resources until then.
    if (this.#pendingCalls > 0) this.#queue = this.#queue.then(free);
    else free();
  }

  async #call<Result>(settings: Settings, workloadOf: (() => Workload) | undefined, work: Task<Result>) {
    const monitor = new Monitor([this.#lifetime.signal, settings.signal], settings.onProgress);
    await monitor.checkpoint();
    const warnings: string[] = [];
    const workload = settings.backend === "auto" && !this.#hasNoHardware ? workloadOf?.() : undefined;
    const timed = async (choice: GpuChoice | undefined) => {
      const began = performance.now();
      const result = await work(this.#beginRun(settings, choice, monitor, warnings));
      if (workload) this.#selector.record(workload, choice, (performance.now() - began) / 1000);
      return result;
    };
    const choice =
      settings.backend === "gpu"
        ? await this.#requireGpu(warnings)
        : workload && (await this.#choose(settings, workload, monitor));
    try {
      return await timed(choice);
    } catch (error) {
      const reason = choice && fallbackReasonFor(error, settings.backend);
      if (!reason) throw error;
      if (workload)
        this.#selector.recordFailure(workload, error instanceof DeadlineExceeded ? choice.timeout : undefined);
      warnings.push(`${reason}, so the CPU did the work instead.`);
      return timed(undefined);
    }
  }

  #beginRun(settings: Settings, choice: GpuChoice | undefined, monitor: Monitor, warnings: string[]): Run {
    choice?.gpu.queue.begin(monitor, choice.timeout, choice.extraPerWait);
    return new Run(settings, { cpu: this.#cpu, fields: this.fields, gpu: choice?.gpu, monitor, warnings });
  }

  #choose(settings: Settings, workload: Workload, monitor: Monitor): Promise<GpuChoice | undefined> {
    const open = async () => {
      const gpu = await this.#openGpu().catch(() => undefined);
      // Shaders on a software adapter are slower than the CPU's own kernels.
      this.#hasNoHardware = gpu ? gpu.adapter.software : this.#gpu === undefined;
      return this.#hasNoHardware ? undefined : gpu;
    };
    const runTrial = async (perform: Task<unknown>, choice: GpuChoice | undefined) => {
      const quiet = new Monitor([this.#lifetime.signal, settings.signal]);
      const run = this.#beginRun({ ...settings, start: undefined }, choice, quiet, []);
      const [{ status }] = await Promise.allSettled([perform(run)]);
      await monitor.checkpoint();
      return status === "fulfilled";
    };
    return this.#selector.choose(workload, { open, runTrial }, monitor);
  }

  /** A browser may offer no adapter for a while after its GPU process has died. The CPU is then used. */
  async #requireGpu(warnings: string[]): Promise<GpuChoice | undefined> {
    if (!this.#gpu?.lost) return { gpu: await this.#openGpu() };
    const gpu = await this.#openGpu().catch(() => undefined);
    const remedy = gpu ? "the engine opened a new one of its own" : "the CPU did the work until there is another";
    warnings.push(`The GPU device had been lost, so ${remedy}.`);
    return gpu && { gpu };
  }

  async #openGpu(): Promise<Gpu> {
    if (this.#gpu && !this.#gpu.lost) return this.#gpu;
    this.#opening ??= Gpu.open()
      .then((gpu) => {
        this.#gpu?.dispose();
        this.#gpu = gpu;
        // The backend "auto" opens a device in the background, which may finish after the engine is disposed.
        if (this.#lifetime.signal.aborted) gpu.dispose();
        return gpu;
      })
      .finally(() => (this.#opening = undefined));
    return this.#opening;
  }
}
