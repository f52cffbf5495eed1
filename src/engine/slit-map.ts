import { checkSlitProblem, type SlitMap, type SlitProblem, slitMapOf } from "../flow/slit-map.js";
import { solveBoundaryValues } from "../maps/nystrom/boundary-values.js";
import { interpolateAll } from "../maps/nystrom/interior.js";
import { bubbleCount } from "../scene/scene.js";
import { checkOptions, SLIT_MAP_KEYS, type SlitMapOptions } from "./options.js";
import type { Resources } from "./resources.js";

/** Cauchy integrals in f32 are good to about this. */
const F32_INTERIOR_ERROR = 1e-5;

export async function slitMap(resources: Resources, problem: SlitProblem, options: SlitMapOptions): Promise<SlitMap> {
  const settings = checkOptions(options, SLIT_MAP_KEYS, resources.backend);
  const { domain, angles } = checkSlitProblem(problem);
  const { tolerance } = settings;
  const workload = { method: "nystrom", tolerance, bubbles: bubbleCount(domain), warm: false } as const;
  return resources.use(
    settings,
    () => resources.choice.prefersGpu(workload),
    async (run) => {
      const solved = await solveBoundaryValues(domain, [angles], run.nystromSettings());
      run.solves++;
      const backend = run.gpu && tolerance >= F32_INTERIOR_ERROR ? "gpu" : "cpu";
      const interpolate = (nodal: Float64Array, points: Float64Array) =>
        resources.use(
          { tolerance, method: "nystrom", backend },
          () => false,
          (later) => {
            const { singleSums, doubleSums } = later.nystromSettings();
            return interpolateAll(solved.contour, nodal, points, singleSums ?? doubleSums);
          },
        );
      const diagnostics = run.diagnose("nystrom", { ...solved, unknowns: solved.contour.points.length / 2 });
      settings.onProgress?.({ fraction: 1, iterations: diagnostics.iterations });
      return slitMapOf(domain, solved, interpolate, diagnostics);
    },
  );
}
