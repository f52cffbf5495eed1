import type { Command } from "commander";
import { sceneJson } from "../export/json.js";
import { type GeneratorOptions, generate, LAYOUTS } from "../scene/generators.js";
import { GEOMETRIES } from "../scene/scene.js";
import { numberFor } from "./flags.js";
import { checkOutput, writeOutput } from "./output.js";

type Flags = Omit<GeneratorOptions, "layout"> & { out?: string };

export function addGenerateCommand(program: Command): void {
  program
    .command("generate")
    .description("make a scene of any size, and print it as JSON")
    .argument("<layout>", LAYOUTS.join(", "))
    .option("--count <m>", "how many", numberFor("--count"), 1000)
    .option("--geometry <name>", `${GEOMETRIES.join(", ")} (default: free-space, and channel for a stream)`)
    .option("--seed <integer>", "for random layouts", numberFor("--seed"), 1)
    .option("--fill <share>", "of their region that bubbles fill (default: 0.25)", numberFor("--fill"))
    .option("--jitter <share>", "of the spacing that bubbles stray (default: 0.1)", numberFor("--jitter"))
    .option("--out <file>", "write a .json file instead")
    .action((layout: GeneratorOptions["layout"], { out, ...options }: Flags) => {
      checkOutput(out, ["json"]);
      return writeOutput(out, sceneJson(generate({ layout, ...options })));
    });
}
