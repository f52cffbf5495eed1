import type { Diagnostics } from "../flow/diagnostics.js";

export interface Workload {
  method: Diagnostics["method"];
  bubbles: number;
  tolerance: number;
  /** Whether it goes on from an earlier flow. */
  warm: boolean;
}

/** With fewer bubbles, the CPU has finished before a GPU's round trips have. */
const FEWEST_FOR_GPU = { nystrom: 10, multipole: 2000 };
/** The GPU's first solve includes compiling its shaders, so it gets a second. */
const GPU_TRIALS = 2;

interface Timings {
  cpu: number[];
  gpu: number[];
}

/**
 * What the backend "auto" does on a hardware adapter. Dense products always suit a GPU. The multipole method's do only
 * on some, so its solves are timed on both, and each kind of workload then stays with the quicker.
 */
export class BackendChoice {
  readonly #timings = new Map<string, Timings>();

  prefersGpu(workload: Workload): boolean {
    if (workload.bubbles < FEWEST_FOR_GPU[workload.method]) return false;
    if (workload.method === "nystrom") return true;
    // A warm start touches a few disks, which is less work than loading the plan onto a device.
    if (workload.warm) return false;
    const { cpu, gpu } = this.#timingsFor(workload);
    return cpu.length > 0 && (gpu.length < GPU_TRIALS || Math.min(...gpu) < Math.min(...cpu));
  }

  record(workload: Workload, { backend, seconds }: Pick<Diagnostics, "backend" | "seconds">): void {
    if (workload.warm || workload.method === "nystrom") return;
    const timings = this.#timingsFor(workload)[backend];
    if (timings.length < GPU_TRIALS) timings.push(seconds / workload.bubbles);
  }

  #timingsFor({ bubbles, tolerance }: Workload): Timings {
    const kind = `${Math.round(Math.log2(bubbles) / 2)} ${Math.round(Math.log10(tolerance) / 2)}`;
    const timings = this.#timings.get(kind) ?? { cpu: [], gpu: [] };
    this.#timings.set(kind, timings);
    return timings;
  }
}
