import type { Command } from "commander";
import { badValue } from "../errors.js";
import { fieldCsv } from "../export/csv.js";
import { checkFrame, FRAMES, type Frame } from "../flow/field/field.js";
import { checkGrid, gridPoints, type Window } from "../scene/window.js";
import { parseWindow } from "./flags.js";
import { checkOutput, writeOutput } from "./output.js";
import { addSceneCommand, printWarnings, readSingleScene, type SceneFlags, withEngine } from "./scene-flags.js";

interface Flags extends SceneFlags {
  grid: string;
  window?: Window;
  frame: Frame;
}

async function runField(path: string | undefined, flags: Flags): Promise<void> {
  checkOutput(flags.out, ["csv"]);
  const frame = checkFrame(flags.frame, "fixed");
  const [, columns, rows] = /^(\d+)[x×,](\d+)$/i.exec(flags.grid)?.map(Number) ?? [];
  if (!(columns > 1 && rows > 1))
    throw badValue("--grid", flags.grid, "Give columns and rows, at least 2 of each, such as 200x100.");
  checkGrid({ x: [0, 1], y: [0, 1], columns, rows });
  const scene = await readSingleScene(path, flags);
  const table = await withEngine(flags, async (solve, engine) => {
    const flow = await solve(scene);
    const grid = { ...(flags.window ?? flow.window()), columns, rows };
    const field = await engine.sample(flow, { grid, frame, backend: flags.backend });
    printWarnings(field);
    return fieldCsv(gridPoints(grid), field);
  });
  return writeOutput(flags.out, table);
}

export function addFieldCommand(program: Command): void {
  addSceneCommand(program, "field")
    .description("print the potential, pressure and velocity on a grid, as CSV")
    .option("--grid <COLUMNSxROWS>", "points across and up", "200x100")
    .option("--window <x0,x1,y0,y1>", "the grid's edges (default: around the bubbles)", parseWindow)
    .option("--frame <name>", FRAMES.join(", "), "fixed")
    .option("--out <file>", "write a .csv file instead")
    .action(runField);
}
