import { GpuMeasures } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import { type LeastGap, leastGapAround } from "../../multipole/least-gap.js";
import { noiseAt } from "../slit-maps.js";
import { estimateError, ITERATION_FRACTION, TRUNCATION_FRACTION } from "./budget.js";
import { MIN_F32_TOLERANCE, shapeNoise } from "./f32-noise.js";
import { GpuDriver } from "./gpu-driver.js";
import { type GmresProgress, GpuGmres, mapBuffers } from "./gpu-gmres.js";
import { gmresKernels, measureKernel } from "./gpu-kernels.js";
import { checkGap } from "./narrow-gap.js";
import { resultFrom } from "./read-back.js";
import type { LinearSolver } from "./refinement.js";
import { canRefineOnDevice, type ResidentPass, refineOnDevice } from "./residual/resident-refinement.js";
import type { Problem } from "./settings.js";
import { SIGNS } from "./systems.js";
import { cacheWorkspace } from "./workspace.js";

export type ResidentSolution = ReturnType<typeof solutionFrom> & { productSeconds: number };

/** The other errors must be below this fraction of the tolerance, which leaves room for a refinement's own. */
const MAX_OTHER_ERRORS = 0.85;
/** A repeated solve aims for this fraction of the tolerance. Less costs terms and steps, and more may miss again. */
const REPEATED_ERROR = 0.35;

function solutionFrom({ result, status, tolerance }: ResidentPass, speed: number) {
  const [{ maps, measures, centerError, check, noise, datums, gmresError }, { slots, amplification }] = [
    result,
    status,
  ];
  const [ofShapes, ofPositions] = [shapeNoise(status) + centerError * amplification ** 2, noiseAt(noise, speed)];
  const [error, drift] = [Math.hypot(gmresError, ofShapes), Math.hypot(TRUNCATION_FRACTION * tolerance, ofPositions)];
  const sources = { ...check, tolerance, error, drift, amplification, rounding: 0 };
  const { errorEstimate, cause, flattened } = estimateError(sources);
  const warm = { datums, drift, error: errorEstimate, f32Error: Math.hypot(check.shrinkage * ofShapes, ofPositions) };
  return { maps, measures, noise, warm, errorEstimate, cause, flattened, unknowns: 2 * (slots - maps.orders.length) };
}

/** A solve at this tolerance, or else the refinement of an earlier one. */
type NextPass = { tolerance: number; refines?: ResidentPass };

/** The pass on the device that can bring this one's error down to the problem's tolerance, if there is one. */
function nextPassAfter(problem: Problem, pass: ResidentPass): NextPass | undefined {
  const [{ tolerance, speed }, canRefine] = [problem, canRefineOnDevice(problem, pass)];
  const result = canRefine ? { ...pass.result, noise: { even: 0, odd: 0 } } : pass.result;
  const { errorEstimate, warm } = solutionFrom({ ...pass, result }, speed);
  if (canRefine && errorEstimate < MAX_OTHER_ERRORS * tolerance) return { tolerance: pass.tolerance, refines: pass };
  const mayRepeat =
    pass.tolerance === tolerance &&
    Math.hypot(warm.f32Error, REPEATED_ERROR * tolerance) < MAX_OTHER_ERRORS * tolerance;
  const tighter = (REPEATED_ERROR * tolerance * tolerance) / errorEstimate;
  return mayRepeat && tighter >= MIN_F32_TOLERANCE ? { tolerance: tighter } : undefined;
}

/**
 * The linear solver that stays on the device, in f32. Shaders plan, run GMRES, check and measure, and the host reads
 * the series back. If that misses the tolerance, it solves once more at a tighter one, and corrects f32's noise.
 * `fallBack` gives the solver for any other pass.
 */
export class ResidentSolver implements LinearSolver {
  readonly isDoublePrecision = false;
  /** There is none if the device refuses the plan, for too high an order or too narrow a gap. */
  #solution: ResidentSolution | undefined;
  #leastGap: LeastGap | undefined;
  /** What the next pass is to do, if it can stay on the device. */
  #next: NextPass | undefined;
  #productSeconds = 0;

  constructor(
    private readonly gpu: Gpu,
    private readonly problem: Problem,
    private readonly fallBack: (guess: ResidentSolution | undefined) => Promise<LinearSolver>,
  ) {
    this.#next = { tolerance: problem.tolerance };
  }

  async solve(): Promise<number | undefined> {
    const [{ problem }, began] = [this, performance.now()];
    const { tolerance, refines } = this.#next as NextPass;
    this.#next = undefined;
    if (refines) await refineOnDevice(problem, refines);
    const pass = refines ?? (await this.#solveInF32(tolerance));
    this.#productSeconds += (performance.now() - began) / 1000;
    if (!pass) return undefined;
    this.#solution = { ...solutionFrom(pass, problem.speed), productSeconds: this.#productSeconds };
    if (!refines) this.#next = nextPassAfter(problem, pass);
    return this.#solution.errorEstimate;
  }

  async next(): Promise<LinearSolver> {
    return this.#next ? this : this.fallBack(this.#solution);
  }

  finish() {
    return { ...(this.#solution as ResidentSolution), leastGap: this.#leastGap };
  }

  async #solveInF32(tolerance: number): Promise<ResidentPass | undefined> {
    const { gpu, problem } = this;
    const [{ workspace, monitor, minGap, start }, { tree }] = [problem, problem.workspace];
    const [kernels, measure] = await gpu.queue.compiled(Promise.all([gmresKernels(gpu, true), measureKernel(gpu)]));
    const request = { tolerance, minGap, isSmooth: true, isSimilar: start?.maps.orders.length === tree.count };
    const solved = await GpuDriver.of(gpu).solve(tree, request, monitor, (plan) => {
      const settings = { tolerance, gain: 1, sign: SIGNS[0], shrinkage: 0, isUniformFlow: 1 };
      const run = new GpuGmres(plan, kernels, 0, settings);
      const size = GpuMeasures.bytes * tree.count;
      const measures = plan.buffers.storage("measures", size);
      const series = (slots: number) => mapBuffers(plan).map((buffer) => ({ buffer, size: 8 * slots }));
      return {
        tasks: [{ run, digits: -Math.log10(ITERATION_FRACTION * tolerance) }],
        ending: [run.onDisks(measure, { measures })],
        parts: (slots) => [{ buffer: measures, size }, ...series(slots)],
        readBack: (words, { slots }) =>
          resultFrom(problem.disks, words, plan.unit, slots, (run.progress as GmresProgress).error),
      };
    });
    cacheWorkspace(workspace);
    if (minGap !== undefined) this.#leastGap = checkGap(leastGapAround(tree.disks, solved.status.leastGapDisk), minGap);
    return solved.result && { ...solved, result: solved.result, tolerance };
  }
}
