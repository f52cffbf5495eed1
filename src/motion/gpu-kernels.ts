import { beginShader, blendShader, feelShader, pressShader, respondShader, weighShader } from "../gpu/generated.js";
import type { Gpu } from "../gpu/gpu.js";
import { allOf } from "../gpu/shader.js";
import { teamsFor, WORKGROUP_SIZE } from "../multipole/gpu-kernels.js";
import { EARLY_CONTACT_FRACTION } from "./budget.js";

export function motionKernels(gpu: Gpu) {
  const constants = { workgroupSize: WORKGROUP_SIZE, lanes: teamsFor(gpu).lanes, earlyShare: EARLY_CONTACT_FRACTION };
  return allOf({
    begin: gpu.kernel(beginShader, constants),
    feel: gpu.kernel(feelShader, constants),
    press: gpu.kernel(pressShader, constants),
    respond: gpu.kernel(respondShader, constants),
    weigh: gpu.kernel(weighShader, constants),
    blend: gpu.kernel(blendShader, constants),
  });
}

export type MotionKernels = Awaited<ReturnType<typeof motionKernels>>;
