import { badValue } from "../errors.js";
import type { Places } from "../flow/field/field.js";
import { checkFlow, type Flow } from "../flow/flow.js";
import type { StreamlineChoice } from "../flow/streamlines/choice.js";
import { MAX_NODES, MIN_NODES } from "../maps/nystrom/node-counts.js";
import type { Progress } from "../monitor.js";
import { checkChoice, checkInteger, checkNumber, checkRecord } from "../scene/values.js";

export const BACKENDS = ["auto", "gpu", "cpu"] as const;
export const METHODS = ["auto", "nystrom", "multipole"] as const;
export type Backend = (typeof BACKENDS)[number];
export type Method = (typeof METHODS)[number];

export const DEFAULT_TOLERANCE = 1e-10;
export const DEFAULT_MOTION_TOLERANCE = 1e-6;
const TIGHTEST_TOLERANCE = 1e-13;
const LOOSEST_TOLERANCE = 0.1;
const MAX_STEPS = 1000;
const MAX_THREADS = 64;

export interface EngineOptions {
  /** Default "auto". With "gpu", `createEngine` fails if there is no adapter. */
  backend?: Backend;
  /** An app's own device, to use instead of a new one. The engine never destroys it. */
  device?: GPUDevice;
  /** CPU threads, where memory can be shared. Default: the cores, up to 8. */
  threads?: number;
}

export interface SlitMapOptions {
  /** The error to expect in each bubble, relative to its size: from 1e-13 to 0.1. Default 1e-10. */
  tolerance?: number;
  /** Overrides the engine's backend for this call. */
  backend?: Backend;
  /** Fixes the paper's n, the nodes on every circle. A missed tolerance is then a warning instead of an error. */
  nodes?: number;
  /** Aborting it makes the call reject with the signal's reason. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface SolveOptions extends SlitMapOptions {
  /** Default "auto". */
  method?: Method;
  /** An earlier flow to begin from. It changes how long the multipole method takes, and not what it finds. */
  start?: Flow;
  /**
   * For a scene of bubbles: make at most this many forward solves, and return the flow reached, with a warning if it is
   * not there yet. With `start`, an app can take one a frame.
   */
  steps?: number;
}

export interface MoveOptions extends Pick<SlitMapOptions, "backend" | "signal" | "onProgress"> {
  /** How long to move for, in the scene's lengths over the far fluid's speed. Default 0: the velocities alone. */
  duration?: number;
  /**
   * The error to expect in velocities, and in positions for each unit of time: from 1e-13 to 0.1. Default: a state's own,
   * and 1e-6 for a scene.
   */
  tolerance?: number;
}

type Common = Pick<SlitMapOptions, "tolerance" | "signal">;
/** The default `tolerance` is the flow's own. Below what f32 can give, the CPU does the work whatever the `backend`. */
export type SampleOptions = Places & Common & Pick<SlitMapOptions, "backend">;
export type BufferOptions = Places & Common;
export type StreamlineOptions = StreamlineChoice & Pick<SlitMapOptions, "signal">;

export type Settings = SolveOptions & Required<Pick<SolveOptions, "tolerance" | "backend" | "method">>;

export const SLIT_MAP_KEYS = ["tolerance", "backend", "nodes", "signal", "onProgress"];
export const SOLVE_KEYS = [...SLIT_MAP_KEYS, "method", "start", "steps"];

export function checkEngineOptions(options: EngineOptions): EngineOptions & { backend: Backend } {
  checkRecord("options", options, ["backend", "device", "threads"]);
  const { backend = "auto", device, threads } = options;
  if (threads !== undefined) checkInteger("threads", threads, 1, MAX_THREADS);
  if (device !== undefined && typeof device?.createShaderModule !== "function") {
    throw badValue("device", device, "Give a GPUDevice, from adapter.requestDevice().");
  }
  return { backend: checkChoice("backend", backend, BACKENDS), device, threads };
}

export function checkOptions(
  options: SolveOptions,
  keys: string[],
  engineBackend: Backend,
  usualTolerance = DEFAULT_TOLERANCE,
): Settings {
  checkRecord("options", options, keys);
  const { tolerance = usualTolerance, backend = engineBackend, method = "auto", nodes, signal, onProgress } = options;
  checkNumber("tolerance", tolerance, TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE);
  if (nodes !== undefined) checkInteger("nodes", nodes, MIN_NODES, MAX_NODES);
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw badValue("signal", signal, "Give the signal of an AbortController.");
  }
  if (onProgress !== undefined && typeof onProgress !== "function") {
    throw badValue("onProgress", onProgress, "Give a function.");
  }
  checkChoice("backend", backend, BACKENDS);
  checkChoice("method", method, METHODS);
  if (nodes !== undefined && method === "multipole") {
    throw badValue("nodes", nodes, 'The multipole method has no nodes. Leave it out, or use the method "nystrom".');
  }
  const start = options.start === undefined ? undefined : checkFlow("start", options.start);
  if (options.steps !== undefined) checkInteger("steps", options.steps, 1, MAX_STEPS);
  return { ...options, tolerance, backend, method, start };
}
