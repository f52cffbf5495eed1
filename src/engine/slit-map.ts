import type { Diagnostics } from "../flow/diagnostics.js";
import { checkSlitProblem, type SlitMap, type SlitProblem, slitMapOf } from "../flow/slit-map.js";
import { type BoundaryValues, solveBoundaryValues } from "../maps/nystrom/boundary-values.js";
import type { Contour } from "../maps/nystrom/contour.js";
import { interpolateAll } from "../maps/nystrom/interior.js";
import { bubbleCount, type Domain } from "../scene/scene.js";
import { type Backend, checkOptions, type Settings, SLIT_MAP_KEYS, type SlitMapOptions } from "./options.js";
import type { Resources } from "./resources.js";
import { nystromWorkload } from "./workloads.js";

/** The relative error of Cauchy integrals in f32. At a tighter tolerance, the CPU evaluates the map's interior. */
const F32_INTERIOR_ERROR = 1e-5;

/** The two parts of a slit map's work. They take and give plain data, so a worker can do them. */
export interface SlitWork {
  onBoundary(
    problem: { domain: Domain; angles: Float64Array },
    settings: Settings,
  ): Promise<BoundaryValues & { diagnostics: Diagnostics }>;
  inside(
    request: { contour: Contour; nodal: Float64Array; points: Float64Array },
    settings: Settings,
  ): Promise<Float64Array>;
}

export function slitWorkOn(resources: Resources): SlitWork {
  return {
    onBoundary({ domain, angles }, settings) {
      const job = { kind: "nystrom", workload: nystromWorkload(bubbleCount(domain), settings) } as const;
      return resources.use(settings, job, async (run) => {
        const solved = await solveBoundaryValues(domain, [angles], run.nystromSettings());
        run.solves++;
        return {
          ...solved,
          diagnostics: run.diagnose("nystrom", { ...solved, unknowns: solved.contour.points.length / 2 }),
        };
      });
    },
    inside: ({ contour, nodal, points }, settings) =>
      resources.use(settings, { kind: "nystrom" }, (run) => {
        const { f32Sums, f64Sums } = run.nystromSettings();
        return interpolateAll(contour, nodal, points, f32Sums ?? f64Sums);
      }),
  };
}

export async function slitMap(
  work: SlitWork,
  engineBackend: Backend,
  problem: SlitProblem,
  options: SlitMapOptions,
): Promise<SlitMap> {
  const settings = checkOptions(options, SLIT_MAP_KEYS, engineBackend);
  const checked = checkSlitProblem(problem);
  const { diagnostics, ...solved } = await work.onBoundary(checked, settings);
  const { tolerance } = settings;
  diagnostics.warnings.push(...checked.warnings);
  const backend = tolerance >= F32_INTERIOR_ERROR ? diagnostics.backend : "cpu";
  const interpolate = (nodal: Float64Array, points: Float64Array) =>
    work.inside({ contour: solved.contour, nodal, points }, { tolerance, method: "nystrom", backend });
  return slitMapOf(checked.domain, solved, interpolate, diagnostics);
}
