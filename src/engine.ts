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

/** Calls on one engine run one after another. A flow may be given to any engine. */
export interface Engine {
  /** Finds the bubbles of a scene. */
  solve(scene: Scene, options?: SolveOptions): Promise<Flow>;
  /** Lets bubbles move for a `duration`, from a scene or from an earlier state. It gives a new state. */
  move(from: MotionScene | MotionState, options?: MoveOptions): Promise<MotionState>;
  /** The potential, velocity and pressure at any points, or on a grid. */
  sample(flow: Flow | MotionState, options: SampleOptions): Promise<Field>;
  /**
   * The same in f32, left in a buffer of the device that the engine was given, with no read-back. Each point takes 24
   * bytes: `struct { potential: vec2f, velocity: vec2f, pressure: f32, bubble: i32 }`.
   */
  sampleInto(flow: Flow | MotionState, buffer: GPUBuffer, options: BufferOptions): Promise<FieldDiagnostics>;
  /** Polylines that cross neither a bubble nor each other. */
  streamlines(flow: Flow | MotionState, options?: StreamlineOptions): Promise<Streamline[]>;
  /** The paper's section 3: the map of a disk with holes, circles or any smooth curves, onto slits at any angles, by the Nyström method. */
  slitMap(problem: SlitProblem, options?: SlitMapOptions): Promise<SlitMap>;
  /** Ends the calls under way, and frees the threads and any device that the engine opened. Flows stay usable. */
  dispose(): void;
}

/** Works alike in a page, a worker and Node. Call `dispose` when done. */
export async function createEngine(options: EngineOptions = {}): Promise<Engine> {
  const resources = await Resources.open(options);
  return {
    async solve(given, options = {}) {
      const { scene, settings } = checkSolve(given, options, resources.backend);
      return solveChecked(resources, scene, settings);
    },
    async move(from, options = {}) {
      const { departure, settings } = checkMove(from, options, resources.backend);
      return moveChecked(resources, departure, settings);
    },
    sample: (flow, options) => sample(resources, flow, options),
    sampleInto: (flow, buffer, options) => sampleInto(resources, flow, buffer, options),
    streamlines: (flow, options = {}) => streamlines(resources, flow, options),
    slitMap: (problem, options = {}) => slitMap(slitWorkOn(resources), resources.backend, problem, options),
    dispose: () => resources.dispose(),
  };
}
