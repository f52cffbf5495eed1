import { fieldKernels } from "../../src/flow/field/sample-on-gpu.ts";
import { cauchyKernel } from "../../src/gpu/cauchy-sum.ts";
import { expandShader } from "../../src/gpu/shader.ts";
import { gmresKernels, measureKernel } from "../../src/maps/multipole/gpu-kernels.ts";
import { residualKernels } from "../../src/maps/multipole/residual/gpu-residual.ts";
import { deformableKernels } from "../../src/motion/deformable/gpu-kernels.ts";
import { stateFieldKernel } from "../../src/motion/field/sample-on-gpu.ts";
import { roundKernels } from "../../src/motion/round/gpu-kernels.ts";
import { planKernels } from "../../src/multipole/gpu-kernels.ts";

/** Every variant of every shader that the engine can compile, for software or for hardware. */
export async function shaderVariants() {
  const variants = new Map();
  function kernel({ label, sources, placeholders }, constants) {
    const name = [label, ...placeholders.map((key) => constants[key])].join();
    variants.set(name, { name, label, source: expandShader(sources.join("\n"), constants) });
  }
  for (const software of [false, true]) {
    const gpu = { adapter: { software }, kernel };
    for (const flag of [false, true])
      await Promise.all([planKernels(gpu, true, flag, true), gmresKernels(gpu, flag), stateFieldKernel(gpu, flag)]);
    for (const geometry of ["channel", "free-space"]) await fieldKernels(gpu, geometry);
    for (const compile of [cauchyKernel, measureKernel, residualKernels, roundKernels, deformableKernels])
      await compile(gpu);
  }
  return [...variants.values()];
}
