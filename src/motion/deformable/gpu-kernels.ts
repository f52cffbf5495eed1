import { MAX_REGULARIZATION_GAIN } from "../../cpu/generated.js";
import {
  arnoldiProjectShader,
  arnoldiRotateShader,
  arnoldiUpdateShader,
  curveDealiasShader,
  curveDensitiesShader,
  curveL2pP2pShader,
  curveModesShader,
  curveP2mShader,
  curvePressuresShader,
  curveSelfShader,
  curveSpeedsShader,
  filmPressuresShader,
  newtonControlShader,
} from "../../gpu/generated.js";
import type { Gpu } from "../../gpu/gpu.js";
import { allOf } from "../../gpu/shader.js";
import { threadLayoutFor, WORKGROUP_SIZE } from "../../multipole/gpu-kernels.js";
import { TRANSLATION_FRACTION } from "../budget.js";
import { RELAXED_PRODUCT } from "./budget.js";
import { FORCING_TERM, MAX_RESIDUAL_GROWTH, NEWTON_STEPS, SAFETY_FACTOR } from "./newton-settings.js";

export function deformableKernels(gpu: Gpu) {
  const constants = {
    workgroupSize: WORKGROUP_SIZE,
    lanes: threadLayoutFor(gpu).lanes,
    maxRegularizationGain: MAX_REGULARIZATION_GAIN,
    maxNewtonSteps: NEWTON_STEPS.max,
    uncheckedNewtonSteps: NEWTON_STEPS.unchecked,
    maxResidualGrowth: MAX_RESIDUAL_GROWTH,
    maxForcingTerm: FORCING_TERM.max,
    forcingPerResidual: FORCING_TERM.ofResidual,
    safetyFactor: SAFETY_FACTOR,
    maxTranslationError: RELAXED_PRODUCT.translationError,
    translationFraction: TRANSLATION_FRACTION,
  };
  return allOf({
    densities: gpu.kernel(curveDensitiesShader, constants),
    self: gpu.kernel(curveSelfShader, constants),
    p2m: gpu.kernel(curveP2mShader, constants),
    dealias: gpu.kernel(curveDealiasShader, constants),
    l2pAndP2p: gpu.kernel(curveL2pP2pShader, constants),
    speeds: gpu.kernel(curveSpeedsShader, constants),
    films: gpu.kernel(filmPressuresShader, constants),
    pressures: gpu.kernel(curvePressuresShader, constants),
    modes: gpu.kernel(curveModesShader, constants),
    project: gpu.kernel(arnoldiProjectShader, constants),
    rotate: gpu.kernel(arnoldiRotateShader, constants),
    update: gpu.kernel(arnoldiUpdateShader, constants),
    control: gpu.kernel(newtonControlShader, constants),
  });
}
