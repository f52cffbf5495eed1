import type { Command } from "commander";
import { sceneJson } from "../export/json.js";
import { type GeneratorOptions, generate, LAYOUTS } from "../scene/generators.js";
import { GEOMETRIES } from "../scene/scene.js";
import { numeric } from "./flags.js";
import { checkOutput, writeOutput } from "./output.js";

type Flags = Omit<GeneratorOptions, "layout"> & { out?: string };

export function addGenerateCommand(program: Command): void {
  program
    .command("generate")
    .description("make a scene of any size, and print it as JSON")
    .argument("<layout>", LAYOUTS.join(", "))
    .option(...numeric("--count <m>", "the number of bubbles or circles", 1000))
    .option("--geometry <name>", `${GEOMETRIES.join(", ")} (default: free-space, and channel for a stream)`)
    .option(...numeric("--seed <integer>", "for random layouts", 1))
    .option(...numeric("--fill <fraction>", "the area fraction that bubbles cover (default: 0.25)"))
    .option(...numeric("--jitter <fraction>", "the largest random displacement, in spacings (default: 0.1)"))
    .option("--out <file>", "write a .json file instead")
    .action((layout: GeneratorOptions["layout"], { out, ...options }: Flags) => {
      checkOutput(out, ["json"]);
      return writeOutput(out, sceneJson(generate({ layout, ...options })));
    });
}
