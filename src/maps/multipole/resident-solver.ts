import { GpuMeasures } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { PlanStatus } from "../../multipole/gpu-planner.js";
import { type LeastGap, leastGapAround } from "../../multipole/least-gap.js";
import { noiseAt } from "../slit-maps.js";
import { estimateError, ITERATION_FRACTION, TRUNCATION_FRACTION } from "./budget.js";
import { shapeNoise } from "./f32-noise.js";
import { GpuDriver } from "./gpu-driver.js";
import { type GmresProgress, GpuGmres, mapBuffers } from "./gpu-gmres.js";
import { gmresKernels, measureKernel } from "./gpu-kernels.js";
import { checkGap } from "./narrow-gap.js";
import { assemble, summarize, toDoubles } from "./read-back.js";
import type { LinearSolver } from "./refinement.js";
import type { Problem } from "./settings.js";
import { SIGNS } from "./systems.js";
import { cacheWorkspace } from "./workspace.js";

export type ResidentSolution = ReturnType<typeof solutionFrom> & { productSeconds: number };

/** `words` has the bubbles' measures and then both maps' series. GMRES stopped at `gmresError`. */
function solutionFrom(problem: Problem, words: Uint32Array[], unit: number, status: PlanStatus, gmresError: number) {
  const [{ disks, tolerance, speed }, { slots, amplification }, [records, ...series]] = [problem, status, words];
  const { check, noise, datums } = summarize(records, unit);
  const vectors = series.map((values) => toDoubles(values, slots, unit));
  const { maps, measures, centerError } = assemble(disks, records, vectors, datums, unit);
  const [ofShapes, ofPositions] = [shapeNoise(status) + centerError * amplification ** 2, noiseAt(noise, speed)];
  const [error, drift] = [Math.hypot(gmresError, ofShapes), Math.hypot(TRUNCATION_FRACTION * tolerance, ofPositions)];
  const sources = { ...check, tolerance, error, drift, amplification, rounding: 0 };
  const { errorEstimate, cause, flattened } = estimateError(sources);
  const warm = { datums, drift, error: errorEstimate, f32Error: Math.hypot(check.shrinkage * ofShapes, ofPositions) };
  return { maps, measures, noise, warm, errorEstimate, cause, flattened, unknowns: 2 * (slots - maps.orders.length) };
}

/**
 * The linear solver that stays on the device, in f32. Shaders plan, run GMRES, check and measure, and the host reads
 * the series back once. It has one pass, and `fallBack` gives the solver for any others.
 */
export class ResidentSolver implements LinearSolver {
  readonly isDoublePrecision = false;
  /** There is none if the device refuses the plan, for too high an order or too narrow a gap. */
  #solution: ResidentSolution | undefined;
  #leastGap: LeastGap | undefined;

  constructor(
    private readonly gpu: Gpu,
    private readonly problem: Problem,
    private readonly fallBack: (guess: ResidentSolution | undefined) => Promise<LinearSolver>,
  ) {}

  async solve(): Promise<number | undefined> {
    const { gpu, problem } = this;
    const [{ workspace, tolerance, monitor, minGap, start }, { tree }] = [problem, problem.workspace];
    const began = performance.now();
    const [kernels, measure] = await gpu.queue.wait(Promise.all([gmresKernels(gpu, true), measureKernel(gpu)]));
    const request = { tolerance, minGap, isSmooth: true, isSimilar: start?.maps.orders.length === tree.count };
    const { result, status } = await GpuDriver.of(gpu).solve(tree, request, monitor, (plan) => {
      const settings = { tolerance, gain: 1, sign: SIGNS[0], shrinkage: 0, isUniformFlow: 1 };
      const run = new GpuGmres(plan, kernels, 0, settings);
      const size = GpuMeasures.bytes * tree.count;
      const measures = plan.buffers.storage("measures", size);
      const series = (slots: number) => mapBuffers(plan).map((buffer) => ({ buffer, size: 8 * slots }));
      return {
        tasks: [{ run, digits: -Math.log10(ITERATION_FRACTION * tolerance) }],
        ending: [run.onDisks(measure, { measures })],
        parts: (slots) => [{ buffer: measures, size }, ...series(slots)],
        readBack: (words, status) => ({
          productSeconds: (performance.now() - began) / 1000,
          ...solutionFrom(problem, words, plan.unit, status, (run.progress as GmresProgress).error),
        }),
      };
    });
    cacheWorkspace(workspace);
    if (minGap !== undefined) this.#leastGap = checkGap(leastGapAround(tree.disks, status.leastGapDisk), minGap);
    this.#solution = result;
    return result?.errorEstimate;
  }

  next(): Promise<LinearSolver> {
    return this.fallBack(this.#solution);
  }

  finish() {
    return { ...(this.#solution as ResidentSolution), leastGap: this.#leastGap };
  }
}
