import {
  gmresConvergenceShader,
  gmresRotateShader,
  gmresStartShader,
  gmresUpdateShader,
  measureShader,
} from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import { allOf } from "../../gpu/shader.js";
import { TRANSLATION_FRACTION } from "../../multipole/budget.js";
import { threadLayoutFor, WORKGROUP_SIZE } from "../../multipole/gpu-kernels.js";
import { ITERATION_FRACTION, MAX_PRODUCT_ERROR } from "./budget.js";
import { INITIAL_RATE, MAX_RATE, MAX_STALLED_STEPS } from "./convergence.js";

/** The solution, the residual and two directions. */
export const VECTORS_PER_MAP = 4;

/** The shaders of a run of GMRES, for one map or with `hasSecond` for both. */
export function gmresKernels(gpu: Gpu, hasSecond: boolean) {
  const constants = {
    workgroupSize: WORKGROUP_SIZE,
    lanes: threadLayoutFor(gpu).lanes,
    vectorsPerMap: VECTORS_PER_MAP,
    hasSecond,
    iterationFraction: ITERATION_FRACTION,
    translationFraction: TRANSLATION_FRACTION,
    maxProductError: MAX_PRODUCT_ERROR,
    initialRate: INITIAL_RATE,
    maxRate: MAX_RATE,
    maxStalledSteps: MAX_STALLED_STEPS,
  };
  return allOf({
    start: gpu.kernel(gmresStartShader, constants),
    firstTest: gpu.kernel(gmresConvergenceShader, { ...constants, isFirst: true }),
    rotate: gpu.kernel(gmresRotateShader, constants),
    update: gpu.kernel(gmresUpdateShader, constants),
    test: gpu.kernel(gmresConvergenceShader, { ...constants, isFirst: false }),
  });
}

export function measureKernel(gpu: Gpu) {
  return gpu.kernel(measureShader, { workgroupSize: WORKGROUP_SIZE });
}

export type GmresKernels = Awaited<ReturnType<typeof gmresKernels>>;
