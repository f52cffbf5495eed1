import type { Command } from "commander";
import { sceneJson } from "../export/json.js";
import { preset, presets } from "../scene/presets.js";
import { writeOutput } from "./output.js";

function listing(): string[] {
  const all = presets();
  const width = Math.max(...all.map(({ name }) => name.length));
  return all.map(({ name, description }) => `${name.padEnd(width)}  ${description}\n`);
}

export function addPresetsCommand(program: Command): void {
  program
    .command("presets")
    .description("list the paper's examples, or print one as a scene")
    .argument("[name]", "the preset to print")
    .action((name?: string) => writeOutput(undefined, name ? sceneJson(preset(name)) : listing()));
}
