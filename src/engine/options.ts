import { badValue } from "../errors.js";
import type { Places } from "../flow/field/field.js";
import { checkFlow, type Flow } from "../flow/flow.js";
import type { StreamlineChoice } from "../flow/streamlines/choice.js";
import { MAX_NODES, MIN_NODES } from "../maps/nystrom/node-counts.js";
import type { Progress } from "../monitor.js";
import { checkChoice, checkInteger, checkNumber, checkRecord } from "../scene/values.js";

export const BACKENDS = ["auto", "gpu", "cpu"] as const;
export const METHODS = ["auto", "nystrom", "multipole"] as const;
/** Where the work runs: WebGPU shaders, WebAssembly, or with `"auto"` whichever is expected to be faster on this device. */
export type Backend = (typeof BACKENDS)[number];
/** How the slit maps are found: by the paper's integral equation, or by multipole series and the FMM. */
export type Method = (typeof METHODS)[number];

export const DEFAULT_TOLERANCE = 1e-10;
export const DEFAULT_MOTION_TOLERANCE = 1e-6;
/** Below this range rounding in f64 dominates, and above it the error estimates no longer hold. */
const [MIN_TOLERANCE, MAX_TOLERANCE] = [1e-13, 0.1];
/** These only catch a mistyped option. No useful value comes near them. */
const MAX_STEPS = 1000;
const MAX_THREADS = 64;

/** The options of `createEngine`. */
export interface EngineOptions {
  /** The backend of calls that name none. Default `"auto"`. With `"gpu"`, `createEngine` fails without an adapter. */
  backend?: Backend;
  /** An app's own device, to use instead of a new one. The engine never destroys it. */
  device?: GPUDevice;
  /** CPU threads, from 1 to 64, where memory can be shared. Default: the cores, up to 8. */
  threads?: number;
}

/** The options of `Engine.slitMap`. */
export interface SlitMapOptions {
  /** The error to expect in each bubble or slit, relative to its size: from 1e-13 to 0.1. Default 1e-10. */
  tolerance?: number;
  /** The backend for this call. Default: the engine's. */
  backend?: Backend;
  /**
   * The Nyström method's nodes on every circle, the paper's n: at least 8, and 131,072 in all. A missed tolerance is then
   * a warning instead of an error. Default: for each circle, as many as the tolerance needs.
   */
  nodes?: number;
  /** Aborting it makes the call reject with the signal's reason. */
  signal?: AbortSignal;
  /** Called after each iteration of a solve or step of a motion, and once more at the end. */
  onProgress?: (progress: Progress) => void;
}

/** The options of `Engine.solve`. */
export interface SolveOptions extends SlitMapOptions {
  /** Default `"auto"`, which is `"multipole"` unless `nodes` is given. */
  method?: Method;
  /** An earlier flow for a warm start. It changes how long the multipole method takes, and not what it finds. */
  start?: Flow;
  /**
   * For a scene of bubbles: make at most this many forward solves, from 1 to 1,000, and return the flow reached, with a
   * warning if it has not converged. With `start`, an app can take one a frame. Default: as many as it takes.
   */
  steps?: number;
}

/** The options of `Engine.move`. */
export interface MoveOptions extends Pick<SlitMapOptions, "backend" | "signal" | "onProgress"> {
  /** How long to move for, in the scene's lengths over the far fluid's speed. Default 0: the velocities alone. */
  duration?: number;
  /**
   * The error to expect in velocities, and in positions for each unit of time: from 1e-13 to 0.1. Default: a state's own,
   * and 1e-6 for a scene.
   */
  tolerance?: number;
}

/** The options of `Engine.sample`. */
export interface SampleOptions extends Places, Pick<SlitMapOptions, "backend" | "signal"> {
  /**
   * The error to expect in the velocity, in units of the far fluid's speed: from 1e-13 to 0.1. Default: the flow's or the
   * state's own, and a flow gives no better. If f32 cannot reach it, the CPU does the work whatever the `backend`.
   */
  tolerance?: number;
}

/** The options of `Engine.sampleInto`. */
export interface BufferOptions extends Places, Pick<SlitMapOptions, "signal"> {
  /**
   * As for `sample`, but the field stays on the GPU, which reaches 1e-5 at best: see the `errorEstimate`. For a state the
   * default is at least 1e-4, which keeps the field's own solve there too.
   */
  tolerance?: number;
}

/** The options of `Engine.streamlines`. */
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
  defaultTolerance = DEFAULT_TOLERANCE,
): Settings {
  checkRecord("options", options, keys);
  const { tolerance = defaultTolerance, backend = engineBackend, method = "auto", nodes, signal, onProgress } = options;
  checkNumber("tolerance", tolerance, MIN_TOLERANCE, MAX_TOLERANCE);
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
