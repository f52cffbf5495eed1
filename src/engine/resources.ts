import { Cpu } from "../cpu/cpu.js";
import { disposedError, messageOf, SolveError } from "../errors.js";
import { Fields } from "../flow/field/fields.js";
import { mayHaveHardware } from "../gpu/adapter.js";
import { Gpu } from "../gpu/gpu.js";
import { Overdue } from "../gpu/queue.js";
import { Monitor } from "../monitor.js";
import { Auto, type Choice, type Workload } from "./auto.js";
import { type Backend, checkEngineOptions, type EngineOptions, type Settings } from "./options.js";
import { Run } from "./run.js";

function ignore(): void {}

/** Why the CPU should do what a GPU has failed to do, if it should. */
function excuseFor(error: unknown, backend: Backend): string | undefined {
  if (error instanceof Overdue) return "The GPU was on trial and took too long";
  if (!(error instanceof SolveError)) return undefined;
  if (error.reason === "not-converged") return "The GPU did not reach the tolerance";
  const mayFallBack = error.reason === "device" || (error.reason === "gpu-limit" && backend === "auto");
  return mayFallBack ? messageOf(error).replace(/\.[^.]*\.$/, "") : undefined;
}

/** An engine's CPU and GPU. Calls take turns with them, and one whose GPU fails goes on without it. */
export class Resources {
  /** For calls that do not name their own. */
  readonly backend: Backend;
  readonly fields: Fields;
  /** The device that an app gave, even once it is lost. */
  readonly lentGpu: Gpu | undefined;
  readonly #cpu: Cpu;
  readonly #auto = new Auto();
  readonly #lifetime = new AbortController();
  #gpu: Gpu | undefined;
  #opening: Promise<Gpu> | undefined;
  #lacksHardware: boolean;
  #queue: Promise<unknown> = Promise.resolve();
  #callsUnderWay = 0;

  static async open(options: EngineOptions): Promise<Resources> {
    const { backend, device, threads } = checkEngineOptions(options);
    const gpu = device ? new Gpu(device) : backend === "gpu" ? await Gpu.open() : undefined;
    return new Resources(backend, await Cpu.create(threads), gpu);
  }

  private constructor(backend: Backend, cpu: Cpu, gpu: Gpu | undefined) {
    this.backend = backend;
    this.fields = new Fields(cpu.threads);
    this.#cpu = cpu;
    this.lentGpu = gpu?.owned ? undefined : gpu;
    this.#gpu = gpu;
    this.#lacksHardware = gpu ? gpu.adapter.software : !mayHaveHardware();
  }

  /** Runs `work` once the earlier calls have ended. Without a workload, the backend "auto" means the CPU. */
  use<Result>(
    settings: Settings,
    workloadOf: (() => Workload) | undefined,
    work: (run: Run) => Promise<Result>,
  ): Promise<Result> {
    this.#callsUnderWay++;
    const result = this.#queue.then(() => this.#call(settings, workloadOf, work)).finally(() => this.#callsUnderWay--);
    this.#queue = result.then(ignore, ignore);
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
    if (this.#callsUnderWay > 0) this.#queue = this.#queue.then(free);
    else free();
  }

  async #call<Result>(
    settings: Settings,
    workloadOf: (() => Workload) | undefined,
    work: (run: Run) => Promise<Result>,
  ): Promise<Result> {
    const monitor = new Monitor([this.#lifetime.signal, settings.signal], settings.onProgress);
    await monitor.checkpoint();
    const warnings: string[] = [];
    const workload = settings.backend === "auto" && !this.#lacksHardware ? workloadOf?.() : undefined;
    const timed = async (choice: Choice | undefined) => {
      const began = performance.now();
      const result = await work(this.#begin(settings, choice, monitor, warnings));
      if (workload) this.#auto.record(workload, choice, (performance.now() - began) / 1000);
      return result;
    };
    const choice =
      settings.backend === "gpu"
        ? await this.#insistOnGpu(warnings)
        : workload && (await this.#choose(settings, workload, monitor));
    try {
      return await timed(choice);
    } catch (error) {
      const excuse = choice && excuseFor(error, settings.backend);
      if (!excuse) throw error;
      if (workload) this.#auto.recordFailure(workload, error instanceof Overdue ? choice.patience : undefined);
      warnings.push(`${excuse}, so the CPU did the work instead.`);
      return timed(undefined);
    }
  }

  #begin(settings: Settings, choice: Choice | undefined, monitor: Monitor, warnings: string[]): Run {
    choice?.gpu.queue.begin(monitor, choice.patience, choice.graceEachWait);
    return new Run(settings, this.#cpu, this.fields, choice?.gpu, monitor, warnings);
  }

  #choose(settings: Settings, workload: Workload, monitor: Monitor): Promise<Choice | undefined> {
    const open = async () => {
      const gpu = await this.#openGpu().catch(() => undefined);
      // Shaders on a software adapter are slower than the CPU's own kernels.
      this.#lacksHardware = gpu ? gpu.adapter.software : this.#gpu === undefined;
      return this.#lacksHardware ? undefined : gpu;
    };
    const rehearse = async (perform: (run: Run) => Promise<unknown>, choice: Choice | undefined) => {
      const quiet = new Monitor([this.#lifetime.signal, settings.signal]);
      const hasEnded = await perform(this.#begin({ ...settings, start: undefined }, choice, quiet, [])).then(
        () => true,
        () => false,
      );
      await monitor.checkpoint();
      return hasEnded;
    };
    return this.#auto.choose(workload, { open, rehearse }, monitor);
  }

  /** A browser may offer no adapter for a while after its GPU's process has died. The CPU then stands in. */
  async #insistOnGpu(warnings: string[]): Promise<Choice | undefined> {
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
        // `auto` opens in the background, which may outlast the engine.
        if (this.#lifetime.signal.aborted) gpu.dispose();
        return gpu;
      })
      .finally(() => {
        this.#opening = undefined;
      });
    return this.#opening;
  }
}
