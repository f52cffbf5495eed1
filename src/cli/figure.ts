import type { Command } from "commander";
import { badValue, InputError } from "../errors.js";
import { PLANES, type Plane, toSvg } from "../export/svg.js";
import { FRAMES, type Frame } from "../flow/field/field.js";
import { DEFAULT_BOUNDARY_POINTS, type Flow } from "../flow/flow.js";
import { checkSpeed } from "../scene/check.js";
import { checkChoice } from "../scene/values.js";
import type { Window } from "../scene/window.js";
import { listParser, numeric, parseWindow, Y_DOWN_HELP } from "./flags.js";
import { checkOutput, writeOutput } from "./output.js";
import { addSceneCommand, readScenes, type SceneFlags, withEngine } from "./scene-flags.js";

interface Flags extends SceneFlags {
  speeds?: number[];
  labels?: string[];
  plane: Plane;
  streamlines?: number;
  levels?: number[];
  dividing: boolean;
  frame: Frame;
  window?: Window;
  title?: string;
  points: number;
  yDown?: boolean;
}

async function runFigure(paths: string[], flags: Flags): Promise<void> {
  const { speeds, levels, frame, window, title, points, yDown } = flags;
  checkOutput(flags.out, ["svg"]);
  const plane = checkChoice("--plane", flags.plane, PLANES);
  speeds?.forEach(checkSpeed);
  const scenes = await readScenes(paths, flags);
  if (scenes.length === 0)
    throw new InputError("scene", 'Give a scene: a file, "-" for standard input, or --preset NAME.');
  const names = [...paths, ...(flags.preset ?? [])];
  const isSingleFlow = scenes.length * (speeds?.length ?? 1) === 1 && plane === "z";
  if (!isSingleFlow && (flags.streamlines || levels)) {
    const remedy = "Streamlines go with one flow in the plane z. Leave them out, or draw one scene at one speed.";
    throw badValue("--streamlines", flags.streamlines ?? levels, remedy);
  }

  const svg = await withEngine(flags, async (solve, engine) => {
    const flows: Flow[] = [];
    for (const scene of scenes) {
      const first = await solve(speeds ? { ...scene, speed: speeds[0] } : scene);
      flows.push(first);
      // Prescribed bubbles need a new solve at each speed. The slit maps of circles do not depend on it.
      for (const speed of speeds?.slice(1) ?? [])
        flows.push(scene.bubbles ? await solve({ ...scene, speed }) : first.withSpeed(speed));
    }
    const defaultLabels = names.flatMap((name) => speeds?.map((speed) => `${name}, U = ${speed}`) ?? [name]);
    const labels = flags.labels ?? (scenes.length > 1 ? defaultLabels : undefined);
    const choice = { frame, window, levels, count: flags.streamlines, dividing: flags.dividing && undefined };
    const streamlines = isSingleFlow && flags.streamlines !== 0 ? await engine.streamlines(flows[0], choice) : [];
    return toSvg(flows, { plane, streamlines, labels, title, window, points, yDown });
  });
  return writeOutput(flags.out, [svg]);
}

export function addFigureCommand(program: Command): void {
  addSceneCommand(program, "figure", true)
    .description("draw one flow with its streamlines, or several over each other, as SVG")
    .option("--speeds <list>", "draw each scene at these speeds, such as 1.2,2,4", listParser("--speeds"))
    .option("--labels <list>", "the legend's entries, with commas between", (text) => text.split(","))
    .option("--plane <name>", PLANES.join(", "), "z")
    .option(...numeric("--streamlines <count>", "evenly spaced in ψ; 0 for none (default: 30)"))
    .option("--levels <list>", "values of ψ instead", listParser("--levels"))
    .option("--no-dividing", "leave out the lines that end at stagnation points")
    .option("--frame <name>", FRAMES.join(", "), "moving")
    .option("--window <x0,x1,y0,y1>", "what to show", parseWindow)
    .option("--y-down", Y_DOWN_HELP)
    .option("--title <text>", "above the plot")
    .option(...numeric("--points <count>", "on each boundary", DEFAULT_BOUNDARY_POINTS))
    .option("--out <file>", "write a .svg file instead of printing")
    .action(runFigure);
}
