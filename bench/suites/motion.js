import * as format from "../format.js";
import { profile } from "../profile.js";
import { withEngine } from "../solves.js";
import { summarize, timeTogether } from "../timing.js";

const TOLERANCE = 1e-2;
const COUNTS = [3000, 30_000];
/** Frames before the timing begins. By then the number of contacts is statistically steady. */
const FRAMES_BEFORE = 400;
/** Frames are timed in runs, so that each run includes new plans and rejected steps. */
const FRAMES_IN_A_RUN = 10;
/** SwiftShader takes seconds for a frame of the larger stream, so that gets fewer profiles. */
const PROFILES = [7, 2];
const COUNTED = ["solves", "iterations", "plans"];

/** Advances a state by frames of a tenth of the mean radius, and counts their work. */
class Stream {
  totals = { frames: 0, readBacks: 0, dispatches: 0, ...Object.fromEntries(COUNTED.map((key) => [key, 0])) };

  constructor(engine, state, backend = "cpu") {
    Object.assign(this, { engine, state, backend, duration: state.scene().drag / 10 });
  }

  async run(frames = FRAMES_IN_A_RUN) {
    for (let frame = 0; frame < frames; frame++) {
      this.state = await this.engine.move(this.state, { duration: this.duration, backend: this.backend });
      const { device, ...counts } = this.state.diagnostics;
      for (const key in this.totals) this.totals[key] += { frames: 1, ...counts, ...device }[key] ?? 0;
    }
  }

  perFrame(key) {
    return this.totals[key] / this.totals.frames;
  }
}

/** The least gap of any contact, as a fraction of the smaller radius. */
function leastGapOf({ contacts, centroids, areas, period }) {
  const radius = (j) => Math.sqrt(areas[j] / Math.PI);
  const gapOf = ([i, j]) => {
    if (j < 0) return (1 - Math.abs(centroids[2 * i + 1])) / radius(i) - 1;
    const dx = centroids[2 * i] - centroids[2 * j];
    const distance = Math.hypot(dx - period * Math.round(dx / period), centroids[2 * i + 1] - centroids[2 * j + 1]);
    return (distance - radius(i) - radius(j)) / Math.min(radius(i), radius(j));
  };
  return contacts.reduce((least, pair) => Math.min(least, gapOf(pair)), Infinity);
}

/** The 99.9th percentile of the velocity error. Velocities jump at a collision, and a large crowd always has one. */
async function errorOf(engine, state) {
  const { velocities } = await engine.move(state, { tolerance: TOLERANCE / 100, backend: "cpu" });
  const errorAt = (j) => Math.hypot(...[0, 1].map((axis) => velocities[2 * j + axis] - state.velocities[2 * j + axis]));
  return state.areas.map((_, j) => errorAt(j)).sort()[Math.floor(0.999 * state.areas.length)];
}

const perFrame = ({ median, min, max, runs }) => ({
  median: median / FRAMES_IN_A_RUN,
  min: min / FRAMES_IN_A_RUN,
  max: max / FRAMES_IN_A_RUN,
  runs,
});

/** Each job has an engine of its own, since an engine keeps one plan. */
async function onCpu(heleshaw) {
  const engines = await Promise.all([...COUNTS, "steady"].map(() => heleshaw.createEngine({ backend: "cpu" })));
  const streams = [];
  for (const [i, count] of COUNTS.entries()) {
    const scene = heleshaw.generate({ layout: "stream", count, fill: 0.2 });
    const before = new Stream(engines[i], await engines[i].move(scene, { tolerance: TOLERANCE }));
    await before.run(FRAMES_BEFORE);
    streams.push(new Stream(engines[i], before.state));
  }
  const sunflower = heleshaw.generate({ layout: "sunflower", count: COUNTS[0], geometry: "channel" });
  const jobs = [
    ...streams.map((stream) => () => stream.run()),
    () => engines.at(-1).solve(sunflower, { tolerance: 1e-4 }),
  ];
  for (let round = 0; round < 10; round++) await jobs.at(-1)();
  const timed = await timeTogether(jobs, { minRounds: 11 });
  const rows = [];
  for (const [i, stream] of streams.entries()) {
    const { state } = stream;
    rows.push({
      count: COUNTS[i],
      frame: perFrame(timed[i].seconds),
      steady: timed.at(-1).seconds,
      ...Object.fromEntries(COUNTED.map((key) => [key, stream.perFrame(key)])),
      contacts: state.contacts.length,
      leastGap: leastGapOf(state),
      error: await errorOf(engines[i], state),
    });
  }
  for (const engine of engines) engine.dispose();
  return { rows, states: streams.map(({ state }) => state) };
}

/** The host's share is the profiler's time in frames on the GPU over that in the same frames on one CPU thread. */
async function onGpu(heleshaw, state, profiles) {
  const engines = await Promise.all([0, 1].map(() => heleshaw.createEngine({ threads: 1 })));
  const [cpu, gpu] = ["cpu", "gpu"].map((backend, i) => new Stream(engines[i], state, backend));
  const shares = [];
  const seconds = [];
  let host;
  for (const stream of [cpu, gpu]) await stream.run(3 * profiles);
  for (let round = 0; round < profiles; round++) {
    const whole = await profile(() => cpu.run());
    const began = performance.now();
    host = await profile(() => gpu.run());
    seconds.push((performance.now() - began) / 1000);
    shares.push(host.seconds / whole.seconds);
  }
  for (const engine of engines) engine.dispose();
  return {
    count: state.areas.length,
    share: summarize(shares),
    hostProfile: host.byName,
    frame: perFrame(summarize(seconds)),
    readBacks: gpu.perFrame("readBacks"),
    dispatches: gpu.perFrame("dispatches"),
    error: await withEngine(heleshaw, (engine) => errorOf(engine, gpu.state)),
  };
}

/** A periodic stream of mixed bubbles with contacts everywhere, against a cold steady solve. */
export async function motion({ heleshaw, nodeHasGpu }) {
  const { rows, states } = await onCpu(heleshaw);
  const gpuRows = [];
  for (const [i, state] of (nodeHasGpu ? states : []).entries())
    gpuRows.push(await onGpu(heleshaw, state, PROFILES[i]));
  const common = { bubbles: (row) => format.count(row.count), frame: (row) => format.time(row.frame) };
  const cpuTable = format.table(rows, {
    ...common,
    "÷ steady 3,000": (row) => format.ratio(row.frame.median / row.steady.median),
    "against 3,000": (row) => format.ratio(row.frame.median / rows[0].frame.median),
    ...Object.fromEntries(COUNTED.map((key) => [`${key} a frame`, (row) => row[key].toFixed(2)])),
    contacts: (row) => format.count(row.contacts),
    "least gap": (row) => row.leastGap.toFixed(4),
    error: (row) => format.error(row.error),
  });
  const gpuTable = format.table(gpuRows, {
    ...common,
    "host's share": (row) => format.ratioRange(row.share),
    "dispatches a frame": (row) => row.dispatches.toFixed(0),
    "read-backs a frame": (row) => row.readBacks.toFixed(2),
    error: (row) => format.error(row.error),
  });
  return {
    data: { cpu: rows, gpu: gpuRows },
    tables: [`The steady solve takes ${format.time(rows[0].steady)}.`, cpuTable, gpuTable],
  };
}
