import { cpuCauchySums } from "../cpu/cauchy-sum.js";
import type { Cpu } from "../cpu/cpu.js";
import { SolveError } from "../errors.js";
import type { BackendChoice, Diagnostics } from "../flow/diagnostics.js";
import type { FieldDiagnostics } from "../flow/field/field.js";
import type { FieldCache } from "../flow/field/field-cache.js";
import { gpuCauchySums } from "../gpu/cauchy-sum.js";
import type { Gpu } from "../gpu/gpu.js";
import type { MultipoleSettings } from "../maps/multipole/multipole.js";
import type { NystromSettings } from "../maps/nystrom/boundary-values.js";
import type { Solution } from "../maps/slit-maps.js";
import type { Monitor } from "../monitor.js";
import type { Settings } from "./options.js";

/** The largest accepted ratio of error estimate to tolerance. With less, results near the rounding floor would fail. */
export const MAX_ERROR_RATIO = 10;

function deviceUsageOf({ queue }: Gpu, seconds: number): Diagnostics["device"] {
  const { waitSeconds, deviceSeconds, dispatches, readBacks } = queue.usage;
  const timed = deviceSeconds === undefined ? {} : { seconds: deviceSeconds };
  return { hostSeconds: Math.max(0, seconds - waitSeconds), ...timed, dispatches, readBacks };
}

type RunParts = "cpu" | "fields" | "gpu" | "monitor" | "warnings" | "auto";

/** The context of one call on an engine: exclusive use of its resources, and the counters for its diagnostics. */
export class Run {
  readonly settings: Settings;
  readonly cpu: Cpu;
  readonly fields: FieldCache;
  /** Present if the call is to use shaders. */
  readonly gpu: Gpu | undefined;
  readonly monitor: Monitor;
  readonly warnings: string[];
  /** Why the backend "auto" has chosen as it has. */
  readonly auto?: BackendChoice;
  solves = 0;
  readonly #began = performance.now();

  constructor(settings: Settings, { cpu, fields, gpu, monitor, warnings, auto }: Pick<Run, RunParts>) {
    this.settings = settings;
    this.cpu = cpu;
    this.fields = fields;
    this.gpu = gpu;
    this.monitor = monitor;
    this.warnings = warnings;
    this.auto = auto;
    cpu.hasUsedWorkers = false;
    cpu.peakBytes = 0;
    if (fields.cpu) fields.cpu.hasUsedWorkers = false;
  }

  /** This frees whatever the CPU's memory held. */
  nystromSettings(): NystromSettings {
    const { settings, cpu, gpu, monitor } = this;
    cpu.takeLease();
    const [f64Sums, f32Sums] = [cpuCauchySums(cpu, monitor), gpu && gpuCauchySums(gpu, monitor)];
    return { tolerance: settings.tolerance, nodes: settings.nodes, f64Sums, f32Sums, monitor };
  }

  multipoleSettings(speed: number): MultipoleSettings {
    const { settings, cpu, gpu, monitor } = this;
    return { tolerance: settings.tolerance, speed, cpu, gpu, monitor, start: settings.start?.shapes };
  }

  /** The diagnostics that every call has: what ran, and how long it has taken. */
  summarize(errorEstimate: number): FieldDiagnostics {
    const { cpu, fields, gpu } = this;
    const hasUsedWorkers = cpu.hasUsedWorkers || fields.cpu?.hasUsedWorkers;
    const threadFailure = cpu.threadFailure ?? fields.cpu?.threadFailure;
    const kernels = ["WebAssembly SIMD", hasUsedWorkers ? `${cpu.threads} threads` : "1 thread", cpu.memoryLimit];
    const seconds = (performance.now() - this.#began) / 1000;
    return {
      backend: gpu ? "gpu" : "cpu",
      adapter: gpu?.adapter.name ?? kernels.filter(Boolean).join(", "),
      errorEstimate,
      seconds,
      warnings: [...this.warnings, ...(threadFailure ? [threadFailure] : [])],
      ...(gpu ? { device: deviceUsageOf(gpu, seconds) } : {}),
      ...(this.auto && { auto: this.auto }),
    };
  }

  /** A solve's diagnostics. A missed tolerance throws, unless a `warning` or fixed `nodes` make it a warning. */
  diagnose(method: Diagnostics["method"], solved: Omit<Solution, "maps">, warning?: string): Diagnostics {
    const { tolerance, nodes } = this.settings;
    const { errorEstimate, unknowns, refinements, productSeconds, cause } = solved;
    const summary = this.summarize(errorEstimate);
    const missed = `The error is about ${errorEstimate.toExponential(1)}, above the tolerance ${tolerance}`;
    const isWarning =
      Number.isFinite(errorEstimate) && errorEstimate > tolerance && (warning || (nodes && method === "nystrom"));
    if (isWarning) {
      summary.warnings.push(warning ?? `${missed}, with ${nodes} nodes a circle. Raise nodes, or leave it out.`);
    } else if (!(errorEstimate <= MAX_ERROR_RATIO * tolerance)) {
      const remedy = "Loosen the tolerance, widen the narrowest gaps or enlarge the smallest bubbles.";
      const sentences = [`${missed}, and further work does not lower it.`, cause, remedy];
      throw new SolveError("not-converged", sentences.filter(Boolean).join(" "));
    }
    const [cpuBytes, gpuBytes] = [this.cpu.peakBytes, this.gpu?.queue.usage.peakBytes ?? 0];
    const [iterations, solves] = [this.monitor.iterations, this.solves];
    return { method, ...summary, iterations, productSeconds, solves, unknowns, refinements, cpuBytes, gpuBytes };
  }
}
