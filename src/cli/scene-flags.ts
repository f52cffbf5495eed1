import type { Command } from "commander";
import { BACKENDS, type Backend, DEFAULT_TOLERANCE, METHODS, type Method } from "../engine/options.js";
import { createEngine, type Engine } from "../engine.js";
import { InputError } from "../errors.js";
import type { Flow } from "../flow/flow.js";
import { preset } from "../scene/presets.js";
import { type ReadOptions, withReplacements } from "../scene/read.js";
import { GEOMETRIES, type Scene } from "../scene/scene.js";
import { RADIUS_OWNERS } from "../scene/table/sizes.js";
import { DIRECTIONS } from "../scene/turn.js";
import { numberFor, numbersFor, parseAlpha, parseColumns, parseWhere } from "./flags.js";
import { readSceneFile } from "./input.js";
import { withProgressBar } from "./progress-bar.js";
import { offerSoftwareAdapter } from "./software-adapter.js";

export interface SceneFlags extends ReadOptions {
  preset?: string[];
  speed?: number;
  method: Method;
  backend: Backend;
  tolerance: number;
  nodes?: number;
  out?: string;
}

/** The flags that say where a file's bubbles lie, and how to read its table. */
export function addReadingFlags(command: Command): Command {
  return command
    .option("--geometry <name>", `replace the scene's geometry, or give a table's: ${GEOMETRIES.join(", ")}`)
    .option(
      "--walls <A,B>",
      "where the walls are in your coordinates: two, or one for the half-plane",
      numbersFor("--walls"),
    )
    .option("--direction <D>", `where the far fluid goes: ${DIRECTIONS.join(", ")}`)
    .option("--columns <x=NAME,...>", "a table's headings for any of x, y and area, radius or diameter", parseColumns)
    .option("--where <COLUMN=VALUE>", "take only these rows of a table, such as one frame", parseWhere);
}

/** The flags that only a steady scene has a use for. */
export function addSteadyFlags(command: Command): Command {
  return command
    .option("--speed <U>", "replace the steady bubbles' speed, above 1", numberFor("--speed"))
    .option("--alpha <X,Y>", "replace the paper's α of a scene of circles", parseAlpha)
    .option("--radius-of <what>", `whose radius a table gives: ${RADIUS_OWNERS.join(", ")}`);
}

/** A command that solves scenes. With `several`, it takes more than one. */
export function sceneCommand(program: Command, name: string, several = false): Command {
  const collect = (value: string, earlier: string[] = []) => [...earlier, value];
  const command = program
    .command(name)
    .argument(several ? "[scenes...]" : "[scene]", 'a JSON, CSV or TSV file, or "-" for standard input')
    .option("--preset <name>", 'one of the paper\'s examples; see "heleshaw presets"', collect);
  return addSteadyFlags(addReadingFlags(command))
    .option("--method <name>", METHODS.join(", "), "auto")
    .option("--backend <name>", BACKENDS.join(", "), "auto")
    .option("--tolerance <error>", "relative to each bubble's size", numberFor("--tolerance"), DEFAULT_TOLERANCE)
    .option("--nodes <n>", "fix the Nyström nodes on each circle, as the paper does", numberFor("--nodes"));
}

/** The files' scenes and then the presets', with the flags' replacements. */
export async function scenesFrom(paths: string[], flags: SceneFlags): Promise<Scene[]> {
  const { speed } = flags;
  const scenes: Scene[] = [];
  for (const path of paths) scenes.push(await readSceneFile(path, flags));
  scenes.push(...(flags.preset ?? []).map((name) => withReplacements(preset(name), flags)));
  return scenes.map((scene) => (speed === undefined ? scene : { ...scene, speed }));
}

export async function onlyScene(path: string | undefined, flags: SceneFlags): Promise<Scene> {
  if (Number(path !== undefined) + (flags.preset?.length ?? 0) !== 1) {
    throw new InputError("scene", 'Give exactly one scene: a file, "-" for standard input, or --preset NAME.');
  }
  return (await scenesFrom(path === undefined ? [] : [path], flags))[0];
}

export function warn({ diagnostics }: { diagnostics: { warnings: string[] } }): void {
  for (const warning of diagnostics.warnings) console.error(`heleshaw: ${warning}`);
}

/** Gives `work` an engine, and a way to solve as the flags say. */
export async function withEngine<Result>(
  flags: SceneFlags,
  work: (solve: (scene: Scene) => Promise<Flow>, engine: Engine) => Promise<Result>,
): Promise<Result> {
  const { method, backend, tolerance, nodes } = flags;
  if (backend === "gpu") await offerSoftwareAdapter();
  const engine = await createEngine();
  async function solve(scene: Scene): Promise<Flow> {
    const flow = await withProgressBar((onProgress) =>
      engine.solve(scene, { method, backend, tolerance, nodes, onProgress }),
    );
    warn(flow);
    return flow;
  }
  return work(solve, engine).finally(() => engine.dispose());
}
