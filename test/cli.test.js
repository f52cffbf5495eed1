import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { heleshaw, useScratchFolder } from "./support/command.js";

const cwd = useScratchFolder();
const SCENE = heleshaw("presets channel-green-vasconcelos-two").stdout;
const AREA = 0.197560606013;

test("a scene from standard input gives the documented result", () => {
  const { status, stdout, stderr } = heleshaw("solve -", { input: SCENE });
  const result = JSON.parse(stdout);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(result).toMatchObject({ format: 1, geometry: "channel", speed: 2, diagnostics: { backend: "cpu" } });
  expect(result.bubbles[0].area).toBeCloseTo(AREA, 10);
  expect(result.bubbles[0].boundary).toHaveLength(128);
});

test("flags replace the scene's speed and geometry, and --points 0 leaves boundaries out", () => {
  writeFileSync(join(cwd, "scene.json"), SCENE);
  const result = JSON.parse(heleshaw("solve scene.json --speed 3 --geometry half-plane --points 0", { cwd }).stdout);
  expect(result).toMatchObject({ geometry: "half-plane", speed: 3 });
  expect(Object.keys(result.bubbles[0])).toEqual(["area", "centroid"]);
});

test("--out writes the format of its extension and prints nothing", () => {
  for (const name of ["out.svg", "out.json"])
    expect(heleshaw(`solve --preset channel-25 --out ${name}`, { cwd }).stdout).toBe("");
  expect(readFileSync(join(cwd, "out.svg"), "utf8")).toMatch(/^<svg/);
  expect(JSON.parse(readFileSync(join(cwd, "out.json"), "utf8")).bubbles).toHaveLength(25);
  expect(readdirSync(cwd).filter((name) => name.includes("partial"))).toEqual([]);
});

test("--backend gpu runs the shaders through Dawn", () => {
  const { stdout, stderr } = heleshaw("solve - --backend gpu --method nystrom", { input: SCENE });
  expect(stderr).toBe("");
  expect(JSON.parse(stdout).diagnostics.backend).toBe("gpu");
  expect(JSON.parse(stdout).bubbles[0].area).toBeCloseTo(AREA, 10);
});

test.runIf(process.platform === "linux")("without an adapter, --backend gpu says how to get one", () => {
  const env = { ...process.env, VK_ICD_FILENAMES: join(cwd, "no-driver.json") };
  const { status, stdout, stderr } = heleshaw("solve - --backend gpu", { input: SCENE, env });
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).toMatch(/no WebGPU adapter.*VK_ICD_FILENAMES/);
});

test.each([
  ["solve", /exactly one scene/],
  ["solve absent.json", /absent\.json cannot be read/],
  ["solve --preset nothing", /preset is "nothing"/],
  ["solve --preset channel-25 --speed fast", /--speed is "fast"/],
  ["solve --preset channel-25 --speed 1", /speed is 1/],
  ["solve --preset channel-25 --tolerance 1e-16", /tolerance is 1e-16/],
  ["solve --preset channel-25 --method magic", /method is "magic"/],
  ["solve --preset channel-25 --points 2", /--points is 2/],
  ["solve --preset channel-25 --out picture.bmp", /--out is "picture\.bmp"/],
  ["solve --preset channel-25 --out absent/out.json", /folder does not exist/],
  ["generate spiral", /layout is "spiral"/],
  ["generate lattice --count 0.5", /count is 0\.5/],
  ["solve --preset channel-25 --sped 2", /unknown option '--sped'/],
])("%s exits with 2", (line, message) => {
  const { status, stdout, stderr } = heleshaw(line, { cwd });
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toMatch(message);
});

test("a generated scene solves through a pipe", () => {
  const input = heleshaw("generate random --count 200 --geometry channel --seed 4").stdout;
  const result = JSON.parse(heleshaw("solve - --points 0", { input }).stdout);
  expect(result.bubbles).toHaveLength(200);
  expect(result.diagnostics.method).toBe("multipole");
});

test("presets lists the paper's examples", () => {
  expect(heleshaw("presets").stdout).toMatch(/^channel-25 +Twenty-five bubbles$/m);
});
