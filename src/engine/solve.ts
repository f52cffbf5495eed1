import { badValue } from "../errors.js";
import type { Flow } from "../flow/flow.js";
import { tripleCount } from "../numerics/triples.js";
import { subdomainsFor } from "../placement/subdomain/selection.js";
import { checkScene } from "../scene/check.js";
import { bubbleCount, type CheckedScene, type Scene } from "../scene/scene.js";
import { type Backend, checkOptions, type Settings, SOLVE_KEYS, type SolveOptions } from "./options.js";
import type { Resources } from "./resources.js";
import { type Method, solveLocally, solveScene, withProbes } from "./solve-scene.js";
import { multipoleWorkload, nystromWorkload } from "./workloads.js";

/** The multipole method is the quicker on every scene, down to a single bubble. */
function methodFor({ method, nodes }: Settings): Method {
  return method === "nystrom" || nodes ? "nystrom" : "multipole";
}

export function checkSolve(
  given: Scene,
  options: SolveOptions,
  engineBackend: Backend,
): { scene: CheckedScene; settings: Settings } {
  const settings = checkOptions(options, SOLVE_KEYS, engineBackend);
  if (settings.steps !== undefined && methodFor(settings) === "nystrom") {
    throw badValue("steps", settings.steps, "Only the multipole method works in steps. Leave steps out.");
  }
  return { scene: checkScene(given, settings.start?.shapes.scene), settings };
}

export function solveChecked(resources: Resources, scene: CheckedScene, settings: Settings): Promise<Flow> {
  const method = methodFor(settings);
  const bubbles = scene.domain ? bubbleCount(scene.domain) : tripleCount(scene.bubbles);
  const subdomains =
    method === "multipole" && settings.start && subdomainsFor(settings.start, scene, settings.tolerance);
  const workload =
    method === "nystrom" ? nystromWorkload(bubbles, settings) : multipoleWorkload(bubbles, !scene.domain, settings);
  // A subdomain is too small for a GPU to gain.
  return resources.use(settings, { kind: method, workload: subdomains ? undefined : workload }, async (run) => {
    const local = subdomains && (await solveLocally(run, scene, settings.start as Flow, subdomains));
    return withProbes(run, local || (await solveScene(run, method, scene)), scene.probes);
  });
}
