import { cpuCauchySums } from "./cpu/cauchy-sum.js";
import { Cpu } from "./cpu/cpu.js";
import { SolveError } from "./errors.js";
import type { Diagnostics } from "./flow/diagnostics.js";
import { Flow } from "./flow/flow.js";
import { measureBubbles } from "./flow/measures.js";
import { checkSlitProblem, type SlitMap, type SlitProblem, slitMapOf } from "./flow/slit-map.js";
import { gpuCauchySums } from "./gpu/cauchy-sum.js";
import { Gpu } from "./gpu/gpu.js";
import { disksOf } from "./maps/disks.js";
import { cpuExecutor } from "./maps/multipole/cpu-executor.js";
import { gpuExecutor } from "./maps/multipole/gpu-executor.js";
import { type MultipoleSettings, solveByMultipole } from "./maps/multipole/multipole.js";
import type { Plan } from "./maps/multipole/plan.js";
import { type NystromSettings, solveBoundaryValues } from "./maps/nystrom/boundary-values.js";
import { interpolateAll } from "./maps/nystrom/interior.js";
import { solveByNystrom } from "./maps/nystrom/nystrom.js";
import type { Solution } from "./maps/slit-maps.js";
import { Monitor } from "./monitor.js";
import {
  type Backend,
  checkEngineOptions,
  checkOptions,
  type EngineOptions,
  type Settings,
  SLIT_MAP_KEYS,
  type SlitMapOptions,
  SOLVE_KEYS,
  type SolveOptions,
} from "./options.js";
import { checkScene } from "./scene/check.js";
import type { Scene } from "./scene/scene.js";

export interface Engine {
  /** Finds the bubbles of a scene. Calls on one engine run one after another. */
  solve(scene: Scene, options?: SolveOptions): Promise<Flow>;
  /** The paper's section 3: the map of a circular domain onto slits at any angles, by the Nyström method. */
  slitMap(problem: SlitProblem, options?: SlitMapOptions): Promise<SlitMap>;
  /** Ends the solves under way, and frees the threads and any device that the engine opened. Flows stay usable. */
  dispose(): void;
}

/** A result may be this many times worse than the tolerance, and no more. */
const SLACK = 10;
/** Cauchy integrals in f32 are good to about this. */
const F32_INTERIOR_ERROR = 1e-5;

/** The resources and the record of one call. */
interface Run {
  settings: Settings;
  cpu: Cpu;
  gpu: Gpu | undefined;
  monitor: Monitor;
  began: number;
}

function nystromSettings({ settings, cpu, gpu, monitor }: Run): NystromSettings {
  cpu.releaseAll();
  const [doubleSums, singleSums] = [cpuCauchySums(cpu, monitor), gpu && gpuCauchySums(gpu, monitor)];
  return { tolerance: settings.tolerance, nodes: settings.nodes, doubleSums, singleSums, monitor };
}

function multipoleSettings({ settings, cpu, gpu, monitor }: Run): MultipoleSettings {
  const makeExecutor = gpu ? (plan: Plan) => gpuExecutor(gpu, plan) : cpuExecutor;
  return { tolerance: settings.tolerance, cpu, makeExecutor, monitor, start: settings.start?.shapes };
}

function diagnose(run: Run, method: Diagnostics["method"], solved: Omit<Solution, "maps">): Diagnostics {
  const { settings, cpu, gpu, monitor } = run;
  const { errorEstimate, unknowns, refinements, productSeconds } = solved;
  const warnings: string[] = [];
  const missed = `The error is about ${errorEstimate.toExponential(1)}, above the tolerance ${settings.tolerance}`;
  if (settings.nodes && errorEstimate > settings.tolerance && Number.isFinite(errorEstimate)) {
    warnings.push(`${missed}, with ${settings.nodes} nodes a circle. Raise nodes, or leave it out.`);
  } else if (!(errorEstimate <= SLACK * settings.tolerance)) {
    const remedy = "Loosen the tolerance, widen the narrowest gaps or enlarge the smallest circles.";
    throw new SolveError(
      "not-converged",
      `${missed}, and further work does not lower it. ${solved.cause ? `${solved.cause} ` : ""}${remedy}`,
    );
  }
  if (cpu.threadFailure) warnings.push(`A worker thread did not start (${cpu.threadFailure}).`);
  monitor.finish();
  return {
    method,
    backend: gpu ? "gpu" : "cpu",
    adapter: gpu?.adapter.name ?? `WebAssembly SIMD, ${cpu.helped ? `${cpu.threads} threads` : "1 thread"}`,
    iterations: monitor.iterations,
    errorEstimate,
    seconds: (performance.now() - run.began) / 1000,
    productSeconds,
    unknowns,
    refinements,
    gpuBytes: gpu?.peakBytes ?? 0,
    warnings,
  };
}

