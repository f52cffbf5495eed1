// The flow around moving bubbles, at any points.

import { RoundSampleRecord } from "../cpu/generated.js";
import { BEYOND_WALL, emptySamples, FLUID, type Frame, type Samples } from "../flow/field/field.js";
import type { Fields } from "../flow/field/fields.js";
import { POINTS_PER_ROUND, samplesFromStream } from "../flow/field/sample-on-cpu.js";
import type { SeriesSum } from "../multipole/series-sum.js";
import { FLUID_RANGES } from "../scene/scene.js";
import { pairsToStream } from "../scene/turn.js";
import { windowAround } from "../scene/window.js";
import { diskSetIn } from "./model.js";
import type { Moment } from "./moment.js";
import { roundSources, type Sources } from "./sources.js";
import type { MotionState } from "./state.js";
import { curveSources } from "./tension/field.js";
import type { Means } from "./workshop.js";

const { potential: POTENTIAL, slope: SLOPE, verdict: VERDICT } = RoundSampleRecord.at;

interface Solved extends Sources {
  tolerance: number;
  sum: SeriesSum;
  /** What φ gains over a period. */
  rise: number;
}

const solutions = new WeakMap<Moment, Solved>();

async function solveForField({ moment, time }: MotionState, tolerance: number, given: Means): Promise<Solved> {
  const [{ period }, means] = [moment.model, { ...given, gpu: undefined }];
  const sources = await (moment.history
    ? curveSources(moment, time, tolerance, means)
    : roundSources(moment, tolerance, means));
  const { circles, series } = sources;
  const rise = series.starts.reduce(
    (sum, start, j) => sum + Math.PI * circles[3 * j + 2] * series.terms[2 * start + 2],
    period,
  );
  const { starts, orders, terms } = series;
  const sum: SeriesSum = { disks: diskSetIn(moment.model, circles), starts, orders, vectors: [terms as Float64Array] };
  return { ...sources, tolerance, sum, rise };
}

/** The error to expect in the field that was last sampled from a state. */
export function fieldErrorOf({ moment }: MotionState): number {
  return solutions.get(moment)?.error ?? 0;
}

/** Points of the stream in the paper's plane, within the walls and the first period, and how many periods that took off. */
function intoCell({ pose, geometry, period }: Moment["model"], points: Float64Array) {
  const [floor, ceiling] = FLUID_RANGES[geometry];
  const [places, periods] = [new Float64Array(points.length), new Float64Array(points.length / 2)];
  for (let i = 0; i < periods.length; i++) {
    const x = (points[2 * i] - pose.origin[0]) / pose.unit;
    periods[i] = period < Infinity ? Math.floor(x / period) : 0;
    places[2 * i] = periods[i] === 0 ? x : x - periods[i] * period;
    places[2 * i + 1] = Math.min(ceiling, Math.max(floor, (points[2 * i + 1] - pose.origin[1]) / pose.unit));
  }
  return { places, periods };
}

/** Without bubbles the flow is uniform. */
function uniformRecords(places: Float64Array): Float64Array {
  const records = new Float64Array((RoundSampleRecord.doubles * places.length) / 2);
  for (let i = 0, at = 0; i < places.length; i += 2, at += RoundSampleRecord.doubles) {
    records.set(places.subarray(i, i + 2), at + POTENTIAL);
    [records[at + SLOPE], records[at + VERDICT]] = [1, FLUID];
  }
  return records;
}

export interface StateRequest {
  state: MotionState;
  /** In the user's coordinates. */
  points: Float64Array;
  frame: Frame;
  tolerance: number;
}

export async function sampleState(
  { state, points: given, frame, tolerance }: StateRequest,
  means: Means & { fields: Fields },
): Promise<Samples> {
  const { moment, pose } = state;
  const { radii, period } = moment.model;
  const points = pairsToStream(pose.turn, given);
  const { places, periods } = intoCell(moment.model, points);
  const samples = emptySamples(periods.length);
  const frameSpeed = frame === "moving" ? state.speed : 0;
  let solved = solutions.get(moment);
  if (radii.length > 0 && periods.length > 0 && !(solved && solved.tolerance <= tolerance)) {
    solved = await solveForField(state, tolerance, means);
    solutions.set(moment, solved);
  }
  const evaluator =
    solved && periods.length > 0 && (await means.fields.loadSum(solved.sum, windowAround(places), tolerance));
  const { velocities = new Float64Array(), anchors = radii, rise = period } = solved ?? {};

  function store(i: number, found: Float64Array, at: number): void {
    const [x, y] = [points[2 * i], points[2 * i + 1]];
    const bubble = y < pose.fluid[0] || y > pose.fluid[1] ? BEYOND_WALL : found[at + VERDICT];
    samples.bubble[i] = bubble;
    if (bubble === BEYOND_WALL) return;
    const vx = bubble === FLUID ? found[at + SLOPE] : velocities[2 * bubble];
    const vy = bubble === FLUID ? 0 - found[at + SLOPE + 1] : velocities[2 * bubble + 1];
    let phi = found[at + POTENTIAL] + (periods[i] === 0 ? 0 : periods[i] * rise);
    let psi = found[at + POTENTIAL + 1];
    if (bubble !== FLUID) {
      phi -= anchors[bubble] * vx;
      psi += vx * found[at + SLOPE + 1] + vy * (anchors[bubble] - found[at + SLOPE]);
    }
    samples.pressure[i] = 0 - (pose.unit * phi + pose.origin[0]);
    samples.potential[2 * i] = -samples.pressure[i] - frameSpeed * x;
    samples.potential[2 * i + 1] = pose.unit * psi + pose.origin[1] - frameSpeed * y;
    samples.velocity[2 * i] = vx - frameSpeed;
    samples.velocity[2 * i + 1] = vy;
  }

  for (let first = 0; first < periods.length; first += POINTS_PER_ROUND) {
    const some = places.subarray(2 * first, 2 * (first + POINTS_PER_ROUND));
    const found = solved && evaluator ? solved.sample(evaluator, some) : uniformRecords(some);
    for (let i = first, at = 0; at < found.length; i++, at += RoundSampleRecord.doubles) store(i, found, at);
    await means.monitor.checkpoint();
  }
  return samplesFromStream(pose.turn, samples);
}
