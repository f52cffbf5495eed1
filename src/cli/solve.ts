import type { Command } from "commander";
import { boundariesCsv, bubblesCsv } from "../export/csv.js";
import { resultJson, sceneJson } from "../export/json.js";
import { toSvg } from "../export/svg.js";
import { DEFAULT_BOUNDARY_POINTS, MAX_BOUNDARY_POINTS } from "../flow/flow.js";
import { checkChoice, checkInteger } from "../scene/values.js";
import { numeric, Y_DOWN_HELP } from "./flags.js";
import { checkOutput, writeOutput } from "./output.js";
import { addSceneCommand, readSingleScene, type SceneFlags, withEngine } from "./scene-flags.js";

const TABLES = ["bubbles", "boundaries"] as const;

async function runSolve(
  path: string | undefined,
  flags: SceneFlags & { points: number; table?: string; yDown?: boolean },
): Promise<void> {
  const { points, out, yDown } = flags;
  const format = checkOutput(out, flags.table ? ["csv"] : ["json", "svg", "csv"]);
  const table = checkChoice("--table", flags.table ?? "bubbles", TABLES);
  if (points !== 0 || format === "svg" || table === "boundaries")
    checkInteger("--points", points, 3, MAX_BOUNDARY_POINTS);
  const scene = await readSingleScene(path, flags);
  const flow = await withEngine(flags, (solve) => solve(scene));
  if (format === "json") return writeOutput(out, resultJson(flow, points));
  if (format === "svg") return writeOutput(out, [toSvg(flow, { points, yDown })]);
  return writeOutput(out, table === "bubbles" ? bubblesCsv(flow) : boundariesCsv(flow, points));
}

async function runCircles(path: string | undefined, flags: SceneFlags): Promise<void> {
  checkOutput(flags.out, ["json"]);
  const scene = await readSingleScene(path, flags);
  const flow = await withEngine(flags, (solve) => solve(scene));
  return writeOutput(flags.out, sceneJson(flow.circleScene()));
}

export function addSolveCommands(program: Command): void {
  addSceneCommand(program, "solve")
    .description("find the bubbles of a scene, and print them as JSON")
    .option(...numeric("--points <count>", "on each boundary; 0 leaves boundaries out", DEFAULT_BOUNDARY_POINTS))
    .option("--y-down", Y_DOWN_HELP)
    .option("--table <name>", `give CSV instead: ${TABLES.join(", ")}`)
    .option("--out <file>", "write a .json, .svg or .csv file instead")
    .action(runSolve);
  addSceneCommand(program, "circles")
    .description("print the scene of circles that gives the same bubbles")
    .option("--out <file>", "write a .json file instead")
    .action(runCircles);
}