class LocalEngine implements Engine {
  readonly #backend: Backend;
  readonly #cpu: Cpu;
  readonly #lifetime = new AbortController();
  #gpu: Gpu | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(backend: Backend, cpu: Cpu, gpu: Gpu | undefined) {
    this.#backend = backend;
    this.#cpu = cpu;
    this.#gpu = gpu;
  }

  async solve(given: Scene, options: SolveOptions = {}): Promise<Flow> {
    const settings = checkOptions(options, SOLVE_KEYS, this.#backend);
    const scene = checkScene(given, settings.start?.shapes.scene.domain);
    const method = settings.method === "nystrom" || settings.nodes ? "nystrom" : "multipole";
    return this.#enqueue(settings, async (run) => {
      const { maps, warm, ...solved } = await (method === "nystrom"
        ? solveByNystrom(scene.domain, nystromSettings(run))
        : solveByMultipole(disksOf(scene.domain), multipoleSettings(run)));
      const shapes = { scene, maps, warm, measures: measureBubbles(maps, settings.tolerance) };
      return new Flow(shapes, scene.speed, diagnose(run, method, solved));
    });
  }

  async slitMap(problem: SlitProblem, options: SlitMapOptions = {}): Promise<SlitMap> {
    const settings = checkOptions(options, SLIT_MAP_KEYS, this.#backend);
    const { domain, angles } = checkSlitProblem(problem);
    return this.#enqueue(settings, async (run) => {
      const solved = await solveBoundaryValues(domain, [angles], nystromSettings(run));
      const backend = run.gpu && settings.tolerance >= F32_INTERIOR_ERROR ? "gpu" : "cpu";
      const interpolate = (nodal: Float64Array, points: Float64Array) =>
        this.#enqueue({ tolerance: settings.tolerance, method: "nystrom", backend }, (later) => {
          const { singleSums, doubleSums } = nystromSettings(later);
          return interpolateAll(solved.contour, nodal, points, singleSums ?? doubleSums);
        });
      const diagnostics = diagnose(run, "nystrom", { ...solved, unknowns: solved.contour.points.length / 2 });
      return slitMapOf(domain, solved, interpolate, diagnostics);
    });
  }

  dispose(): void {
    this.#lifetime.abort(new SolveError("disposed", "The engine has been disposed. Make a new one with createEngine."));
    // A call under way stops at its next checkpoint, and needs its resources until then.
    this.#queue = this.#queue.then(() => {
      this.#cpu.dispose();
      this.#gpu?.dispose();
    });
  }

  #enqueue<Result>(settings: Settings, work: (run: Run) => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(async () => {
      const monitor = new Monitor([this.#lifetime.signal, settings.signal], settings.onProgress);
      await monitor.checkpoint();
      const gpu = settings.backend === "gpu" ? await this.#openGpu() : undefined;
      if (gpu) gpu.peakBytes = gpu.bytes;
      this.#cpu.helped = false;
      return work({ settings, cpu: this.#cpu, gpu, monitor, began: performance.now() });
    });
    this.#queue = result.then(ignore, ignore);
    return result;
  }

  async #openGpu(): Promise<Gpu> {
    if (!this.#gpu || this.#gpu.lost) this.#gpu = await Gpu.open();
    return this.#gpu;
  }
}

function ignore(): void {}

/** Works alike in a page, a worker and Node. Call `dispose` when done. */
export async function createEngine(options: EngineOptions = {}): Promise<Engine> {
  const { backend, device, threads } = checkEngineOptions(options);
  const gpu = device ? new Gpu(device) : backend === "gpu" ? await Gpu.open() : undefined;
  return new LocalEngine(backend, await Cpu.create(threads), gpu);
}
