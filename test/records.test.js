// Each kernel and record is described once. These tests change one side alone, in a copy, and see it refused.

import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { useScratchFolder } from "./support/command.js";
import { SLOW } from "./support/tags.js";

const folder = useScratchFolder();

/** Builds a copy in which each file has its change, checks its types, and returns the complaints. */
function complaintsAfter(name, changes) {
  const cwd = join(folder, name);
  for (const path of ["assembly", "shaders", "src", "tools", "package.json", "tsconfig.json"])
    cpSync(path, join(cwd, path), { recursive: true });
  symlinkSync(resolve("node_modules"), join(cwd, "node_modules"), "junction");
  for (const [path, from, to] of changes)
    writeFileSync(join(cwd, path), readFileSync(path, "utf8").replaceAll(from, to));
  const run = (script) => spawnSync(process.execPath, [script], { cwd, encoding: "utf8" });
  const built = run("tools/build/main.js");
  return built.status === 0 ? run("node_modules/typescript/bin/tsc").stdout : built.stderr;
}

test("the host does not compile against a changed kernel, report, record or binding", SLOW, () => {
  const complaints = complaintsAfter("host", [
    ["assembly/maps/multipole/gmres.ts", "fromNewer", "fromLatest"],
    ["assembly/multipole/rates.ts", "isStale", "isOutdated"],
    ["shaders/maps/multipole/records.wgsl", "  gain: f32,", "  gain: f32, bias: f32,"],
    ["shaders/gpu/cauchy-sum.wgsl", "> charges:", "> weights:"],
  ]);
  for (const name of ["fromNewer", "isStale", "bias", "weights"]) expect(complaints).toContain(name);
});

test("the WebAssembly does not compile against a changed record of the shaders", SLOW, () => {
  const changes = [["shaders/multipole/records.wgsl", "left: u32", "firstChild: u32"]];
  expect(complaintsAfter("assembly", changes)).toMatch(/'left' does not exist on type.*GpuBall/);
});

test("a kernel that fills a record of the shaders fills every field", async () => {
  const layouts = await import("../src/gpu/generated.ts");
  const sources = readdirSync("assembly", { recursive: true })
    .filter((name) => name.endsWith(".ts") && name !== "generated.ts")
    .map((name) => readFileSync(join("assembly", name), "utf8"));
  const fields = sources.flatMap((source) =>
    [...new Set(source.match(/\bGpu[A-Z]\w+/g))].flatMap((record) =>
      Object.keys(layouts[record].at).map((field) => [`${record}.${field}`, source.includes(`.${field} = `)]),
    ),
  );
  expect(fields.length).toBeGreaterThan(40);
  expect(fields.filter(([, isFilled]) => !isFilled)).toEqual([]);
});

test("the WebAssembly keeps its functions' names for profilers", async () => {
  const { base64 } = await import("../src/cpu/generated.ts");
  const [names] = WebAssembly.Module.customSections(new WebAssembly.Module(Buffer.from(base64, "base64")), "name");
  expect(Buffer.from(names).toString()).toContain("assembly/multipole/m2l-list/m2lList");
});
