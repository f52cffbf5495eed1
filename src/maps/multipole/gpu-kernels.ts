import { advanceShader, judgeShader, loadShader, measureShader, rotateShader } from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import { allOf } from "../../gpu/shader.js";
import { LINK_FRACTION } from "../../multipole/budget.js";
import { teamsFor, WORKGROUP_SIZE } from "../../multipole/gpu-kernels.js";
import { ITERATION_FRACTION, LOOSEST_PRODUCT } from "./budget.js";
import { PATIENCE, SLOWEST_RATE, TYPICAL_RATE } from "./convergence.js";

/** The solution, the residual and two directions. */
export const VECTORS_PER_MAP = 4;

/** The shaders of a run of GMRES, for one map or with `hasSecond` for both. */
export function runKernels(gpu: Gpu, hasSecond: boolean) {
  const constants = {
    workgroupSize: WORKGROUP_SIZE,
    lanes: teamsFor(gpu).lanes,
    vectorsPerMap: VECTORS_PER_MAP,
    hasSecond,
    iterationShare: ITERATION_FRACTION,
    linkShare: LINK_FRACTION,
    loosestProduct: LOOSEST_PRODUCT,
    typicalRate: TYPICAL_RATE,
    slowestRate: SLOWEST_RATE,
    patience: PATIENCE,
  };
  return allOf({
    load: gpu.kernel(loadShader, constants),
    begin: gpu.kernel(judgeShader, { ...constants, isFirst: true }),
    rotate: gpu.kernel(rotateShader, constants),
    advance: gpu.kernel(advanceShader, constants),
    judge: gpu.kernel(judgeShader, { ...constants, isFirst: false }),
  });
}

export function measureKernel(gpu: Gpu) {
  return gpu.kernel(measureShader, { workgroupSize: WORKGROUP_SIZE });
}

export type RunKernels = Awaited<ReturnType<typeof runKernels>>;
