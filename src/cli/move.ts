import { statSync } from "node:fs";
import type { Command } from "commander";
import { BACKENDS, DEFAULT_MOTION_TOLERANCE } from "../engine/options.js";
import { createEngine, type Engine } from "../engine.js";
import { badValue, messageOf } from "../errors.js";
import { type TrackFormat, tracksCsv, tracksJson } from "../export/tracks.js";
import { tracksSvg } from "../export/tracks-svg.js";
import { MAX_BOUNDARY_POINTS } from "../flow/flow.js";
import type { Progress } from "../monitor.js";
import type { Scene } from "../scene/scene.js";
import { checkChoice, checkInteger, isFiniteNumber } from "../scene/values.js";
import { numeric, Y_DOWN_HELP } from "./flags.js";
import { type MoveSceneFlags, readMotionScene } from "./move-scene.js";
import { checkOutput, STOP_SIGNALS } from "./output.js";
import { withProgressBar } from "./progress-bar.js";
import { addReadingFlags, addSteadyFlags, printWarnings } from "./scene-flags.js";
import { enableSoftwareAdapter } from "./software-adapter.js";
import { TrackWriter } from "./track-writer.js";

const FORMATS = ["json", "csv", "svg"] as const;
/** Segments in each path of an SVG, without --every. More give smoother paths, but each one ends a time step. */
const FIGURE_INTERVALS = 200;
/** More frames than this are taken for a mistake in --every. */
const MAX_FRAMES = 1e9;
/** A frame within this fraction of an interval of the end is merged with it, so that rounding adds no extra frame. */
const END_TOLERANCE = 1e-9;

interface Flags extends MoveSceneFlags {
  until?: number;
  every?: number;
  points?: number;
  format?: string;
  yDown?: boolean;
}

/** The time of each frame after the first. */
function* frameTimes(from: number, until: number, every: number): Generator<number> {
  // Rounding to 15 digits gives 0.3 and not 0.30000000000000004.
  for (let k = 1; from + (k + END_TOLERANCE) * every < until; k++) yield Number((from + k * every).toPrecision(15));
  if (until > from) yield until;
}

function checkTimes({ until: given, every }: Flags, from: number, intervals: number): [until: number, every: number] {
  const until = given ?? from;
  if (!isFiniteNumber(until) || until < from)
    throw badValue("--until", until, `Give a finite time from ${from} on, which is when the scene begins.`);
  if (every !== undefined && !(every > 0 && (until - from) / every <= MAX_FRAMES))
    throw badValue("--every", every, `Give a time above 0 that makes at most ${MAX_FRAMES} frames.`);
  return [until, every ?? ((until - from) / intervals || Infinity)];
}

function checkOutputIsNotInput(path: string | undefined, out: string | undefined): void {
  const [read, written] = [path, out].map((name) =>
    name ? statSync(name, { throwIfNoEntry: false, bigint: true }) : undefined,
  );
  if (read?.isFile() && read.ino === written?.ino && read.dev === written.dev)
    throw badValue("--out", out, "That is the scene's own file, and what it holds would be lost. Name another.");
}

function formatFor(flags: Flags): [name: string, format: TrackFormat] {
  const allowed = flags.format === undefined ? FORMATS : [checkChoice("--format", flags.format, FORMATS)];
  const name = checkOutput(flags.out, allowed);
  if (flags.points !== undefined && flags.points !== 0) checkInteger("--points", flags.points, 3, MAX_BOUNDARY_POINTS);
  return [name, name === "json" ? tracksJson(flags.points) : name === "csv" ? tracksCsv() : tracksSvg(flags.yDown)];
}

