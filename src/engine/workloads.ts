// What `auto` needs to know of each kind of call. The usual times are those of docs/benchmarks.md.

import { fieldKernels } from "../flow/field/sample-on-gpu.js";
import { cauchyKernel } from "../gpu/cauchy-sum.js";
import { MIN_F32_TOLERANCE } from "../maps/multipole/f32-noise.js";
import { gmresKernels, measureKernel } from "../maps/multipole/gpu-kernels.js";
import { deformableKernels } from "../motion/deformable/gpu-kernels.js";
import type { IntegratorState } from "../motion/integrator-state.js";
import { roundKernels } from "../motion/round/gpu-kernels.js";
import { planKernels } from "../multipole/gpu-kernels.js";
import { checkScene } from "../scene/check.js";
import { generate } from "../scene/generators.js";
import type { CheckedScene, Geometry, Scene } from "../scene/scene.js";
import type { Workload } from "./auto.js";
import type { Settings } from "./options.js";
import type { Run } from "./run.js";

/** Typical CPU times, until `auto` has measured its own. Too low delays its trial of the GPU; too high wastes one. */
const SECONDS_PER_BUBBLE_AND_DIGIT = { steady: 3e-6, round: 2e-6, deformable: 3e-5 };
const SECONDS_PER_PAIR_OF_BUBBLES = 1e-5;
const SECONDS_PER_POINT = 4e-7;
/** Typical counts in one call or step, each of which costs the GPU a read-back. Higher favours the CPU. */
const MIN_PRODUCTS = { nystrom: 10, deformable: 4 };
const SOLVES_PER_PLACEMENT = 6;
/** The unit circle has as many nodes as this many bubbles. */
const OUTER_BUBBLES = 40;
/** The layout on which a backend is timed. A denser one is slower than a typical scene. */
const STAND_IN_CLOUD = { layout: "cloud", fill: 0.2 } as const;

type SolveScene = (run: Run, scene: CheckedScene) => Promise<unknown>;

export interface SolveSummary {
  geometry: Geometry;
  bubbles: number;
  isPlaced: boolean;
}

/** Tolerances within a factor of ten or so count as alike. */
function bandOf(tolerance: number): number {
  return Math.round(Math.log10(tolerance) / 2);
}

export function multipoleWorkload(
  { geometry, bubbles, isPlaced }: SolveSummary,
  { tolerance, start, steps }: Settings,
  solve: SolveScene,
): Workload {
  const solves = isPlaced ? Math.min(steps ?? Infinity, SOLVES_PER_PLACEMENT) : 1;
  const isTight = tolerance < MIN_F32_TOLERANCE;
  return {
    kind: `multipole ${isPlaced ? "bubbles" : "circles"} ${start ? "warm" : "cold"} ${solves} ${bandOf(tolerance)}`,
    size: bubbles,
    usualSeconds: -SECONDS_PER_BUBBLE_AND_DIGIT.steady * Math.log10(tolerance) * solves,
    roundTrips: start ? 1 : solves + Number(isTight),
    isIrregular: start !== undefined,
    compile: (gpu) =>
      Promise.all([
        planKernels(gpu, true, false),
        gmresKernels(gpu, true),
        gmresKernels(gpu, false),
        measureKernel(gpu),
      ]),
    scaledDown(size) {
      const count = Math.ceil(size);
      const scene = checkScene(generate({ ...(isPlaced ? STAND_IN_CLOUD : { layout: "sunflower" }), count, geometry }));
      return { size: count, perform: (run) => solve(run, scene) };
    },
  };
}

export function nystromWorkload(
  { geometry, bubbles }: SolveSummary,
  { tolerance, nodes }: Settings,
  solve: SolveScene,
): Workload {
  const sizeOf = (count: number) => (nodes ? (((count + 1) * nodes) / 32) ** 2 : (count + OUTER_BUBBLES) ** 2);
  return {
    kind: `nystrom ${nodes ? "given" : "own"} nodes ${bandOf(tolerance)}`,
    size: sizeOf(bubbles),
    usualSeconds: SECONDS_PER_PAIR_OF_BUBBLES,
    roundTrips: MIN_PRODUCTS.nystrom,
    compile: (gpu) => cauchyKernel(gpu),
    scaledDown(size) {
      const fitting = nodes ? (32 * Math.sqrt(size)) / nodes - 1 : Math.sqrt(size) - OUTER_BUBBLES;
      const count = Math.max(1, Math.round(fitting));
      const scene = checkScene(generate({ layout: "sunflower", count, geometry }));
      return { size: sizeOf(count), perform: (run) => solve(run, scene) };
    },
  };
}

/** Its size is the bubbles times the steps to expect. */
export function motionWorkload(
  { kind, model, step }: IntegratorState,
  duration: number,
  { tolerance }: Settings,
  solve: (run: Run, scene: Scene) => Promise<unknown>,
): Workload {
  const [{ radii, geometry, pose }, isRound] = [model, kind === "round"];
  const steps = Math.max(1, Math.round(duration / pose.unit / Math.min(step, radii[0])));
  return {
    kind: `${kind} ${Math.round(Math.log2(radii.length) / 2)} ${bandOf(tolerance)}`,
    size: radii.length * steps,
    usualSeconds: -SECONDS_PER_BUBBLE_AND_DIGIT[kind] * Math.log10(tolerance),
    roundTrips: steps * (isRound ? 1 : MIN_PRODUCTS.deformable),
    isIrregular: true,
    compile: (gpu) =>
      Promise.all([
        planKernels(gpu, true, false, geometry === "channel"),
        isRound ? roundKernels(gpu) : deformableKernels(gpu),
      ]),
    scaledDown(size) {
      const count = Math.min(radii.length, Math.ceil(size));
      const cloud = generate({ ...STAND_IN_CLOUD, count, geometry });
      const scene = isRound ? cloud : { ...cloud, tension: cloud.bubbles?.[0].area };
      return { size: count, perform: (run) => solve(run, scene) };
    },
  };
}

export interface FieldSummary {
  geometry: Geometry;
  points: Float64Array;
  /** How many bubbles have yet to be loaded, which is none for a flow that has been sampled before. */
  newBubbles: number;
}

export function fieldWorkload(
  { geometry, points, newBubbles }: FieldSummary,
  sample: (run: Run, points: Float64Array) => Promise<unknown>,
): Workload {
  return {
    kind: `field ${geometry} ${Math.round(Math.log2(1 + newBubbles) / 2)}`,
    size: points.length / 2,
    usualSeconds: SECONDS_PER_POINT,
    roundTrips: 1,
    compile: (gpu) => fieldKernels(gpu, geometry),
    scaledDown(size) {
      const count = Math.ceil(size);
      const first = 2 * Math.floor((points.length / 2 - count) / 2);
      return { size: count, perform: (run) => sample(run, points.subarray(first, first + 2 * count)) };
    },
  };
}
