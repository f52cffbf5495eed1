// The field around moving bubbles at any points, on the CPU.

import { MotionSampleRecord } from "../../cpu/generated.js";
import { BEYOND_WALL, emptySamples, FLUID, type Frame, type Samples } from "../../flow/field/field.js";
import type { FieldCache } from "../../flow/field/field-cache.js";
import { POINTS_PER_ROUND, samplesFromStream } from "../../flow/field/sample-on-cpu.js";
import { FLUID_RANGES } from "../../scene/scene.js";
import { pairsToStream } from "../../scene/turn.js";
import { windowAround } from "../../scene/window.js";
import type { Context } from "../integrator.js";
import type { Model } from "../model.js";
import type { MotionState } from "../state.js";
import { fieldSolutionOf } from "./solution.js";

const { potential: POTENTIAL, slope: SLOPE, bubble: BUBBLE } = MotionSampleRecord.at;

/** Maps points into the paper's plane, within the walls and the first period, and counts the periods subtracted. */
function intoCell({ pose, geometry, period }: Model, points: Float64Array) {
  const [lowest, highest] = FLUID_RANGES[geometry];
  const [cellPoints, periods] = [new Float64Array(points.length), new Float64Array(points.length / 2)];
  for (let i = 0; i < periods.length; i++) {
    const x = (points[2 * i] - pose.origin[0]) / pose.unit;
    periods[i] = period < Infinity ? Math.floor(x / period) : 0;
    cellPoints[2 * i] = periods[i] === 0 ? x : x - periods[i] * period;
    cellPoints[2 * i + 1] = Math.min(highest, Math.max(lowest, (points[2 * i + 1] - pose.origin[1]) / pose.unit));
  }
  return { cellPoints, periods };
}

/** Without bubbles the flow is uniform. */
function uniformRecords(cellPoints: Float64Array): Float64Array {
  const records = new Float64Array((MotionSampleRecord.doubles * cellPoints.length) / 2);
  for (let i = 0, at = 0; i < cellPoints.length; i += 2, at += MotionSampleRecord.doubles) {
    records.set(cellPoints.subarray(i, i + 2), at + POTENTIAL);
    [records[at + SLOPE], records[at + BUBBLE]] = [1, FLUID];
  }
  return records;
}

export interface SampleRequest {
  state: MotionState;
  /** In the user's coordinates. */
  points: Float64Array;
  frame: Frame;
  tolerance: number;
}

export async function sampleState(
  { state, points: given, frame, tolerance }: SampleRequest,
  context: Context & { fields: FieldCache },
): Promise<Samples> {
  const { integratorState, pose } = state;
  const { radii, period } = integratorState.model;
  const points = pairsToStream(pose.turn, given);
  const { cellPoints, periods } = intoCell(integratorState.model, points);
  const samples = emptySamples(periods.length);
  const frameSpeed = frame === "moving" ? state.speed : 0;
  const solution =
    radii.length > 0 && periods.length > 0 ? await fieldSolutionOf(state, tolerance, context) : undefined;
  const evaluator = solution && (await context.fields.loadSum(solution.sum, windowAround(cellPoints), tolerance));
  const { velocities = new Float64Array(), referenceOffsets = radii, periodJump = period } = solution ?? {};

  function store(i: number, records: Float64Array, at: number): void {
    const [x, y] = [points[2 * i], points[2 * i + 1]];
    const bubble = y < pose.fluid[0] || y > pose.fluid[1] ? BEYOND_WALL : records[at + BUBBLE];
    samples.bubble[i] = bubble;
    if (bubble === BEYOND_WALL) return;
    const vx = bubble === FLUID ? records[at + SLOPE] : velocities[2 * bubble];
    const vy = bubble === FLUID ? 0 - records[at + SLOPE + 1] : velocities[2 * bubble + 1];
    let phi = records[at + POTENTIAL] + (periods[i] === 0 ? 0 : periods[i] * periodJump);
    let psi = records[at + POTENTIAL + 1];
    if (bubble !== FLUID) {
      phi -= referenceOffsets[bubble] * vx;
      psi += vx * records[at + SLOPE + 1] + vy * (referenceOffsets[bubble] - records[at + SLOPE]);
    }
    samples.pressure[i] = 0 - (pose.unit * phi + pose.origin[0]);
    samples.potential[2 * i] = -samples.pressure[i] - frameSpeed * x;
    samples.potential[2 * i + 1] = pose.unit * psi + pose.origin[1] - frameSpeed * y;
    samples.velocity[2 * i] = vx - frameSpeed;
    samples.velocity[2 * i + 1] = vy;
  }

  for (let first = 0; first < periods.length; first += POINTS_PER_ROUND) {
    const batch = cellPoints.subarray(2 * first, 2 * (first + POINTS_PER_ROUND));
    const records = solution && evaluator ? solution.sample(evaluator, batch) : uniformRecords(batch);
    for (let i = first, at = 0; at < records.length; i++, at += MotionSampleRecord.doubles) store(i, records, at);
    await context.monitor.checkpoint();
  }
  return samplesFromStream(pose.turn, samples);
}
