// Each self-check runs a small case on a device, and throws a DeviceFault unless it agrees with the CPU.

import { cpuCauchySums } from "../../cpu/cauchy-sum.js";
import { FLUID, type Samples } from "../../flow/field/field.js";
import { sampleOnCpu } from "../../flow/field/sample-on-cpu.js";
import { sampleOnGpu } from "../../flow/field/sample-on-gpu.js";
import { gpuCauchySums } from "../../gpu/cauchy-sum.js";
import { checkError, DeviceFault } from "../../gpu/faults.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { Disks } from "../../maps/disks.js";
import { solveByMultipole } from "../../maps/multipole/multipole.js";
import { budgetFor } from "../../motion/deformable/budget.js";
import { Equation } from "../../motion/deformable/equation.js";
import { newtonOnGpu } from "../../motion/deformable/gpu-newton.js";
import { stationaryPrediction } from "../../motion/deformable/predictor.js";
import type { DeformableState } from "../../motion/deformable/state.js";
import { sampleState } from "../../motion/field/sample-on-cpu.js";
import { sampleStateOnGpu } from "../../motion/field/sample-on-gpu.js";
import { initialState, integrate } from "../../motion/integrator-state.js";
import { MotionState } from "../../motion/state.js";
import { unitCircle } from "../../numerics/fft.js";
import { radiusAt } from "../../numerics/triples.js";
import { difference, largestDeviation } from "../../numerics/vectors.js";
import { checkScene } from "../../scene/check.js";
import { checkMotion } from "../../scene/check-motion.js";
import type { Geometry, Scene } from "../../scene/scene.js";
import { gridPoints } from "../../scene/window.js";
import type { Run } from "../run.js";
import { solveScene } from "../solve-scene.js";
import {
  beyondF32,
  pressedRows,
  pressedSoftRows,
  slenderBubbles,
  softPair,
  withFocus,
  withNarrowGap,
} from "./scenes.js";

/** The two runs share a memory that is not the engine's. */
export interface CheckContext {
  onCpu: Run;
  onGpu: Run & { gpu: Gpu };
}
export type SelfCheck = (context: CheckContext) => Promise<void>;

/** The tolerance of both runs' settings. */
export const CHECK_TOLERANCE = 1e-5;
/** The largest difference of two sound results, in their tolerances. Less could drop a sound device. */
const MARGIN = 10;
/** The same for a field. It is larger, since f32's rounding of a point matters at a slender bubble's tip. */
const MAX_FIELD_ERROR = 5e-3;

const distance = (a: Float64Array, b: Float64Array) => largestDeviation(difference(a, b));

async function checkCauchySums({ onGpu: { cpu, gpu, monitor } }: CheckContext): Promise<void> {
  const points = unitCircle(300).map((value, i) => value * (i < 300 ? 0.9 : 0.5));
  const [sources, charges] = [{ points, starts: Uint32Array.of(0, 150, 300) }, unitCircle(600)];
  cpu.takeLease();
  const exact = await (await cpuCauchySums(cpu, monitor)(sources)).evaluate(charges);
  const found = await (await gpuCauchySums(gpu, monitor)(sources)).evaluate(charges);
  checkError("a Cauchy sum", distance(found, exact) / largestDeviation(exact), MARGIN * CHECK_TOLERANCE);
}

/** Passes on residuals in f64 would correct a wrong shader, so the device must converge in `maxPasses` solves. */
function multipoleCheck(disksOf: () => Disks, tolerance: number, maxPasses: number): SelfCheck {
  return async ({ onCpu, onGpu }) => {
    const disks = disksOf();
    const { maps: exact } = await solveByMultipole(disks, { ...onCpu.multipoleSettings(2), tolerance });
    const { maps, refinements, noise } = await solveByMultipole(disks, { ...onGpu.multipoleSettings(2), tolerance });
    if (!noise && refinements >= maxPasses) throw new DeviceFault("a small solve does not converge");
    for (const map of ["vertical", "horizontal"] as const) {
      const constantsOf = (of: typeof maps, j: number) => of[map].subarray(2 * of.starts[j], 2 * of.starts[j] + 2);
      const errors = Float64Array.from(
        maps.starts,
        (_, j) => distance(constantsOf(maps, j), constantsOf(exact, j)) / radiusAt(disks.circles, j),
      );
      checkError("a bubble's position", largestDeviation(errors), MARGIN * tolerance);
    }
  };
}

