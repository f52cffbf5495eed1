import { badValue } from "../errors.js";
import { initialState, integrate } from "../motion/integrator-state.js";
import { checkState, isState, MotionState } from "../motion/state.js";
import { xAt, yAt } from "../numerics/triples.js";
import { largestDeviation, smallest } from "../numerics/vectors.js";
import { checkMotion } from "../scene/check-motion.js";
import type { MotionScene } from "../scene/scene.js";
import { isFiniteNumber } from "../scene/values.js";
import { type Backend, checkOptions, DEFAULT_MOTION_TOLERANCE, type MoveOptions, type Settings } from "./options.js";
import type { Resources } from "./resources.js";
import { MAX_ERROR_RATIO, type Run } from "./run.js";
import { motionWorkload } from "./workloads.js";

const MOVE_KEYS = ["duration", "tolerance", "backend", "signal", "onProgress"];
/** The tightest tolerance for round bubbles on the GPU. Below it, f32 rounding stalls the solve. */
const MIN_GPU_TOLERANCE = 1e-5;

/** A checked call of `move`: its initial state, and how long it runs. It can be sent to a worker. */
export interface MotionProblem extends Pick<MotionState, "integratorState" | "time" | "centroids"> {
  duration: number;
  warnings: string[];
}

function problemOf(given: MotionScene | MotionState, duration: number, tolerance: number): MotionProblem {
  if (isState(given)) {
    const { integratorState, time, centroids } = checkState("state", given);
    return { integratorState, time, duration, centroids, warnings: [] };
  }
  if ((given as { shapes?: unknown } | undefined)?.shapes)
    throw badValue(
      "scene",
      "a steady flow",
      "Give a scene: flow.release(tension) for its shapes, or { geometry: flow.geometry, bubbles: flow.bubbles } for circles.",
    );
  const scene = checkMotion(given);
  const { time, warnings, bubbles } = scene;
  const integratorState = initialState(scene, tolerance);
  const centroids = integratorState.positions.map((_, i) => (i & 1 ? yAt : xAt)(bubbles, i >> 1));
  return { integratorState, time, duration, centroids, warnings };
}

export function checkMove(given: MotionScene | MotionState, options: MoveOptions, engineBackend: Backend) {
  const defaultTolerance = isState(given)
    ? checkState("state", given).integratorState.tolerance
    : DEFAULT_MOTION_TOLERANCE;
  const settings = checkOptions(options, MOVE_KEYS, engineBackend, defaultTolerance);
  const { duration = 0 } = options;
  if (!isFiniteNumber(duration) || duration < 0)
    throw badValue("duration", duration, "Give a finite time of 0 or more. Contacts cannot be run backwards.");
  return { problem: problemOf(given, duration, settings.tolerance), settings };
}

async function solveProblem(run: Run, { integratorState: start, time, duration, centroids, warnings }: MotionProblem) {
  const [{ cpu, gpu, monitor }, { tolerance }] = [run, run.settings];
  const { state, events, error, ...counters } = await integrate(start, { time, duration, tolerance }, run);
  const rounding = (Number.EPSILON * largestDeviation(state.positions)) / smallest(state.model.radii);
  const summary = run.summarize(Math.max(error, rounding));
  if (rounding > MAX_ERROR_RATIO * tolerance)
    summary.warnings.push(
      `So far from the origin, f64 leaves an error of about ${rounding.toExponential(0)}, above the tolerance.`,
    );
  summary.warnings.push(...warnings);
  const bytes = { cpuBytes: cpu.peakBytes, gpuBytes: gpu?.queue.usage.peakBytes ?? 0 };
  const diagnostics = { ...summary, iterations: monitor.iterations, ...counters, ...bytes };
  return new MotionState(state, time + duration, diagnostics, events, duration > 0 ? undefined : centroids.slice());
}

export function moveChecked(resources: Resources, problem: MotionProblem, settings: Settings): Promise<MotionState> {
  const [{ integratorState: start, duration }, { tolerance }] = [problem, settings];
  const isWithinF32 = start.kind === "deformable" || tolerance >= MIN_GPU_TOLERANCE;
  const obstacle = isWithinF32
    ? undefined
    : `f32 cannot give velocities to ${tolerance}, but only to ${MIN_GPU_TOLERANCE}`;
  const job = { kind: start.kind, workload: motionWorkload(start, duration, tolerance), obstacle };
  return resources.use(settings, job, (run) => solveProblem(run, problem));
}
