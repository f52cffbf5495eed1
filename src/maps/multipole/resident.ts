// A solve that stays on the device: it plans, runs GMRES, audits and measures, and the host reads the series once.

import { GpuMeasures } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { Monitor } from "../../monitor.js";
import type { PlanStatus } from "../../multipole/gpu-planner.js";
import type { Tree } from "../../multipole/tree.js";
import type { Disks } from "../disks.js";
import { noiseAt, type Solution, type WarmState } from "../slit-maps.js";
import { estimateError, ITERATION_FRACTION, TRUNCATION_FRACTION } from "./budget.js";
import { shapeNoise } from "./f32-noise.js";
import { measureKernel, runKernels } from "./gpu-kernels.js";
import { GpuRun, mapBuffers, type RunProgress } from "./gpu-run.js";
import { GpuSolver } from "./gpu-solver.js";
import { assemble, summarize, widened } from "./harvest.js";
import { SIGNS } from "./systems.js";

export interface ResidentSettings {
  tolerance: number;
  speed: number;
  gpu: Gpu;
  monitor: Monitor;
  minGap: number | undefined;
  isFamiliar: boolean;
}

export type ResidentSolution = Solution & { warm: WarmState };

function solutionFrom(
  disks: Disks,
  [records, ...series]: Uint32Array[],
  unit: number,
  status: PlanStatus,
  left: number,
  { tolerance, speed }: ResidentSettings,
) {
  const { slots, amplification } = status;
  const { audit, noise, datums } = summarize(records, unit);
  const vectors = series.map((words) => widened(words, slots, unit));
  const { maps, measures, blur } = assemble(disks, records, vectors, datums, unit);
  const [ofShapes, ofPositions] = [shapeNoise(status) + blur * amplification ** 2, noiseAt(noise, speed)];
  const [error, drift] = [Math.hypot(left, ofShapes), Math.hypot(TRUNCATION_FRACTION * tolerance, ofPositions)];
  const { errorEstimate, cause, flattened } = estimateError({
    ...audit,
    tolerance,
    error,
    drift,
    amplification,
    rounding: 0,
  });
  const warm = { datums, drift, error: errorEstimate, f32Error: Math.hypot(audit.shrinkage * ofShapes, ofPositions) };
  return {
    maps,
    measures,
    noise,
    warm,
    errorEstimate,
    cause,
    flattened,
    unknowns: 2 * (slots - maps.orders.length),
    refinements: 0,
  };
}

/** There is no solution if the device refuses the plan, for too high an order or too narrow a gap. */
export async function solveResident(
  disks: Disks,
  tree: Tree,
  settings: ResidentSettings,
): Promise<{ result?: ResidentSolution; status: PlanStatus }> {
  const { tolerance, gpu, monitor, minGap, isFamiliar } = settings;
  const began = performance.now();
  const [kernels, measure] = await gpu.queue.wait(Promise.all([runKernels(gpu, true), measureKernel(gpu)]));
  return GpuSolver.of(gpu).solve(tree, { tolerance, minGap, isSmooth: true, isFamiliar }, monitor, (plan) => {
    const { buffers, unit } = plan;
    const run = new GpuRun(plan, kernels, 0, { tolerance, gain: 1, sign: SIGNS[0], shrinkage: 0, isForced: 1 });
    const size = GpuMeasures.bytes * tree.count;
    const measures = buffers.storage("measures", size);
    return {
      tasks: [{ run, digits: -Math.log10(ITERATION_FRACTION * tolerance) }],
      ending: [run.onDisks(measure, { measures })],
      parts: (slots) => [
        { buffer: measures, size },
        ...mapBuffers(plan).map((buffer) => ({ buffer, size: 8 * slots })),
      ],
      harvest: (words, status): ResidentSolution => ({
        productSeconds: (performance.now() - began) / 1000,
        ...solutionFrom(disks, words, unit, status, (run.progress as RunProgress).error, settings),
      }),
    };
  });
}
