// The residuals of a resident solve in double-float arithmetic. shaders/maps/multipole/residual/ has the method.

import {
  DOUBLE_FLOAT_SLOTS,
  doubleL2lShader,
  doubleM2lShader,
  doubleM2mShader,
  finishResidualShader,
  GpuConstantError,
  GpuResidualSettings,
  startResidualShader,
} from "../../../gpu/generated.js";
import type { Gpu, Kernel } from "../../../gpu/gpu.js";
import type { BufferRange } from "../../../gpu/queue.js";
import { packRecord } from "../../../gpu/records.js";
import { allOf } from "../../../gpu/shader.js";
import { threadLayoutFor, WORKGROUP_SIZE } from "../../../multipole/gpu-kernels.js";
import type { GpuPlan } from "../../../multipole/gpu-plan.js";
import { mapBuffers } from "../gpu-gmres.js";
import { SIGNS } from "../systems.js";

export interface ResidualRequest {
  /** The slots that the disks' series fill. */
  diskSlots: number;
  /** The error of one translation, and the strongest source that f32 may take, in the plan's unit. */
  translationError: number;
  maxStrength: number;
}

export function residualKernels(gpu: Gpu) {
  const constants = { workgroupSize: WORKGROUP_SIZE, team: threadLayoutFor(gpu).cluster };
  return allOf({
    start: gpu.kernel(startResidualShader, constants),
    m2m: gpu.kernel(doubleM2mShader, constants),
    m2l: gpu.kernel(doubleM2lShader, constants),
    l2l: gpu.kernel(doubleL2lShader, constants),
    finish: gpu.kernel(finishResidualShader, constants),
  });
}

/** The size of each of the two buffers of double-float expansions. */
export function doubleSeriesBytes({ settings: { ballCount, diskCount } }: GpuPlan, diskSlots: number): number {
  return 16 * (diskSlots + DOUBLE_FLOAT_SLOTS * (ballCount - diskCount));
}

/** Submits the work that replaces each map's residual by its solution's true one. Returns the ConstantErrors. */
export async function submitResiduals(plan: GpuPlan, request: ResidualRequest): Promise<BufferRange[]> {
  const [{ gpu, buffers, settings, unit }, { diskSlots, translationError, maxStrength }] = [plan, request];
  const kernels = await gpu.queue.compiled(residualKernels(gpu));
  const [scale, size] = [2 / Math.PI / unit, GpuConstantError.bytes * settings.diskCount];
  const shared = {
    channelScale: [scale, scale - Math.fround(scale)],
    logTolerance: Math.log2(translationError),
    maxLogStrength: Math.log2(maxStrength),
    diskSlots,
    zero: 0,
  };
  const doubleSeries = buffers.storage("double-float series", doubleSeriesBytes(plan, diskSlots));
  const doubleLocals = buffers.storage("double-float local series", doubleSeriesBytes(plan, diskSlots));
  return mapBuffers(plan).map((vectors, map) => {
    const record = packRecord(GpuResidualSettings, { ...shared, sign: SIGNS[map] });
    const own = {
      parameters: buffers.uniform(`residual settings ${map}`, record),
      constantErrors: buffers.storage(`constant errors ${map}`, size),
      vectors,
      doubleSeries,
      doubleLocals,
    };
    const over = (kernel: Kernel<keyof typeof own | keyof GpuPlan["bound"]>, threads: number) =>
      plan.over(kernel, threads, () => ({ ...plan.bound, ...own }), map);
    const dispatches = [
      over(kernels.start, settings.diskCount),
      ...plan.product(),
      ...plan.byLevel(kernels.m2m, own, map).toReversed(),
      { ...over(kernels.m2l, threadLayoutFor(gpu).cluster * settings.ballCount), load: plan.load },
      ...plan.byLevel(kernels.l2l, own, map),
      over(kernels.finish, settings.diskCount),
    ];
    gpu.queue.submit(dispatches, [{ buffer: doubleLocals }]);
    return { buffer: own.constantErrors, size };
  });
}
