import type { Command } from "commander";
import { BACKENDS, DEFAULT_TOLERANCE, METHODS, type SolveOptions } from "../engine/options.js";
import { createEngine, type Engine } from "../engine.js";
import { InputError } from "../errors.js";
import type { Flow } from "../flow/flow.js";
import { preset } from "../scene/presets.js";
import { type ReadOptions, withOverrides } from "../scene/read.js";
import { GEOMETRIES, type Scene } from "../scene/scene.js";
import { ENTRY_KINDS } from "../scene/table/sizes.js";
import { DIRECTIONS } from "../scene/turn.js";
import { listParser, numeric, parseAlpha, parseColumns, parseWhere } from "./flags.js";
import { readSceneFile } from "./input.js";
import { withProgressBar } from "./progress-bar.js";
import { enableSoftwareAdapter } from "./software-adapter.js";

export interface SceneFlags extends ReadOptions, Pick<SolveOptions, "method" | "backend" | "nodes"> {
  preset?: string[];
  speed?: number;
  tolerance: number;
  out?: string;
}

/** The flags that say where a file's bubbles lie, and how to read its table. */
export function addReadingFlags(command: Command): Command {
  return command
    .option("--geometry <name>", `replace the scene's geometry, or give a table's: ${GEOMETRIES.join(", ")}`)
    .option("--walls <A,B>", "the walls in your coordinates: two, or one for the half-plane", listParser("--walls"))
    .option("--direction <D>", `where the far fluid goes: ${DIRECTIONS.join(", ")}`)
    .option(
      "--columns <x=NAME,...>",
      "a table's headings for any of x, y, id and area, radius or diameter",
      parseColumns,
    )
    .option("--where <COLUMN=VALUE>", "take only these rows of a table, such as one frame", parseWhere);
}

/** The flags that apply only to a steady scene. */
export function addSteadyFlags(command: Command): Command {
  return command
    .option(...numeric("--speed <U>", "replace the steady bubbles' speed, above 1"))
    .option("--alpha <X,Y>", "replace the paper's α of a scene of circles", parseAlpha)
    .option("--radius-of <what>", `whose radius a table gives: ${ENTRY_KINDS.join(", ")}`);
}

/** A command that solves scenes. With `several`, it takes more than one. */
export function addSceneCommand(program: Command, name: string, several = false): Command {
  const collect = (value: string, previous: string[] = []) => [...previous, value];
  const command = program
    .command(name)
    .argument(several ? "[scenes...]" : "[scene]", 'a JSON, CSV or TSV file, or "-" for standard input')
    .option("--preset <name>", 'one of the paper\'s examples; see "heleshaw presets"', collect);
  return addSteadyFlags(addReadingFlags(command))
    .option("--method <name>", METHODS.join(", "), "auto")
    .option("--backend <name>", BACKENDS.join(", "), "auto")
    .option(...numeric("--tolerance <error>", "relative to each bubble's size", DEFAULT_TOLERANCE))
    .option(...numeric("--nodes <n>", "fix the Nyström nodes on each circle, as the paper does"));
}

/** The scenes of the files and then of the presets, with the flags' overrides applied. */
export async function readScenes(paths: string[], flags: SceneFlags): Promise<Scene[]> {
  const { speed } = flags;
  const scenes: Scene[] = [];
  for (const path of paths) scenes.push(await readSceneFile(path, flags));
  scenes.push(...(flags.preset ?? []).map((name) => withOverrides(preset(name), flags)));
  return scenes.map((scene) => (speed === undefined ? scene : { ...scene, speed }));
}

export function checkSingleScene(path: string | undefined, presetCount: number): void {
  if (Number(path !== undefined) + presetCount !== 1)
    throw new InputError("scene", 'Give exactly one scene: a file, "-" for standard input, or --preset NAME.');
}

export async function readSingleScene(path: string | undefined, flags: SceneFlags): Promise<Scene> {
  checkSingleScene(path, flags.preset?.length ?? 0);
  return (await readScenes(path === undefined ? [] : [path], flags))[0];
}

export function printWarnings({ diagnostics }: { diagnostics: { warnings: string[] } }): void {
  for (const warning of diagnostics.warnings) console.error(`heleshaw: ${warning}`);
}

/** Runs `work` with an engine and a `solve` that has these options, and then disposes of the engine. */
export async function withEngine<Result>(
  { method, backend, tolerance, nodes }: SolveOptions,
  work: (solve: (scene: Scene) => Promise<Flow>, engine: Engine) => Promise<Result>,
): Promise<Result> {
  if (backend === "gpu") await enableSoftwareAdapter();
  const engine = await createEngine();
  async function solve(scene: Scene): Promise<Flow> {
    const flow = await withProgressBar((onProgress) =>
      engine.solve(scene, { method, backend, tolerance, nodes, onProgress }),
    );
    printWarnings(flow);
    return flow;
  }
  return work(solve, engine).finally(() => engine.dispose());
}
