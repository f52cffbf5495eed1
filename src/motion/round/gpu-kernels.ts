import {
  andersonMixShader,
  andersonWeightsShader,
  bubbleVelocitiesShader,
  fixedPointMapShader,
  solveContactsShader,
  startFixedPointShader,
} from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import { allOf } from "../../gpu/shader.js";
import { threadLayoutFor, WORKGROUP_SIZE } from "../../multipole/gpu-kernels.js";
import { EARLY_CONTACT_FRACTION } from "./budget.js";

export function roundKernels(gpu: Gpu) {
  const { lanes } = threadLayoutFor(gpu);
  const constants = { workgroupSize: WORKGROUP_SIZE, lanes, earlyFraction: EARLY_CONTACT_FRACTION };
  return allOf({
    start: gpu.kernel(startFixedPointShader, constants),
    velocities: gpu.kernel(bubbleVelocitiesShader, constants),
    smallGroups: gpu.kernel(solveContactsShader, { ...constants, lanes: WORKGROUP_SIZE, isColoured: false }),
    largeGroups: gpu.kernel(solveContactsShader, { ...constants, isColoured: true }),
    map: gpu.kernel(fixedPointMapShader, constants),
    weights: gpu.kernel(andersonWeightsShader, constants),
    mix: gpu.kernel(andersonMixShader, constants),
  });
}
