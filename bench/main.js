import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join, resolve } from "node:path";
import { Argument, program } from "commander";
import * as heleshaw from "../dist/index.js";
import { launchFastestChrome, openPage, serveSource } from "../tools/chrome.js";
import { plot } from "./plot.js";
import * as solves from "./solves.js";
import { auto } from "./suites/auto.js";
import { CROWD_OPTIONS, crowds } from "./suites/crowds.js";
import { demo } from "./suites/demo.js";
import { dense } from "./suites/dense.js";
import { field } from "./suites/field.js";
import { device, gpu } from "./suites/gpu.js";
import { motion } from "./suites/motion.js";
import { nodes } from "./suites/nodes.js";
import { peer } from "./suites/peer.js";
import { placement, steps, trips } from "./suites/placement.js";
import { million, scale } from "./suites/scale.js";
import { sweep } from "./suites/sweep.js";
import { tension } from "./suites/tension.js";
import { warm } from "./suites/warm.js";

const DEFAULT_SUITES = { dense, nodes, sweep, gpu, device, scale, warm, field, placement, steps, motion, demo };
const SUITES = { ...DEFAULT_SUITES, auto, million, tension, crowds, trips, peer };

program
  .name("npm run bench --")
  .addArgument(
    new Argument("[suites...]", `default: ${Object.keys(DEFAULT_SUITES).join(", ")}`).choices(Object.keys(SUITES)),
  )
  .option("--peer <command>", "also time an outside solver; see docs/benchmarks.md")
  .option("--out <folder>", "where the tables, JSON and plots go", "bench/out");
for (const option of CROWD_OPTIONS) program.addOption(option);
const { peer: peerCommand, out, ...options } = program.parse().opts();
const names = new Set([
  ...(program.args.length > 0 ? program.args : Object.keys(DEFAULT_SUITES)),
  ...(peerCommand ? ["peer"] : []),
]);
if (names.has("peer") && !peerCommand) program.error("The peer suite needs --peer COMMAND.");

async function adapterOf(measure) {
  const cases = [{ source: "free-space-two", options: { backend: "gpu" } }];
  return measure("timeSolves", cases, { warmUps: 0, minRounds: 1, maxRounds: 1 }).then(([{ adapter }]) => adapter);
}

const server = await serveSource();
const url = `${server.url}bench/page.html`;
const browser = await launchFastestChrome(url);
try {
  const page = await openPage(browser, url);
  const chrome = (...args) => page.evaluate((...inPage) => window.measure(...inPage), ...args);
  const measurements = { ...solves };
  const node = (name, ...args) => measurements[name](heleshaw, ...args);
  await (await server.load("/src/cli/software-adapter.ts")).enableSoftwareAdapter();
  const nodeAdapter = await adapterOf(node).catch(() => undefined);
  const machine = {
    processor: `${cpus()[0].model}, ${availableParallelism()} cores`,
    Chrome: `${await browser.version()}, adapter ${await adapterOf(chrome)}`,
    Node: `${process.version}, adapter ${nodeAdapter ?? "none"}`,
  };
  for (const [name, value] of Object.entries(machine)) console.log(`${name}: ${value}`);

  const folder = resolve(out);
  mkdirSync(folder, { recursive: true });
  const context = {
    heleshaw,
    chrome,
    node,
    nodeHasGpu: nodeAdapter !== undefined,
    browser,
    server,
    peerCommand,
    folder,
    options,
  };
  for (const name of names) {
    const { data, tables, charts = {} } = await SUITES[name](context);
    const text = `${tables.join("\n\n")}\n`;
    console.log(`\n## ${name}\n\n${text}`);
    writeFileSync(join(folder, `${name}.md`), text);
    writeFileSync(join(folder, `${name}.json`), JSON.stringify({ machine, data }, null, 2));
    for (const [file, chart] of Object.entries(charts))
      writeFileSync(join(folder, `${file}.svg`), await plot(page, chart));
  }
} finally {
  await browser.close();
  await server.close();
}
