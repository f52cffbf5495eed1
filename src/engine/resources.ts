import { Cpu } from "../cpu/cpu.js";
import { disposedError, messageOf, SolveError } from "../errors.js";
import { mayHaveHardware } from "../gpu/adapter.js";
import { Gpu } from "../gpu/gpu.js";
import { Monitor } from "../monitor.js";
import { BackendChoice } from "./backend-choice.js";
import { type Backend, checkEngineOptions, type EngineOptions, type Settings } from "./options.js";
import { Run } from "./run.js";

function ignore(): void {}

/** An engine's CPU and GPU. Calls take turns with them, and one whose GPU fails goes on without it. */
export class Resources {
  readonly choice = new BackendChoice();
  /** For calls that do not name their own. */
  readonly backend: Backend;
  readonly #cpu: Cpu;
  readonly #lifetime = new AbortController();
  #gpu: Gpu | undefined;
  #lacksAdapter: boolean;
  #queue: Promise<unknown> = Promise.resolve();

  static async open(options: EngineOptions): Promise<Resources> {
    const { backend, device, threads } = checkEngineOptions(options);
    const gpu = device ? new Gpu(device) : backend === "gpu" ? await Gpu.open() : undefined;
    return new Resources(backend, await Cpu.create(threads), gpu);
  }

  private constructor(backend: Backend, cpu: Cpu, gpu: Gpu | undefined) {
    this.backend = backend;
    this.#cpu = cpu;
    this.#gpu = gpu;
    this.#lacksAdapter = !gpu && !mayHaveHardware();
  }

  get borrowsDevice(): boolean {
    return this.#gpu?.owned === false;
  }

  /** Runs `work` once the earlier calls have ended. For the backend "auto", `suitsGpu` says if hardware would help. */
  use<Result>(settings: Settings, suitsGpu: () => boolean, work: (run: Run) => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(async () => {
      const monitor = new Monitor([this.#lifetime.signal, settings.signal], settings.onProgress);
      await monitor.checkpoint();
      const warnings: string[] = [];
      const gpu = await this.#gpuFor(settings, suitsGpu, warnings);
      try {
        return await work(new Run(settings, this.#cpu, gpu, monitor, warnings));
      } catch (error) {
        const fault = gpu && error instanceof SolveError && error.reason;
        if (!(fault === "device" || (fault === "gpu-limit" && settings.backend === "auto"))) throw error;
        warnings.push(`${messageOf(error).replace(/\.[^.]*\.$/, "")}, so the CPU did the work instead.`);
        return work(new Run(settings, this.#cpu, undefined, monitor, warnings));
      }
    });
    this.#queue = result.then(ignore, ignore);
    return result;
  }

  dispose(): void {
    this.#lifetime.abort(disposedError());
    // A call under way stops at its next checkpoint, and needs its resources until then.
    this.#queue = this.#queue.then(() => {
      this.#cpu.dispose();
      this.#gpu?.dispose();
    });
  }

  async #gpuFor({ backend }: Settings, suitsGpu: () => boolean, warnings: string[]): Promise<Gpu | undefined> {
    if (backend === "gpu") return this.#openGpu(warnings);
    if (backend === "cpu" || this.#lacksAdapter || !suitsGpu()) return undefined;
    const gpu = await this.#openGpu(warnings).catch(() => undefined);
    // Shaders on a software adapter are slower than the CPU's own kernels.
    this.#lacksAdapter = !gpu || gpu.adapter.software;
    return this.#lacksAdapter ? undefined : gpu;
  }

  async #openGpu(warnings: string[]): Promise<Gpu> {
    if (this.#gpu && !this.#gpu.lost) return this.#gpu;
    if (this.#gpu) warnings.push("The GPU device had been lost, so the engine opened a new one of its own.");
    this.#gpu = await Gpu.open();
    return this.#gpu;
  }
}
