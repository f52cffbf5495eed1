import type { Command } from "commander";
import { createEngine } from "../engine.js";
import { InputError } from "../errors.js";
import { resultJson } from "../export/json.js";
import { toSvg } from "../export/svg.js";
import { DEFAULT_BOUNDARY_POINTS, MOST_BOUNDARY_POINTS } from "../flow/flow.js";
import { BACKENDS, type Backend, DEFAULT_TOLERANCE, METHODS, type Method } from "../options.js";
import { preset } from "../scene/presets.js";
import { GEOMETRIES, type Scene } from "../scene/scene.js";
import { checkInteger, isRecord } from "../scene/values.js";
import { numberFor } from "./flags.js";
import { readScene } from "./input.js";
import { checkOutput, writeOutput } from "./output.js";
import { withProgressBar } from "./progress-bar.js";
import { offerSoftwareAdapter } from "./software-adapter.js";

interface Flags {
  preset?: string;
  geometry?: string;
  speed?: number;
  method: Method;
  backend: Backend;
  tolerance: number;
  nodes?: number;
  points: number;
  out?: string;
}

async function sceneFrom(path: string | undefined, flags: Flags): Promise<Scene> {
  if ((path === undefined) === (flags.preset === undefined)) {
    throw new InputError("scene", 'Give exactly one scene: a file, "-" for standard input, or --preset NAME.');
  }
  const scene = path === undefined ? preset(flags.preset ?? "") : await readScene(path);
  const { geometry, speed } = flags;
  const overrides = Object.entries({ geometry, speed }).filter(([, value]) => value !== undefined);
  return (isRecord(scene) ? { ...scene, ...Object.fromEntries(overrides) } : scene) as Scene;
}

async function runSolve(path: string | undefined, flags: Flags): Promise<void> {
  const format = checkOutput(flags.out, ["json", "svg"]);
  if (flags.points !== 0 || format === "svg") checkInteger("--points", flags.points, 3, MOST_BOUNDARY_POINTS);
  const scene = await sceneFrom(path, flags);
  const { method, backend, tolerance, nodes } = flags;
  if (backend === "gpu") await offerSoftwareAdapter();
  const engine = await createEngine();
  const flow = await withProgressBar((onProgress) =>
    engine.solve(scene, { method, backend, tolerance, nodes, onProgress }),
  ).finally(() => engine.dispose());
  for (const warning of flow.diagnostics.warnings) console.error(`heleshaw: ${warning}`);
  await writeOutput(
    flags.out,
    format === "svg" ? [toSvg(flow, { points: flags.points })] : resultJson(flow, flags.points),
  );
}

export function addSolveCommand(program: Command): void {
  program
    .command("solve")
    .description("find the bubbles of a scene, and print them as JSON")
    .argument("[scene]", 'a JSON file, or "-" for standard input')
    .option("--preset <name>", 'one of the paper\'s examples; see "heleshaw presets"')
    .option("--geometry <name>", `replace the scene's geometry: ${GEOMETRIES.join(", ")}`)
    .option("--speed <U>", "replace the bubbles' speed, above 1", numberFor("--speed"))
    .option("--method <name>", METHODS.join(", "), "auto")
    .option("--backend <name>", BACKENDS.join(", "), "auto")
    .option("--tolerance <error>", "relative to each bubble's size", numberFor("--tolerance"), DEFAULT_TOLERANCE)
    .option("--nodes <n>", "fix the Nyström nodes on each circle, as the paper does", numberFor("--nodes"))
    .option(
      "--points <count>",
      "on each boundary; 0 leaves boundaries out",
      numberFor("--points"),
      DEFAULT_BOUNDARY_POINTS,
    )
    .option("--out <file>", "write a .json or .svg file instead")
    .action(runSolve);
}
