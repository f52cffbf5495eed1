// Runs a device's self-checks on demand, so that no call uses a shader before a check has covered it.

import { Cpu } from "../../cpu/cpu.js";
import { messageOf, SolveError } from "../../errors.js";
import { FieldCache } from "../../flow/field/field-cache.js";
import { DeviceFault } from "../../gpu/faults.js";
import type { Gpu } from "../../gpu/gpu.js";
import { DeadlineExceeded } from "../../gpu/queue.js";
import { Monitor, type Progress } from "../../monitor.js";
import { Run } from "../run.js";
import { CHECK_TOLERANCE, type JobKind, SELF_CHECKS, type SelfCheck } from "./checks.js";

/** The time that a device has for one check, beside that of compiling. A software adapter needs about a second. */
const DEADLINE_SECONDS = { hardware: 15, software: 120 };
/** The matrix-vector products allowed to one check, on both backends together. It ends a solve that a fault stalls. */
const MAX_ITERATIONS = 300;

/** A case that the CPU solves cannot fail on a sound device, unless that is lost or lacks memory. */
function asFault(error: unknown): unknown {
  if (error instanceof DeadlineExceeded) return new DeviceFault("a small case takes too long");
  if (error instanceof SolveError && ["device", "disposed", "limit"].includes(error.reason)) return error;
  return new DeviceFault(`a small case fails: ${messageOf(error).replace(/\. .*|\.$/s, "")}`);
}

function limitIterations({ iterations }: Progress): void {
  if (iterations > MAX_ITERATIONS) throw new DeviceFault("a small solve does not converge");
}

export class SelfCheckRunner {
  readonly #gpu: Gpu;
  readonly #lifetime: AbortSignal;
  /** The checks that have passed or are running, with the shaders that each has used. */
  readonly #checks = new Map<SelfCheck, Promise<Set<string>>>();

  constructor(gpu: Gpu, lifetime: AbortSignal) {
    this.#gpu = gpu;
    this.#lifetime = lifetime;
  }

  /** Runs a kind's first check, and its others until they cover the shaders. Each runs once for the device. */
  async verify(kind: JobKind, shaders: Iterable<string> = []): Promise<void> {
    let uncovered = [...shaders];
    for (const check of SELF_CHECKS[kind]) {
      const running = this.#checks.get(check) ?? this.#run(check);
      this.#checks.set(check, running);
      const covered = await running;
      uncovered = uncovered.filter((shader) => !covered.has(shader));
      if (uncovered.length === 0) return;
    }
    throw new Error(`No self-check of the kind "${kind}" covers the shader ${uncovered[0]}.`);
  }

  async #run(check: SelfCheck): Promise<Set<string>> {
    const [gpu, monitor] = [this.#gpu.fork(), new Monitor([this.#lifetime], limitIterations)];
    try {
      const parts = { cpu: await Cpu.create(1), fields: new FieldCache(1), monitor, warnings: [] };
      const settings = { tolerance: CHECK_TOLERANCE, method: "auto", backend: "auto" } as const;
      gpu.queue.begin(monitor, DEADLINE_SECONDS[gpu.adapter.software ? "software" : "hardware"]);
      const onGpu = Object.assign(new Run(settings, { ...parts, gpu }), { gpu });
      await check({ onCpu: new Run(settings, { ...parts, gpu: undefined }), onGpu });
      return gpu.queue.usage.shaders;
    } catch (error) {
      this.#checks.delete(check);
      throw asFault(error);
    } finally {
      gpu.dispose();
    }
  }
}
