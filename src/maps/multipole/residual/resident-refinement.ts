// One round of iterative refinement that stays on the device, for scenes whose smallest bubbles f32 cannot place.

import { GpuConstantError } from "../../../gpu/generated.js";
import { asFloats } from "../../../gpu/records.js";
import { TRANSLATION_FRACTION } from "../../../multipole/budget.js";
import type { GpuPlan } from "../../../multipole/gpu-plan.js";
import type { PlanStatus } from "../../../multipole/gpu-planner.js";
import { seriesSumsAt } from "../../point-values.js";
import { noiseAt } from "../../slit-maps.js";
import { ITERATION_FRACTION } from "../budget.js";
import { positionNoise } from "../f32-noise.js";
import { GpuDriver } from "../gpu-driver.js";
import { type GmresProgress, GpuGmres, mapBuffers } from "../gpu-gmres.js";
import { gmresKernels } from "../gpu-kernels.js";
import type { ResidentResult } from "../read-back.js";
import type { Problem } from "../settings.js";
import { SIGNS } from "../systems.js";
import { doubleSeriesBytes, submitResiduals } from "./gpu-residual.js";

/** The strongest source that f32 takes, in smallest bubbles times the tolerance. More leaves more of its rounding. */
const MAX_WEAK_STRENGTH = 2 ** 17;
/** If that is less than this many smallest bubbles, most sources are strong, and a round in f64 is the quicker. */
const MIN_WEAK_STRENGTH = 2.5;
/** The weak sources' rounding is at least that of one sum this many times the strongest, however they cancel. */
const CANCELLED_STRENGTH = 3;
/** The fraction of f32's noise that double-float arithmetic leaves, with the truncation of its clusters. */
const REMAINING_NOISE = 2 ** -14;
/** Above this order the powers in a double-float M2L leave f32's range. */
const MAX_ORDER = 128;

/** A solve in f32, whose solutions are still on the device. Its `tolerance` may be tighter than the problem's. */
export interface ResidentPass {
  plan: GpuPlan;
  status: PlanStatus;
  result: ResidentResult;
  tolerance: number;
}

/** Whether the round can take this plan, and is likely to lower the noise to the tolerance. */
export function canRefineOnDevice(problem: Problem, { plan, status, result }: ResidentPass): boolean {
  const { tolerance, speed } = problem;
  return (
    MAX_WEAK_STRENGTH * tolerance >= MIN_WEAK_STRENGTH &&
    REMAINING_NOISE * noiseAt(result.noise, speed) < ITERATION_FRACTION * tolerance &&
    status.maxOrder <= MAX_ORDER &&
    doubleSeriesBytes(plan, status.slots) <= plan.buffers.limit
  );
}

/** Adds one map's correction in place. Returns the largest constant that the device has summed in f32. */
function addCorrection({ maps, measures }: ResidentResult, map: number, words: Uint32Array[], unit: number) {
  const series = map === 0 ? maps.vertical : maps.horizontal;
  const centers = map === 0 ? measures.verticalCenters : measures.horizontalCenters;
  const [correction, laterChanges, errors] = words.map(asFloats);
  const { words: stride, at } = GpuConstantError;
  let largest = 0;
  for (let j = 0; j < maps.starts.length; j++) {
    const start = 2 * maps.starts[j];
    for (let i = start + 2, end = i + 2 * maps.orders[j]; i < end; i++) series[i] += unit * correction[i];
    for (let axis = 0; axis < 2; axis++) {
      const change =
        unit * (errors[stride * j + at.change + axis] + correction[start + axis] + laterChanges[start + axis]);
      series[start + axis] += change;
      centers[2 * j + axis] += change;
    }
    largest = Math.max(largest, errors[stride * j + at.magnitude]);
  }
  return unit * largest;
}

/** Replaces the maps' real constants, which were summed in f32, by sums in f64. */
function renormalize({ maps, measures, datums }: ResidentResult, maxError: number): void {
  if (!maps.disks.datum) return;
  const [sums] = seriesSumsAt(maps, [maps.disks.datum], maxError);
  const [vertical, horizontal] = [datums[0] - sums.vertical[0], datums[1] - sums.horizontal[0]];
  for (let j = 0; j < maps.starts.length; j++) {
    maps.vertical[2 * maps.starts[j]] += vertical;
    maps.horizontal[2 * maps.starts[j]] += horizontal;
    measures.verticalCenters[2 * j] += vertical;
    measures.horizontalCenters[2 * j] += horizontal;
  }
  [datums[0], datums[1]] = [sums.vertical[0], sums.horizontal[0]];
}

/** Corrects the pass's result in place. */
export async function refineOnDevice(problem: Problem, { plan, status, result, tolerance }: ResidentPass) {
  const [{ speed, monitor }, { gpu, unit, settings }] = [problem, plan];
  const [{ shrinkage }, smallest] = [result.check, result.smallestBubble];
  const translationError = (TRANSLATION_FRACTION * tolerance * smallest) / status.amplification;
  const maxStrength = MAX_WEAK_STRENGTH * problem.tolerance * smallest;
  const kernels = await gpu.queue.compiled(gmresKernels(gpu, false));
  const request = {
    diskSlots: status.slots,
    translationError: translationError / unit,
    maxStrength: maxStrength / unit,
  };
  const constantErrors = await submitResiduals(plan, request);
  const digits = Math.log10(noiseAt(result.noise, speed) / (ITERATION_FRACTION * tolerance));
  const tasks = SIGNS.map((sign, map) => ({
    run: new GpuGmres(plan, kernels, map, { tolerance, gain: 1, sign, shrinkage, isUniformFlow: 0 }),
    digits,
  }));
  const largest = await GpuDriver.of(gpu).resume(plan, status, monitor, tolerance, {
    tasks,
    ending: [],
    parts: (slots) =>
      mapBuffers(plan).flatMap((buffer, map) => [
        { buffer, size: 8 * slots },
        { buffer, offset: 8 * settings.slotCapacity, size: 8 * slots },
        constantErrors[map],
      ]),
    readBack: (words) => Math.max(...SIGNS.map((_, map) => addCorrection(result, map, words.slice(3 * map), unit))),
  });
  renormalize(result, translationError);
  const ratio = Math.max(largest, CANCELLED_STRENGTH * maxStrength) / smallest;
  const [weak, old] = [positionNoise(ratio, ratio), result.noise];
  result.noise = { even: weak.even + REMAINING_NOISE * old.even, odd: weak.odd + REMAINING_NOISE * old.odd };
  result.gmresError = Math.max(result.gmresError, ...tasks.map(({ run }) => (run.progress as GmresProgress).error));
}