async function writeFrames(
  engine: Engine,
  scene: Scene,
  flags: Flags,
  [until, every]: number[],
  writer: TrackWriter,
  signal: AbortSignal,
) {
  const options = { backend: flags.backend, tolerance: flags.tolerance, signal };
  await withProgressBar(async (report) => {
    let state = await engine.move(scene, options);
    const from = state.time;
    await writer.add(state, from);
    for (const time of frameTimes(from, until, every)) {
      const [duration, done] = [Math.max(0, time - state.time), state.time - from];
      const onProgress = ({ fraction, iterations }: Progress) =>
        report?.({
          fraction: (done + fraction * duration) / (until - from),
          iterations: iterations + (writer.diagnostics?.iterations ?? 0),
        });
      state = await engine.move(state, { ...options, duration, onProgress });
      await writer.add(state, time);
      // Short calls never yield to the event loop, so without this no signal would be handled.
      await new Promise(setImmediate);
    }
  });
}

async function runMove(path: string | undefined, flags: Flags): Promise<void> {
  const [name, format] = formatFor(flags);
  checkOutputIsNotInput(path, flags.out);
  if (flags.backend === "gpu") await enableSoftwareAdapter();
  const scene = await readMotionScene(path, flags);
  const times = checkTimes(flags, scene.time ?? 0, name === "svg" ? FIGURE_INTERVALS : 1);
  const [engine, writer, stop] = [await createEngine(), new TrackWriter(flags.out, format), new AbortController()];
  const interrupt = (signal: NodeJS.Signals) =>
    stop.abort(Object.assign(new Error(`The run was stopped by ${signal}.`), { signal }));
  for (const signal of STOP_SIGNALS) process.once(signal, interrupt);
  // A closed pipe is reported by the write that fails.
  process.stdout.on("error", () => {});
  let failure: string | undefined;
  try {
    await writeFrames(engine, scene, flags, times, writer, stop.signal);
  } catch (error) {
    failure = messageOf(error);
    if (!stop.signal.aborted) throw error;
  } finally {
    engine.dispose();
    await writer.end(failure);
    if (writer.diagnostics) printWarnings({ diagnostics: writer.diagnostics });
    if (failure && writer.diagnostics && flags.every === undefined && name !== "svg")
      console.error("heleshaw: Only the first frame is kept. With --every DT a run keeps those on its way.");
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
  }
  if (stop.signal.aborted) process.kill(process.pid, stop.signal.reason.signal);
}

export function addMoveCommand(program: Command): void {
  const command = program
    .command("move")
    .description("let bubbles move, and print their tracks as JSON")
    .argument("[scene]", 'a scene, a table or an earlier result to go on from, or "-" for standard input')
    .option("--preset <name>", "stream, cradle, overtaking, pillars, waves, selection, squeeze, crowd")
    .option(...numeric("--until <T>", "the last frame's time (default: the first, for the velocities alone)"))
    .option(...numeric("--every <DT>", "the time between frames (default: no frames between)"))
    .option(...numeric("--mobility <mu>", "the law U = μV, from 0 to 2 (default: the scene's law, or 2)"))
    .option(...numeric("--drag <length>", "Bretherton's law instead"))
    .option(...numeric("--tension <B>", "surface tension instead, so that bubbles deform"))
    .option("--split", "with tension: let a bubble that pinches off become two (default: the run ends there)")
    .option(...numeric("--merge <T>", "with tension: join two bubbles whose film has been pressed for this time"))
    .option("--release", "with --tension: solve the scene or preset as a steady flow, and start from its shapes")
    .option(...numeric("--period <length>", "repeat a channel's bubbles along it"))
    .option(...numeric("--clearance <fraction>", "the least gap over the smaller radius (default: 0.05)"));
  addSteadyFlags(addReadingFlags(command))
    .option("--backend <name>", BACKENDS.join(", "), "auto")
    .option(
      ...numeric("--tolerance <error>", "in velocities, and in positions per unit time", DEFAULT_MOTION_TOLERANCE),
    )
    .option(...numeric("--points <count>", "on each boundary (default: 0, or with tension as many as hold its shape)"))
    .option("--y-down", Y_DOWN_HELP)
    .option("--format <name>", `${FORMATS.join(", ")} (default: that of --out, or json)`)
    .option("--out <file>", "write a .json, .csv or .svg file instead")
    .action(runMove);
}
