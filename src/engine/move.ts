import { badValue } from "../errors.js";
import type { Moment } from "../motion/moment.js";
import { firstMoment } from "../motion/start.js";
import { checkState, isState, MotionState } from "../motion/state.js";
import { Stepper } from "../motion/stepper.js";
import { advance, type Scheme } from "../motion/steps.js";
import { CurveStepper } from "../motion/tension/stepper.js";
import { largestDeviation, smallest } from "../numerics/vectors.js";
import { checkMotion } from "../scene/check-motion.js";
import type { MotionScene } from "../scene/scene.js";
import { isFiniteNumber } from "../scene/values.js";
import { type Backend, checkOptions, DEFAULT_MOTION_TOLERANCE, type MoveOptions, type Settings } from "./options.js";
import type { Resources } from "./resources.js";
import { type Run, SLACK } from "./run.js";
import { motionWorkload } from "./workloads.js";

const MOVE_KEYS = ["duration", "tolerance", "backend", "signal", "onProgress"];
/** f32 cannot give the velocities of round bubbles more exactly. */
const TIGHTEST_GPU_TOLERANCE = 1e-5;

/** Where a call begins, and how long it goes on. It can be sent to a worker. */
export interface Departure {
  moment: Moment;
  time: number;
  duration: number;
  /** In the user's coordinates. */
  centroids: Float64Array;
  warnings: string[];
}

function departureOf(given: MotionScene | MotionState, duration: number, tolerance: number): Departure {
  if (isState(given)) {
    const { moment, time, centroids } = checkState("state", given);
    return { moment, time, duration, centroids, warnings: [] };
  }
  if ((given as { shapes?: unknown } | undefined)?.shapes)
    throw badValue(
      "scene",
      "a steady flow",
      "Give a scene: flow.release(tension) for its shapes, or { geometry: flow.geometry, bubbles: flow.bubbles } for circles.",
    );
  const scene = checkMotion(given);
  const centroids = scene.bubbles.filter((_, i) => i % 3 !== 2);
  return { moment: firstMoment(scene, tolerance), time: scene.time, duration, centroids, warnings: scene.warnings };
}

export function checkMove(given: MotionScene | MotionState, options: MoveOptions, engineBackend: Backend) {
  const usual = isState(given) ? checkState("state", given).moment.tolerance : DEFAULT_MOTION_TOLERANCE;
  const settings = checkOptions(options, MOVE_KEYS, engineBackend, usual);
  const { duration = 0 } = options;
  if (!isFiniteNumber(duration) || duration < 0)
    throw badValue("duration", duration, "Give a finite time of 0 or more. Contacts cannot be run backwards.");
  return { departure: departureOf(given, duration, settings.tolerance), settings };
}

async function moveOn(run: Run, { moment: start, time, duration, centroids, warnings }: Departure) {
  const { cpu, gpu, monitor, settings } = run;
  const { tolerance } = settings;
  const { radii } = start.model;
  const stepper: Scheme = new (start.history ? CurveStepper : Stepper)(run, tolerance);
  let moment = { ...start, tolerance };
  if (radii.length > 0) {
    if (tolerance < start.tolerance) moment = await stepper.restart(start, time);
    moment = await advance(stepper, moment, time, duration, monitor);
  }
  const { error, ...tally } = stepper.tally;
  const rounding = (Number.EPSILON * largestDeviation(moment.positions)) / smallest(radii);
  const summary = run.summarize(Math.max(tolerance, error, moment.error, rounding));
  if (rounding > SLACK * tolerance)
    summary.warnings.push(
      `So far from the origin, f64 leaves an error of about ${rounding.toExponential(0)}, above the tolerance.`,
    );
  summary.warnings.push(...warnings);
  const bytes = { cpuBytes: cpu.peakBytes, gpuBytes: gpu?.queue.usage.peakBytes ?? 0 };
  const counts = { iterations: monitor.iterations, ...tally };
  return new MotionState(
    moment,
    time + duration,
    { ...summary, ...counts, ...bytes },
    duration > 0 ? undefined : centroids.slice(),
  );
}

export function moveChecked(resources: Resources, departure: Departure, settings: Settings): Promise<MotionState> {
  const { moment, duration } = departure;
  const isWithinF32 = moment.history !== undefined || settings.tolerance >= TIGHTEST_GPU_TOLERANCE;
  const workloadOf = () =>
    motionWorkload(moment, duration, settings, (run, scene) => moveOn(run, departureOf(scene, 0, settings.tolerance)));
  const hasWork = moment.model.radii.length > 0;
  return resources.use(
    isWithinF32 ? settings : { ...settings, backend: "cpu" },
    hasWork ? workloadOf : undefined,
    async (run) => {
      if (settings.backend === "gpu" && !isWithinF32)
        run.warnings.push(
          `f32 cannot give velocities to ${settings.tolerance}, so the CPU did the work. The GPU goes down to ${TIGHTEST_GPU_TOLERANCE}.`,
        );
      const state = await moveOn(run, departure);
      run.monitor.finish();
      return state;
    },
  );
}
