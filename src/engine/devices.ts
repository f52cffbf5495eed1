import { SolveError } from "../errors.js";
import { mayHaveHardware } from "../gpu/adapter.js";
import { DeviceFault } from "../gpu/faults.js";
import { Gpu } from "../gpu/gpu.js";
import type { JobKind } from "./self-checks/checks.js";
import { SelfCheckRunner } from "./self-checks/runner.js";

const NO_HARDWARE = "There is no hardware GPU, and shaders on a software adapter are slower than the CPU.";

/** An engine's device: it is opened on demand, replaced if it is lost, and dropped for good if it proves faulty. */
export class Devices {
  /** The device that the application supplied, even after it is lost. */
  readonly external: Gpu | undefined;
  /** Why the engine no longer uses a GPU, once it has dropped one. */
  fault: DeviceFault | undefined;
  readonly #lifetime: AbortSignal;
  readonly #selfChecks = new WeakMap<Gpu, SelfCheckRunner>();
  #gpu: Gpu | undefined;
  #opening: Promise<Gpu> | undefined;
  /** Kept, since finding it out reads the file system and every call of "auto" asks. */
  #mayHaveHardware: boolean | undefined;

  constructor(gpu: Gpu | undefined, lifetime: AbortSignal) {
    this.external = gpu?.owned ? undefined : gpu;
    this.#gpu = gpu;
    this.#lifetime = lifetime;
  }

  /** The device, if one is open. It may be lost. */
  get current(): Gpu | undefined {
    return this.#gpu;
  }

  /** Why "auto" cannot use a GPU, if that is known without opening one. */
  get obstacle(): string | undefined {
    this.#mayHaveHardware ??= mayHaveHardware();
    const hasNoHardware = this.#gpu ? this.#gpu.adapter.software : !this.#mayHaveHardware;
    return this.fault?.message ?? (hasNoHardware ? NO_HARDWARE : undefined);
  }

  async open(): Promise<Gpu> {
    if (this.#gpu && !this.#gpu.lost) return this.#gpu;
    this.#opening ??= Gpu.open()
      .then((gpu) => {
        this.#gpu?.dispose();
        this.#gpu = gpu;
        // The backend "auto" opens a device in the background, which may finish after the engine is disposed.
        if (this.#lifetime.aborted) gpu.dispose();
        return gpu;
      })
      .finally(() => (this.#opening = undefined));
    return this.#opening;
  }

  async openHardware(): Promise<Gpu> {
    const gpu = await this.open();
    if (gpu.adapter.software) throw new SolveError("no-adapter", NO_HARDWARE);
    return gpu;
  }

  /** See `SelfCheckRunner.verify`. */
  verify(gpu: Gpu, kind: JobKind, shaders?: Iterable<string>): Promise<void> {
    const runner = this.#selfChecks.get(gpu) ?? new SelfCheckRunner(gpu, this.#lifetime);
    this.#selfChecks.set(gpu, runner);
    return this.dropOnFault(runner.verify(kind, shaders));
  }

  /** Settles as `work` does, and drops the device if that shows it to be faulty. */
  async dropOnFault<Result>(work: Promise<Result>): Promise<Result> {
    try {
      return await work;
    } catch (error) {
      if (error instanceof DeviceFault) this.fault ??= error;
      throw error;
    }
  }

  dispose(): void {
    this.#gpu?.dispose();
  }
}