/** One point may lie so near a boundary that the two disagree on its side. */
function compareSamples(found: Samples, exact: Samples): void {
  const disputed = found.bubble.findIndex((bubble, i) => bubble !== exact.bubble[i] && bubble >= FLUID);
  if (found.bubble.some((bubble, i) => bubble !== exact.bubble[i] && i !== disputed))
    throw new DeviceFault("points are put in the wrong bubbles");
  for (const part of ["potential", "velocity"] as const) {
    const errors = difference(found[part], exact[part]).filter((_, i) => i >> 1 !== disputed);
    checkError(`the field's ${part}`, largestDeviation(errors), MAX_FIELD_ERROR);
  }
}

function flowFieldCheck(geometry: Geometry): SelfCheck {
  return async ({ onCpu, onGpu }) => {
    const flow = await solveScene(onCpu, "multipole", checkScene(slenderBubbles(geometry)));
    const points = gridPoints({ ...flow.window(), columns: 41, rows: 37 });
    const request = { flow, points, frame: "fixed", tolerance: CHECK_TOLERANCE } as const;
    compareSamples(await sampleOnGpu(onGpu, request), await sampleOnCpu(onCpu, request));
  };
}

function solveMotion(scene: Scene, tolerance: number, run: Run) {
  return integrate(initialState(checkMotion(scene), tolerance), { time: 0, duration: 0, tolerance }, run);
}

async function checkRoundBubbles({ onCpu, onGpu }: CheckContext): Promise<void> {
  const exact = await solveMotion(pressedRows(), CHECK_TOLERANCE, onCpu);
  const found = await solveMotion(pressedRows(), CHECK_TOLERANCE, onGpu);
  checkError("a bubble's velocity", distance(found.state.velocities, exact.state.velocities), MARGIN * CHECK_TOLERANCE);
}

/** One solve on the device must lower a step's residual, as the CPU evaluates it, to near its goal. */
async function checkDeformableBubbles({ onGpu: { cpu, gpu, monitor } }: CheckContext): Promise<void> {
  const { model, history } = initialState(checkMotion(pressedSoftRows()), 1e-3) as DeformableState;
  const equation = new Equation(cpu.takeLease(), model, stationaryPrediction(history[0], 1e-3), budgetFor(1e-3));
  const [densities, residual] = [cpu.allocateZeros(8 * equation.size), cpu.allocate(8 * equation.size)];
  function evaluate(): number {
    equation.evaluate(densities, residual);
    return largestDeviation(cpu.doubles(residual, equation.size));
  }
  const goal = 1e-4 * evaluate();
  await newtonOnGpu({ equation, densities, residual, goal }, gpu, monitor);
  checkError("a step's residual", evaluate() / goal, 2 * MARGIN);
}

function stateFieldCheck(sceneOf: () => Scene): SelfCheck {
  return async ({ onCpu, onGpu }) => {
    const { state: solved, error: _, events, ...counters } = await solveMotion(sceneOf(), 1e-2, onCpu);
    const diagnostics = { ...onCpu.summarize(0), ...counters, iterations: 0, cpuBytes: 0, gpuBytes: 0 };
    const places = { x: [-0.5, 1.5], y: [-1, 1], columns: 23, rows: 29 } as const;
    const request = {
      state: new MotionState(solved, 0, diagnostics, events),
      frame: "fixed",
      tolerance: 1e-3,
    } as const;
    // The CPU goes first, so that the device samples its solution.
    const exact = await sampleState({ ...request, points: gridPoints(places) }, onCpu);
    compareSamples(await sampleStateOnGpu(onGpu, { ...request, places }), exact);
  };
}

const MULTIPOLE_CHECKS = [
  multipoleCheck(withNarrowGap, 1e-4, 0),
  multipoleCheck(beyondF32, 1e-4, 0),
  multipoleCheck(withFocus, 1e-7, 3),
];
function inTurn(...checks: SelfCheck[]): SelfCheck {
  return async (context) => {
    for (const check of checks) await check(context);
  };
}

/** Bounding disks need too few terms to cover all of the FMM. */
const DEFORMABLE_CHECK = inTurn(MULTIPOLE_CHECKS[0], checkDeformableBubbles);

/**
 * The checks of each kind of job. The first runs before any such job. The others run in turn when a job asks for a shader
 * that those before them have not used.
 */
export const SELF_CHECKS = {
  multipole: MULTIPOLE_CHECKS,
  nystrom: [checkCauchySums, ...MULTIPOLE_CHECKS],
  field: [flowFieldCheck("free-space")],
  "channel field": [flowFieldCheck("channel")],
  round: [checkRoundBubbles],
  deformable: [DEFORMABLE_CHECK],
  "round field": [inTurn(stateFieldCheck(pressedRows), checkRoundBubbles)],
  "deformable field": [inTurn(stateFieldCheck(softPair), DEFORMABLE_CHECK)],
} satisfies Record<string, SelfCheck[]>;

export type JobKind = keyof typeof SELF_CHECKS;
