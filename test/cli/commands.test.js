import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { CLI, heleshaw, useScratchFolder } from "../support/command.js";
import { DAWN } from "../support/tags.js";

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

test("--backend gpu runs the shaders through Dawn", DAWN, () => {
  const { stdout, stderr } = heleshaw("solve - --backend gpu --method nystrom", { input: SCENE });
  expect(stderr).toBe("");
  expect(JSON.parse(stdout).diagnostics.backend).toBe("gpu");
  expect(JSON.parse(stdout).bubbles[0].area).toBeCloseTo(AREA, 10);
});

test.runIf(process.platform === "linux")("without an adapter, --backend gpu says how to get one", DAWN, () => {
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
  ["figure --preset channel-25 --speeds 2,4 --streamlines 5", /one flow/],
  ["figure --preset channel-25 --window 1,0,0,1", /--window\.x is \[1, 0\]/],
  ["field --preset channel-25 --grid 99999x99999", /grid\.rows is 99999/],
  ["generate spiral", /layout is "spiral"/],
  ["generate lattice --count 0.5", /count is 0\.5/],
  ["solve --preset channel-25 --sped 2", /unknown option '--sped'/],
])("%s exits with 2", (line, message) => {
  const { status, stdout, stderr } = heleshaw(line, { cwd });
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toMatch(message);
});

test("a result names the strategy that placed its bubbles", () => {
  const input = JSON.stringify({ geometry: "channel", bubbles: [{ centroid: [0, 0.3], area: 0.1 }] });
  expect(JSON.parse(heleshaw("solve - --points 0", { input }).stdout).diagnostics.placement).toBe("anderson");
});

test("a generated scene solves through a pipe", () => {
  const input = heleshaw("generate random --count 200 --geometry channel --seed 4").stdout;
  const result = JSON.parse(heleshaw("solve - --points 0", { input }).stdout);
  expect(result.bubbles).toHaveLength(200);
  expect(result.diagnostics.method).toBe("multipole");
});

test("probes are reported, with null outside the fluid", () => {
  const input = JSON.stringify({
    geometry: "free-space",
    probes: [
      [2, 0],
      [0, 0],
    ],
  });
  const [outside, inside] = JSON.parse(heleshaw("solve -", { input }).stdout).probes;
  // Around a round bubble of radius 1 at U = 2, w = z − 1/z.
  expect(outside).toEqual({
    point: [2, 0],
    potential: [expect.closeTo(1.5, 10), expect.closeTo(0, 10)],
    velocity: [expect.closeTo(1.25, 10), expect.closeTo(0, 10)],
  });
  expect(inside).toEqual({ point: [0, 0], potential: null, velocity: null });
});

test("the CSV of bubbles reads back as the same bubbles, and so does the result", () => {
  const table = heleshaw("solve - --table bubbles", { input: SCENE }).stdout;
  const result = heleshaw("solve -", { input: SCENE }).stdout;
  for (const input of [table, result]) {
    expect(JSON.parse(heleshaw("solve - --geometry channel", { input }).stdout).bubbles[0].area).toBeCloseTo(AREA, 9);
  }
});

test("circles turns bubbles into the circles that they came from", () => {
  const { circles } = JSON.parse(heleshaw("circles -", { input: heleshaw("solve -", { input: SCENE }).stdout }).stdout);
  const { bubbles } = JSON.parse(
    heleshaw("solve -", { input: JSON.stringify({ geometry: "channel", circles }) }).stdout,
  );
  expect(bubbles[0].area).toBeCloseTo(AREA, 9);
});

test("boundaries and grids come as CSV", () => {
  expect(heleshaw("solve - --table boundaries --points 5", { input: SCENE }).stdout.trim().split("\n")).toHaveLength(
    11,
  );
  const rows = heleshaw("field - --grid 3x2 --window -2,2,0,2", { input: '{"geometry":"free-space"}' })
    .stdout.trim()
    .split("\n");
  expect(
    rows
      .slice(0, 3)
      .map((row) => row.replace(/-?\d\.\d+(e-\d+)?/g, (text) => String(Number(Number(text).toFixed(8)) + 0))),
  ).toEqual(["x,y,phi,psi,pressure,vx,vy,bubble", "-2,0,-1.5,0,1.5,1.25,0,-1", "0,0,,,,,,0"]);
});

test("a failed solve leaves an older output as it was", () => {
  writeFileSync(join(cwd, "kept.json"), "old");
  const input = "x,y,area\n0,0.9,2\n";
  const { status, stderr } = heleshaw("solve - --geometry channel --out kept.json", { cwd, input });
  expect({ status, kept: readFileSync(join(cwd, "kept.json"), "utf8") }).toEqual({ status: 1, kept: "old" });
  expect(stderr).toMatch(/bubbles\[0\] presses against a wall/);
});

test("an interrupted write leaves an older output as it was, and nothing else", async () => {
  const folder = join(cwd, "interrupted");
  mkdirSync(folder);
  writeFileSync(join(folder, "kept.json"), "old");
  // Windows cannot send a signal to another process, so the child raises its own when it is told to.
  const relay = 'data:text/javascript,process.stdin.once("data", () => process.emit("SIGINT", "SIGINT"))';
  const flags = "solve --preset channel-25 --points 500000 --out kept.json".split(" ");
  const child = spawn(process.execPath, ["--import", relay, CLI, ...flags], { cwd: folder });
  await expect.poll(() => readdirSync(folder).length, { timeout: 20_000, interval: 5 }).toBe(2);
  child.stdin.write("now");
  await once(child, "exit");
  expect([readdirSync(folder), readFileSync(join(folder, "kept.json"), "utf8")]).toEqual([["kept.json"], "old"]);
});

test("a closed pipe ends quietly", async () => {
  const child = spawn(process.execPath, [CLI, ..."generate sunflower --count 100000".split(" ")]);
  const errors = text(child.stderr);
  child.stdout.once("data", () => child.stdout.destroy());
  expect([(await once(child, "exit"))[0], await errors]).toEqual([0, ""]);
});

test("presets lists the paper's examples", () => {
  expect(heleshaw("presets").stdout).toMatch(/^channel-25 +Twenty-five bubbles$/m);
});
