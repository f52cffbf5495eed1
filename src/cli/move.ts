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
import { numberFor, Y_DOWN_HELP } from "./flags.js";
import { type MoveSceneFlags, sceneToMove } from "./move-scene.js";
import { checkOutput, SIGNALS } from "./output.js";
import { withProgressBar } from "./progress-bar.js";
import { addReadingFlags, addSteadyFlags, warn } from "./scene-flags.js";
import { offerSoftwareAdapter } from "./software-adapter.js";
import { TrackWriter } from "./track-writer.js";

const FORMATS = ["json", "csv", "svg"] as const;
/** Without --every, a figure's paths have this many stretches. */
const FRAMES_OF_A_FIGURE = 200;
const MAX_FRAMES = 1e9;
/** A frame this near the end, as a share of the interval, is the end. */
const SAME_TIME = 1e-9;

interface Flags extends MoveSceneFlags {
  until?: number;
  every?: number;
  points?: number;
  format?: string;
  yDown?: boolean;
}

/** The times after the first. */
function* frameTimes(from: number, until: number, every: number): Generator<number> {
  // Rounding to 15 digits gives 0.3 and not 0.30000000000000004.
  for (let k = 1; from + (k + SAME_TIME) * every < until; k++) yield Number((from + k * every).toPrecision(15));
  if (until > from) yield until;
}

function checkTimes({ until: given, every }: Flags, from: number, parts: number): [until: number, every: number] {
  const until = given ?? from;
  if (!isFiniteNumber(until) || until < from)
    throw badValue("--until", until, `Give a finite time from ${from} on, which is when the scene begins.`);
  if (every !== undefined && !(every > 0 && (until - from) / every <= MAX_FRAMES))
    throw badValue("--every", every, `Give a time above 0 that makes at most ${MAX_FRAMES} frames.`);
  return [until, every ?? ((until - from) / parts || Infinity)];
}

function checkOtherFile(path: string | undefined, out: string | undefined): void {
  const [read, written] = [path, out].map((name) =>
    name ? statSync(name, { throwIfNoEntry: false, bigint: true }) : undefined,
  );
  if (read?.isFile() && read.ino === written?.ino && read.dev === written.dev)
    throw badValue("--out", out, "That is the scene's own file, and what it holds would be lost. Name another.");
}

function formatFor(flags: Flags): [name: string, format: TrackFormat] {
  const asked = flags.format === undefined ? FORMATS : [checkChoice("--format", flags.format, FORMATS)];
  const name = checkOutput(flags.out, asked);
  if (flags.points !== undefined && flags.points !== 0) checkInteger("--points", flags.points, 3, MAX_BOUNDARY_POINTS);
  return [name, name === "json" ? tracksJson(flags.points) : name === "csv" ? tracksCsv() : tracksSvg(flags.yDown)];
}

async function track(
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
      // A run of short calls never lets the event loop turn, and a signal would wait for ever.
      await new Promise(setImmediate);
    }
  });
}

async function runMove(path: string | undefined, flags: Flags): Promise<void> {
  const [name, format] = formatFor(flags);
  checkOtherFile(path, flags.out);
  if (flags.backend === "gpu") await offerSoftwareAdapter();
  const scene = await sceneToMove(path, flags);
  const times = checkTimes(flags, scene.time ?? 0, name === "svg" ? FRAMES_OF_A_FIGURE : 1);
  const [engine, writer, stop] = [await createEngine(), new TrackWriter(flags.out, format), new AbortController()];
  const interrupt = (signal: NodeJS.Signals) =>
    stop.abort(Object.assign(new Error(`The run was stopped by ${signal}.`), { signal }));
  for (const signal of SIGNALS) process.once(signal, interrupt);
  // A closed pipe fails the write itself.
  process.stdout.on("error", () => {});
  let failure: string | undefined;
  try {
    await track(engine, scene, flags, times, writer, stop.signal);
  } catch (error) {
    failure = messageOf(error);
    if (!stop.signal.aborted) throw error;
  } finally {
    engine.dispose();
    await writer.end(failure);
    if (writer.diagnostics) warn({ diagnostics: writer.diagnostics });
    if (failure && writer.diagnostics && flags.every === undefined && name !== "svg")
      console.error("heleshaw: Only the first frame is kept. With --every DT a run keeps those on its way.");
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
  if (stop.signal.aborted) process.kill(process.pid, stop.signal.reason.signal);
}

export function addMoveCommand(program: Command): void {
  const command = program
    .command("move")
    .description("let bubbles move, and print their tracks as JSON")
    .argument("[scene]", 'a scene, a table or an earlier result to go on from, or "-" for standard input')
    .option("--preset <name>", "stream, cradle, overtaking, pillars, waves, selection, squeeze, crowd")
    .option("--until <T>", "the last frame's time (default: the first, for the velocities alone)", numberFor("--until"))
    .option("--every <DT>", "the time between frames (default: no frames between)", numberFor("--every"))
    .option("--mobility <mu>", "the law U = μV, from 0 to 2 (default: the scene's law, or 2)", numberFor("--mobility"))
    .option("--drag <length>", "Bretherton's law instead", numberFor("--drag"))
    .option("--tension <B>", "surface tension instead, so that bubbles deform", numberFor("--tension"))
    .option(
      "--release",
      "with --tension: solve the scene or a preset of the paper as a steady flow, and start from its shapes",
    )
    .option("--period <length>", "repeat a channel's bubbles along it", numberFor("--period"))
    .option("--clearance <share>", "the least gap, in the smaller radius (default: 0.05)", numberFor("--clearance"));
  addSteadyFlags(addReadingFlags(command))
    .option("--backend <name>", BACKENDS.join(", "), "auto")
    .option(
      "--tolerance <error>",
      "in velocities, and in positions for each unit of time",
      numberFor("--tolerance"),
      DEFAULT_MOTION_TOLERANCE,
    )
    .option(
      "--points <count>",
      "on each boundary (default: 0, or with tension as many as hold its shape)",
      numberFor("--points"),
    )
    .option("--y-down", Y_DOWN_HELP)
    .option("--format <name>", `${FORMATS.join(", ")} (default: that of --out, or json)`)
    .option("--out <file>", "write a .json, .csv or .svg file instead")
    .action(runMove);
}
