import { checkMove, moveChecked } from "./engine/move.js";
import type {
  BufferOptions,
  EngineOptions,
  MoveOptions,
  SampleOptions,
  SlitMapOptions,
  SolveOptions,
  StreamlineOptions,
} from "./engine/options.js";
import { Resources } from "./engine/resources.js";
import { sample, sampleInto, streamlines } from "./engine/sample.js";
import { slitMap, slitWorkOn } from "./engine/slit-map.js";
import { checkSolve, solveChecked } from "./engine/solve.js";
import type { Field, FieldDiagnostics } from "./flow/field/field.js";
import type { Flow } from "./flow/flow.js";
import type { SlitMap, SlitProblem } from "./flow/slit-map.js";
import type { Streamline } from "./flow/streamlines/choice.js";
import type { MotionState } from "./motion/state.js";
import type { MotionScene, Scene } from "./scene/scene.js";

/**
 * The solver, with its threads and its GPU device. Calls on one engine run in the order in which they are made. A flow
 * or a state may be passed to any engine. A call rejects with an `InputError` for invalid input, with a `SolveError` if
 * valid input cannot be solved, and with the signal's reason if it is aborted. If the GPU fails, the CPU does the work,
 * and `diagnostics.warnings` says so.
 */
export interface Engine {
  /**
   * Solves for the shapes of steady bubbles, given by centroids and areas or by preimage circles. By default it uses
   * the multipole method and a tolerance of 1e-10. It rejects with a `LayoutError` if the bubbles cannot be placed.
   */
  solve(scene: Scene, options?: SolveOptions): Promise<Flow>;
  /**
   * Advances a scene or an earlier state by `options.duration` (default 0, which gives the velocities alone), and
   * returns a new state. It rejects with a `ShapeError` if a deformable bubble pinches off or needs too many nodes.
   */
  move(from: MotionScene | MotionState, options?: MoveOptions): Promise<MotionState>;
  /**
   * Evaluates the potential, velocity and pressure at `options.points` or on `options.grid`, in the scene's
   * coordinates. The defaults are the fixed frame and the flow's own tolerance. The engine caches what it builds for a
   * flow, so later calls cost only their points.
   */
  sample(flow: Flow | MotionState, options: SampleOptions): Promise<Field>;
  /**
   * Like `sample`, but leaves the values in `buffer` as f32, and reads none of them back. Each point takes 24 bytes: `struct {
   * potential: vec2f, velocity: vec2f, pressure: f32, bubble: i32 }`, where `bubble` is −3 if f32 could not resolve the
   * point. The buffer needs the usages STORAGE and COPY_DST, and must belong to the `device` that was given to
   * `createEngine`. If that device is lost, the call rejects with a `SolveError` of reason `"device"`.
   */
  sampleInto(flow: Flow | MotionState, buffer: GPUBuffer, options: BufferOptions): Promise<FieldDiagnostics>;
  /**
   * Traces level curves of the stream function ψ on the CPU, as polylines that cross neither a bubble nor each other.
   * The defaults are 30 levels across `flow.window()`, in the moving frame for a flow and the fixed one for a state.
   */
  streamlines(flow: Flow | MotionState, options?: StreamlineOptions): Promise<Streamline[]>;
  /**
   * Computes the conformal map of the unit disk with circular or smooth holes onto a domain with straight slits at
   * given angles, by the Nyström method (section 3 of Nasser, Green and Kalmoun). The default tolerance is 1e-10.
   */
  slitMap(problem: SlitProblem, options?: SlitMapOptions): Promise<SlitMap>;
  /**
   * Frees the threads and any device that the engine opened, so that Node can exit. Pending and later calls reject with
   * a `SolveError` of reason `"disposed"`. Flows and states stay usable.
   */
  dispose(): void;
}

/**
 * Creates an engine, in a page, a worker or Node. Call its `dispose` when done. With the backend `"gpu"`, it rejects
 * with a `SolveError` of reason `"no-adapter"` if WebGPU is not available.
 */
export async function createEngine(options: EngineOptions = {}): Promise<Engine> {
  const resources = await Resources.open(options);
  return {
    async solve(given, options = {}) {
      const { scene, settings } = checkSolve(given, options, resources.backend);
      return solveChecked(resources, scene, settings);
    },
    async move(from, options = {}) {
      const { problem, settings } = checkMove(from, options, resources.backend);
      return moveChecked(resources, problem, settings);
    },
    sample: (flow, options) => sample(resources, flow, options),
    sampleInto: (flow, buffer, options) => sampleInto(resources, flow, buffer, options),
    streamlines: (flow, options = {}) => streamlines(resources, flow, options),
    slitMap: (problem, options = {}) => slitMap(slitWorkOn(resources), resources.backend, problem, options),
    dispose: () => resources.dispose(),
  };
}
