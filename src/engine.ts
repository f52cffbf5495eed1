import { Cpu } from "./cpu/cpu.js";
import { Flow } from "./flow/flow.js";
import { measureBubbles } from "./flow/measures.js";
import { checkSlitProblem, type SlitMap, type SlitProblem, slitMapOf } from "./flow/slit-map.js";
import { Gpu } from "./gpu/gpu.js";
import { disksOf } from "./maps/disks.js";
import { solveByMultipole } from "./maps/multipole/multipole.js";
import { solveBoundaryValues } from "./maps/nystrom/boundary-values.js";
import { interpolateAll } from "./maps/nystrom/interior.js";
import { solveByNystrom } from "./maps/nystrom/nystrom.js";
import {
  type Backend,
  checkEngineOptions,
  checkOptions,
  type EngineOptions,
  SLIT_MAP_KEYS,
  type SlitMapOptions,
  SOLVE_KEYS,
  type SolveOptions,
} from "./options.js";
import { Resources } from "./resources.js";
import { checkScene } from "./scene/check.js";
import { bubbleCount, type Scene } from "./scene/scene.js";

export interface Engine {
  /** Finds the bubbles of a scene. Calls on one engine run one after another. */
  solve(scene: Scene, options?: SolveOptions): Promise<Flow>;
  /** The paper's section 3: the map of a circular domain onto slits at any angles, by the Nyström method. */
  slitMap(problem: SlitProblem, options?: SlitMapOptions): Promise<SlitMap>;
  /** Ends the solves under way, and frees the threads and any device that the engine opened. Flows stay usable. */
  dispose(): void;
}

/** Cauchy integrals in f32 are good to about this. */
const F32_INTERIOR_ERROR = 1e-5;

async function solve(resources: Resources, backend: Backend, given: Scene, options: SolveOptions): Promise<Flow> {
  const settings = checkOptions(options, SOLVE_KEYS, backend);
  const scene = checkScene(given, settings.start?.shapes.scene.domain);
  // The multipole method is the quicker on every scene, down to a single bubble.
  const method = settings.method === "nystrom" || settings.nodes ? "nystrom" : "multipole";
  const { tolerance, start } = settings;
  const workload = { method, tolerance, bubbles: bubbleCount(scene.domain), warm: start !== undefined } as const;
  return resources.use(settings, workload, async (run) => {
    const { maps, warm, ...solved } = await (method === "nystrom"
      ? solveByNystrom(scene.domain, run.nystromSettings())
      : solveByMultipole(disksOf(scene.domain), run.multipoleSettings()));
    const shapes = { scene, maps, warm, measures: measureBubbles(maps, tolerance) };
    const flow = new Flow(shapes, scene.speed, run.diagnose(method, solved));
    resources.choice.record(workload, flow.diagnostics);
    return flow;
  });
}

async function slitMap(
  resources: Resources,
  backend: Backend,
  problem: SlitProblem,
  options: SlitMapOptions,
): Promise<SlitMap> {
  const settings = checkOptions(options, SLIT_MAP_KEYS, backend);
  const { domain, angles } = checkSlitProblem(problem);
  const { tolerance } = settings;
  const workload = { method: "nystrom", tolerance, bubbles: bubbleCount(domain), warm: false } as const;
  return resources.use(settings, workload, async (run) => {
    const solved = await solveBoundaryValues(domain, [angles], run.nystromSettings());
    const interiorBackend = run.gpu && tolerance >= F32_INTERIOR_ERROR ? "gpu" : "cpu";
    const interpolate = (nodal: Float64Array, points: Float64Array) =>
      resources.use({ tolerance, method: "nystrom", backend: interiorBackend }, undefined, (later) => {
        const { singleSums, doubleSums } = later.nystromSettings();
        return interpolateAll(solved.contour, nodal, points, singleSums ?? doubleSums);
      });
    const diagnostics = run.diagnose("nystrom", { ...solved, unknowns: solved.contour.points.length / 2 });
    return slitMapOf(domain, solved, interpolate, diagnostics);
  });
}

/** Works alike in a page, a worker and Node. Call `dispose` when done. */
export async function createEngine(options: EngineOptions = {}): Promise<Engine> {
  const { backend, device, threads } = checkEngineOptions(options);
  const gpu = device ? new Gpu(device) : backend === "gpu" ? await Gpu.open() : undefined;
  const resources = new Resources(await Cpu.create(threads), gpu);
  return {
    solve: (scene, options = {}) => solve(resources, backend, scene, options),
    slitMap: (problem, options = {}) => slitMap(resources, backend, problem, options),
    dispose: () => resources.dispose(),
  };
}
