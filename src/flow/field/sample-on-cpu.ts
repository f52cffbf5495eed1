import type { Cpu } from "../../cpu/cpu.js";
import { SolveError } from "../../errors.js";
import type { Monitor } from "../../monitor.js";
import { FLUID_RANGES } from "../../scene/scene.js";
import { windowAround } from "../../scene/window.js";
import type { Flow } from "../flow.js";
import { Evaluator } from "./evaluator.js";
import { BEYOND_WALL, emptySamples, FLUID, type Frame, type Samples, UNRESOLVED } from "./field.js";

// These follow assembly/field/invert.ts.
const POINTS_PER_TASK = 2048;
const SAMPLE_DOUBLES = 6;

/** Between rounds a cancellation is noticed. */
const POINTS_PER_ROUND = 2 ** 17;

/** The points in the maps' coordinates. Those beyond a wall, which get no value, are moved onto it. */
export function inMapCoordinates({ magnification, offset, geometry }: Flow, points: Float64Array): Float64Array {
  const [floor, ceiling] = FLUID_RANGES[geometry];
  const moved = new Float64Array(points.length);
  for (let i = 0; i < points.length; i += 2) {
    moved[i] = (points[i] - offset[0]) / magnification;
    moved[i + 1] = (Math.min(ceiling, Math.max(floor, points[i + 1])) - offset[1]) / magnification;
  }
  return moved;
}

/** Fills in point i from Φv, dΦv/dz and the verdict at `found[at]`. */
function store(
  flow: Flow,
  frameSpeed: number,
  points: Float64Array,
  samples: Samples,
  i: number,
  found: Float64Array,
  at: number,
): void {
  const { magnification, offset, speed } = flow;
  const x = points[2 * i];
  const y = points[2 * i + 1];
  const range = FLUID_RANGES[flow.geometry];
  const bubble = y < range[0] || y > range[1] ? BEYOND_WALL : found[at + 4];
  samples.bubble[i] = bubble;
  if (bubble === BEYOND_WALL) return;
  if (bubble === UNRESOLVED) {
    throw new SolveError(
      "not-converged",
      `The flow at (${x}, ${y}) could not be found. Solve with a tighter tolerance.`,
    );
  }
  let phi = magnification * found[at] + offset[0];
  let psi = magnification * found[at + 1] + offset[1];
  if (bubble !== FLUID) {
    const { vertical, horizontal, starts } = flow.shapes.maps;
    phi = magnification * vertical[2 * starts[bubble]] + offset[0];
    psi = (1 - speed) * (magnification * horizontal[2 * starts[bubble] + 1] + offset[1]) + speed * y;
  }
  samples.potential[2 * i] = phi - frameSpeed * x;
  samples.potential[2 * i + 1] = psi - frameSpeed * y;
  samples.velocity[2 * i] = (bubble === FLUID ? found[at + 2] : speed) - frameSpeed;
  samples.velocity[2 * i + 1] = bubble === FLUID ? 0 - found[at + 3] : 0;
  samples.pressure[i] = 0 - phi;
}

export async function sampleOnCpu(
  cpu: Cpu,
  flow: Flow,
  points: Float64Array,
  frame: Frame,
  tolerance: number,
  monitor: Monitor,
): Promise<Samples> {
  const count = points.length / 2;
  const samples = emptySamples(count);
  const frameSpeed = frame === "moving" ? flow.speed : 0;
  const mapPoints = inMapCoordinates(flow, points);
  if (flow.areas.length === 0 || count === 0) {
    for (let i = 0; i < count; i++) {
      store(
        flow,
        frameSpeed,
        points,
        samples,
        i,
        Float64Array.of(mapPoints[2 * i], mapPoints[2 * i + 1], 1, 0, FLUID),
        0,
      );
    }
    return samples;
  }

  const evaluator = new Evaluator(cpu, flow, windowAround(mapPoints), tolerance);
  try {
    const output = cpu.allocate(8 * SAMPLE_DOUBLES * Math.min(count, POINTS_PER_ROUND));
    for (let first = 0; first < count; first += POINTS_PER_ROUND) {
      const round = Math.min(POINTS_PER_ROUND, count - first);
      const input = cpu.store(mapPoints.subarray(2 * first, 2 * (first + round)));
      cpu.run("samplePoints", Math.ceil(round / POINTS_PER_TASK), evaluator.record, input, round, output);
      cpu.release(input);
      const found = cpu.doubles(output, SAMPLE_DOUBLES * round);
      for (let i = 0; i < round; i++) store(flow, frameSpeed, points, samples, first + i, found, SAMPLE_DOUBLES * i);
      await monitor.checkpoint();
    }
    return samples;
  } finally {
    evaluator.dispose();
  }
}
