import { badValue } from "../errors.js";
import { FLUID } from "../flow/field/field.js";
import { sampleOnCpu } from "../flow/field/sample-on-cpu.js";
import { Flow, type Probe, type Shapes } from "../flow/flow.js";
import { measureBubbles } from "../flow/measures.js";
import { placeBubbles } from "../flow/placement/placement.js";
import { disksOf } from "../maps/disks.js";
import { solveByMultipole } from "../maps/multipole/multipole.js";
import { solveByNystrom } from "../maps/nystrom/nystrom.js";
import type { Solution } from "../maps/slit-maps.js";
import { pairAt } from "../numerics/complex.js";
import { checkScene } from "../scene/check.js";
import { bubbleCount, type CheckedScene, type Domain, pairsOf, type Scene } from "../scene/scene.js";
import { type Backend, checkOptions, type Settings, SOLVE_KEYS, type SolveOptions } from "./options.js";
import type { Resources } from "./resources.js";
import type { Run } from "./run.js";

type Method = "nystrom" | "multipole";

async function solveCircles(
  run: Run,
  method: Method,
  scene: CheckedScene,
  domain: Domain,
  missSoFar = 0,
): Promise<Flow> {
  const { tolerance } = run.settings;
  const { maps, warm, ...solved }: Solution = await (method === "nystrom"
    ? solveByNystrom(domain, run.nystromSettings())
    : solveByMultipole(disksOf(domain), run.multipoleSettings()));
  run.solves++;
  const shapes: Shapes = {
    scene,
    maps,
    warm,
    tolerance,
    offset: scene.offset,
    measures: measureBubbles(maps, tolerance),
  };
  return new Flow(
    shapes,
    scene.speed,
    run.diagnose(method, { ...solved, errorEstimate: Math.hypot(missSoFar, solved.errorEstimate) }),
  );
}

/** Only the multipole method can place bubbles. The Nyström method then solves the circles that it finds. */
async function solveBubbles(run: Run, method: Method, scene: CheckedScene, bubbles: Float64Array): Promise<Flow> {
  const { geometry, speed } = scene;
  const { tolerance, start, steps } = run.settings;
  const placed = await placeBubbles(geometry, speed, bubbles, { ...run.multipoleSettings(), earlier: start, steps });
  const { solution, measures, offset, secants, unsettled, obstacle } = placed;
  const { maps, warm, ...solved } = solution;
  run.solves += placed.solves;
  const flow = new Flow({ scene, maps, warm, tolerance, measures, offset, secants }, speed, {
    ...run.diagnose("multipole", solved, unsettled),
    ...(obstacle ? { obstacle } : {}),
  });
  if (method === "multipole" || bubbles.length === 0) return flow;
  const equivalent = checkScene(flow.circleScene());
  return solveCircles(run, method, equivalent, equivalent.domain as Domain, solved.errorEstimate);
}

async function withProbes(run: Run, flow: Flow, points: Float64Array): Promise<Flow> {
  if (points.length === 0) return flow;
  const { potential, velocity, bubble } = await sampleOnCpu(
    run.cpu,
    flow,
    points,
    "fixed",
    run.settings.tolerance,
    run.monitor,
  );
  const probes = pairsOf(points).map((point, i): Probe => {
    if (bubble[i] !== FLUID) return { point, potential: null, velocity: null };
    return { point, potential: pairAt(potential, i), velocity: pairAt(velocity, i) };
  });
  return new Flow(flow.shapes, flow.speed, flow.diagnostics, probes);
}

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
  const bubbles = scene.domain ? bubbleCount(scene.domain) : scene.bubbles.length / 3;
  const workload = {
    method,
    tolerance: settings.tolerance,
    bubbles,
    warm: settings.start !== undefined || !scene.domain,
  };
  return resources.use(
    settings,
    () => resources.choice.prefersGpu(workload),
    async (run) => {
      const solved = await (scene.domain
        ? solveCircles(run, method, scene, scene.domain)
        : solveBubbles(run, method, scene, scene.bubbles));
      resources.choice.record(workload, solved.diagnostics);
      const flow = await withProbes(run, solved, scene.probes);
      run.monitor.finish();
      return flow;
    },
  );
}
