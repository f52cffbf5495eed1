import type { Gpu } from "../../gpu/gpu.js";
import type { GpuPlan } from "../../multipole/gpu-plan.js";
import { planRefusal } from "../../multipole/gpu-planner.js";
import { ITERATION_FRACTION, TRUNCATION_FRACTION } from "./budget.js";
import { correctionNoise, MIN_F32_TOLERANCE } from "./f32-noise.js";
import { GpuDriver, type Job } from "./gpu-driver.js";
import { type GmresProgress, GpuGmres, mapBuffers } from "./gpu-gmres.js";
import { type GmresKernels, gmresKernels } from "./gpu-kernels.js";
import { type HostProblem, HostSolver } from "./host-solver.js";

/** A Krylov space for one map or both, whose first residual goes to the device in units of `scale`. */
interface KrylovSpace {
  maps: number[];
  scale: number;
  tolerance: number;
  digits: number;
}

/** The mixed-precision linear solver: GMRES on the device finds each correction in f32. */
export class GpuSolver extends HostSolver {
  readonly #gpu: Gpu;
  #isSimilar: boolean;

  constructor(gpu: Gpu, problem: HostProblem) {
    super(problem);
    this.#gpu = gpu;
    this.#isSimilar = (problem.guess ?? problem.start)?.maps.orders.length === problem.workspace.tree.count;
  }

  protected async gmres(shrinkage = 0): Promise<number> {
    const [gpu, { systems }, { monitor, tolerance }] = [this.#gpu, this, this.problem];
    const { plan } = systems;
    const spaces: KrylovSpace[] = [];
    let error = 0;
    this.noise = 0;
    for (const maps of shrinkage ? [[0], [1]] : [[0, 1]]) {
      const { norm, maxResidual, relativeNorm } = systems.norms(systems.maps[maps[0]].residual);
      const initialError = plan.policy.amplification * relativeNorm;
      if (initialError > (ITERATION_FRACTION * tolerance) / Math.max(1, shrinkage)) {
        const attainable = Math.max(tolerance, MIN_F32_TOLERANCE * maxResidual);
        const digits = Math.log10((maxResidual * Math.max(1, shrinkage)) / (ITERATION_FRACTION * attainable));
        spaces.push({ maps, scale: 2 ** Math.round(Math.log2(norm)), tolerance: attainable, digits });
      } else error = Math.max(error, initialError);
    }
    if (spaces.length === 0) return error;

    const began = performance.now();
    const kernels = await gpu.queue.compiled(gmresKernels(gpu, !shrinkage));
    const request = { tolerance, orders: plan, isSmooth: !shrinkage, isSimilar: this.#isSimilar };
    this.#isSimilar = true;
    const jobFor = (device: GpuPlan) => this.#job(device, kernels, spaces, shrinkage);
    const { result } = await GpuDriver.of(gpu).solve(plan.tree, request, monitor, jobFor);
    if (!result) throw planRefusal();
    systems.productSeconds += (performance.now() - began) / 1000;
    return Math.max(error, ...result);
  }

  /** Its result is the error that is left in each space. */
  #job(device: GpuPlan, kernels: GmresKernels, spaces: KrylovSpace[], shrinkage: number): Job<number[]> {
    const tasks = spaces.map(({ maps: [first], scale, tolerance, digits }) => {
      const { sign, residual } = this.systems.maps[first];
      device.writeVector(this.problem.cpu, residual, scale, mapBuffers(device)[first], 1);
      const settings = { tolerance, gain: scale / device.unit, sign, shrinkage, isUniformFlow: 0 };
      return { run: new GpuGmres(device, kernels, first, settings), digits };
    });
    return {
      tasks,
      ending: [],
      parts: (slots) =>
        spaces.flatMap(({ maps }) => maps.map((map) => ({ buffer: mapBuffers(device)[map], size: 16 * slots }))),
      readBack: (words) =>
        spaces.map(({ maps, scale, tolerance }, i) => {
          const parts = words.splice(0, maps.length);
          const rounding = Math.max(...maps.map((map, k) => this.#addCorrection(map, parts[k], scale)));
          const truncation = tolerance > this.problem.tolerance ? TRUNCATION_FRACTION * tolerance : 0;
          this.noise = Math.max(this.noise, rounding + truncation);
          return (tasks[i].run.progress as GmresProgress).error + rounding + truncation;
        }),
    };
  }

  /** Adds what the device has found for one map, and returns the error that f32 has left in it. */
  #addCorrection(map: number, words: Uint32Array, factor: number): number {
    const [{ tree, slots, maxOrder }, { amplification }] = [this.systems.plan, this.systems.plan.policy];
    const correction = tree.cpu.store(words);
    const remainder = correction + 8 * slots;
    const added = tree.run("addCorrection", { ...this.systems.maps[map], correction, remainder, factor });
    tree.cpu.release(correction);
    const [maxTerm, maxRelativeTerm] = [added.largest("maxTerm"), added.largest("maxRelativeTerm")];
    return correctionNoise(maxTerm / tree.smallestSize, maxRelativeTerm, { amplification, maxOrder });
  }
}
