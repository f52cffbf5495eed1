import { SampleRecord } from "../../cpu/generated.js";
import { SolveError } from "../../errors.js";
import type { Monitor } from "../../monitor.js";
import { times } from "../../numerics/complex.js";
import { FLUID_RANGES } from "../../scene/scene.js";
import { fromStream, handednessOf, pairsToStream, type Turn, turnFromStream } from "../../scene/turn.js";
import { windowAround } from "../../scene/window.js";
import type { Flow } from "../flow.js";
import { BEYOND_WALL, emptySamples, FLUID, type Frame, type Samples, UNRESOLVED } from "./field.js";
import type { FieldCache } from "./field-cache.js";
import type { LoadedSum } from "./loaded-sum.js";

/** Points between cancellation checks. More take more memory and delay a cancellation, and fewer idle the threads. */
export const POINTS_PER_ROUND = 2 ** 17;

/** The parts of a call's context that sampling uses. */
export interface FieldContext {
  fields: FieldCache;
  monitor: Monitor;
}

/** The points are pairs in the user's coordinates. */
export interface FieldRequest {
  flow: Flow;
  points: Float64Array;
  frame: Frame;
  tolerance: number;
}

/** Converts stream coordinates to the maps'. Points beyond a wall, which get no value, are clamped to it. */
export function inMapCoordinates(flow: Flow, points: Float64Array, range = FLUID_RANGES[flow.geometry]): Float64Array {
  const [floor, ceiling] = range;
  const { magnification, pose, shapes } = flow;
  // The flow's offset is subtracted in two parts, since their sum is rounded if the origin is far.
  const [[originX, originY], [x, y]] = [pose.origin, times(shapes.offset ?? [0, 0], pose.unit)];
  const moved = new Float64Array(points.length);
  for (let i = 0; i < points.length; i += 2) {
    moved[i] = (points[i] - originX - x) / magnification;
    moved[i + 1] = Math.min(ceiling, Math.max(floor, (points[i + 1] - originY - y) / magnification));
  }
  return moved;
}

const { potential: POTENTIAL, velocity: VELOCITY, bubble: BUBBLE } = SampleRecord.at;

/** The samples being filled, and their points in stream coordinates. */
type Target = { flow: Flow; frameSpeed: number; points: Float64Array; samples: Samples };

/** Fills in sample i, in stream coordinates, from the SampleRecord at `records[at]`. */
function storeSample(target: Target, i: number, records: Float64Array, at: number, series?: LoadedSum["series"]): void {
  const { flow, frameSpeed, points, samples } = target;
  const { magnification, offset, speed } = flow;
  const x = points[2 * i];
  const y = points[2 * i + 1];
  const range = flow.pose.fluid;
  const bubble = y < range[0] || y > range[1] ? BEYOND_WALL : records[at + BUBBLE];
  samples.bubble[i] = bubble;
  if (bubble === BEYOND_WALL) return;
  if (bubble === UNRESOLVED) {
    const point = fromStream(flow.pose.turn, [x, y]).join(", ");
    throw new SolveError("not-converged", `The flow at (${point}) could not be found. Solve with a tighter tolerance.`);
  }
  let phi = magnification * records[at + POTENTIAL] + offset[0];
  let psi = magnification * records[at + POTENTIAL + 1] + offset[1];
  if (series && bubble !== FLUID) {
    const { starts, first: vertical, second: horizontal } = series;
    phi = magnification * vertical[2 * starts[bubble]] + offset[0];
    psi = (1 - speed) * (magnification * horizontal[2 * starts[bubble] + 1] + offset[1]) + speed * y;
  }
  samples.potential[2 * i] = phi - frameSpeed * x;
  samples.potential[2 * i + 1] = psi - frameSpeed * y;
  samples.velocity[2 * i] = (bubble === FLUID ? records[at + VELOCITY] : speed) - frameSpeed;
  samples.velocity[2 * i + 1] = bubble === FLUID ? 0 - records[at + VELOCITY + 1] : 0;
  samples.pressure[i] = 0 - phi;
}

/** Converts samples from stream coordinates to the user's, in place. */
export function samplesFromStream(turn: Turn, samples: Samples): Samples {
  const { potential, velocity } = samples;
  turnFromStream(turn, velocity);
  if (handednessOf(turn) < 0) for (let i = 1; i < potential.length; i += 2) potential[i] = 0 - potential[i];
  return samples;
}

export async function sampleOnCpu({ fields, monitor }: FieldContext, request: FieldRequest): Promise<Samples> {
  const { flow, frame, tolerance } = request;
  const points = pairsToStream(flow.pose.turn, request.points);
  const count = points.length / 2;
  const target = { flow, frameSpeed: frame === "moving" ? flow.speed : 0, points, samples: emptySamples(count) };
  const mapPoints = inMapCoordinates(flow, points);
  if (flow.areas.length === 0 || count === 0) {
    const uniform = new Float64Array(SampleRecord.doubles);
    [uniform[VELOCITY], uniform[BUBBLE]] = [1, FLUID];
    for (let i = 0; i < count; i++) {
      uniform.set(mapPoints.subarray(2 * i, 2 * i + 2), POTENTIAL);
      storeSample(target, i, uniform, 0);
    }
    return samplesFromStream(flow.pose.turn, target.samples);
  }

  const { evaluator } = await fields.load(flow, windowAround(mapPoints), tolerance);
  for (let first = 0; first < count; first += POINTS_PER_ROUND) {
    const records = evaluator.locate(mapPoints.subarray(2 * first, 2 * (first + POINTS_PER_ROUND)));
    const { series } = evaluator.sum;
    for (let i = first, at = 0; at < records.length; i++, at += SampleRecord.doubles)
      storeSample(target, i, records, at, series);
    await monitor.checkpoint();
  }
  return samplesFromStream(flow.pose.turn, target.samples);
}
