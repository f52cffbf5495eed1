import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readScene } from "../../src/index.ts";
import { CLI, heleshaw, useScratchFolder } from "../support/command.js";
import { farthest, round } from "../support/rounds.js";
import { SLOW } from "../support/tags.js";

const folder = useScratchFolder();
const run = (line, input) => heleshaw(`move ${line}`, { cwd: folder, input });
const read = (name) => readFileSync(join(folder, name), "utf8");
const SCENE = JSON.stringify({
  geometry: "channel",
  period: 3,
  drag: 0.2,
  bubbles: [round(0, 0, 0.4), round(0.7, 0.1, 0.2), round(2, -0.8, 0.1, 0)],
});
const lastCentroids = ({ frames }) => frames.at(-1).bubbles.flatMap(({ centroid }) => centroid);
/** A run as format 1 has it. It must open for ever. */
const STORED_RUN = `{"format":1,"kind":"motion","geometry":"channel","walls":[0,10],"direction":"-x","drag":2,"period":30,"frames":[
{"time":0,"bubbles":[{"area":3,"centroid":[0,4],"velocity":[-1,0],"boundary":[]}],"contacts":[]},
{"time":2,"bubbles":[{"area":3,"centroid":[-2,4],"velocity":[-1,0],"mobility":1,"boundary":[]}],"contacts":[]}
],"diagnostics":{"backend":"cpu"}}
`;

test("frames are at 0, at every DT and at T, and a stored run resumes as if it had not stopped", () => {
  const whole = JSON.parse(run("- --until 1.25 --every 0.1 --tolerance 1e-9 --points 4", SCENE).stdout);
  expect(whole).toMatchObject({
    format: 1,
    kind: "motion",
    geometry: "channel",
    period: 3,
    diagnostics: { backend: "cpu" },
  });
  expect(whole.frames.map(({ time }) => time)).toEqual([
    0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.25,
  ]);
  expect(whole.frames[0].bubbles[1].boundary[0]).toEqual([expect.closeTo(0.9, 14), 0.1]);
  expect(run("- --until 0.8 --tolerance 1e-9 --out first.json", SCENE)).toMatchObject({
    status: 0,
    stdout: "",
    stderr: "",
  });
  const second = JSON.parse(run("first.json --until 1.25 --tolerance 1e-9").stdout);
  expect(second.frames.map(({ time, contacts }) => [time, contacts])[0]).toEqual([0.8, [[0, 1]]]);
  expect(farthest(lastCentroids(second), lastCentroids(whole))).toBeLessThan(2e-9);
  expect(run("first.json --until 2 --out first.json")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/would be lost/),
  });
});

test("a stored run opens as its last whole frame, however it has been laid out or cut", () => {
  const expected = {
    geometry: "channel",
    walls: [0, 10],
    direction: "-x",
    drag: 2,
    period: 30,
    time: 2,
    bubbles: [{ centroid: [-2, 4], area: 3, mobility: 1 }],
  };
  const texts = [STORED_RUN, STORED_RUN.replaceAll("\n", "\r\n"), JSON.stringify(JSON.parse(STORED_RUN), null, 2)];
  for (const text of texts) expect(readScene(text)).toEqual(expected);
  expect(readScene(STORED_RUN.slice(0, -60)).time).toBe(0);
  const [header, first, ...rest] = STORED_RUN.split("\n");
  writeFileSync(join(folder, "long.json"), [header, ...Array(400_000).fill(first), ...rest].join("\n"));
  expect(JSON.parse(run("long.json").stdout).frames.map(({ time }) => time)).toEqual([2]);
});

test("a table's radius is a bubble's own, and tracks go out as CSV and SVG in its coordinates", () => {
  const flags = "--walls -0.5,0.5 --direction -y --mobility 0.5 --period 2 --until 1";
  const table = "x,y,radius\n0,0.2,0.1\n";
  const lines = run(`- ${flags} --every 0.5 --format csv`, table).stdout.trim().split("\n");
  expect(lines[0]).toBe("time,bubble,x,y,vx,vy");
  const [time, , x, y, , vy] = lines[3].split(",").map(Number);
  expect([lines.length, time, x, y]).toEqual([4, 1, expect.closeTo(0, 6), expect.closeTo(0.2 + vy, 6)]);
  expect(vy).toBeCloseTo(-0.49, 1);
  expect(JSON.parse(run("- --geometry free-space", table).stdout).frames[0].bubbles[0].area).toBeCloseTo(
    Math.PI / 100,
    14,
  );
  run(`- ${flags} --out paths.svg`, table);
  expect(read("paths.svg")).toMatch(/^<svg.*class="start".*class="bubbles".*class="paths".*t = 1</s);
});

test("a run that is killed or interrupted keeps its frames", SLOW, async () => {
  const relay = 'data:text/javascript,process.stdin.once("data", () => process.emit("SIGINT", "SIGINT"))';
  for (const [name, stop, failure] of [
    ["killed.json", (child) => child.kill("SIGKILL"), /stopped before its end/],
    ["interrupted.json", (child) => child.stdin.write("now"), /stopped by SIGINT/],
  ]) {
    const flags = `move --preset overtaking --until 1e6 --every 2 --tolerance 1e-9 --out ${name}`.split(" ");
    const child = spawn(process.execPath, ["--import", relay, CLI, ...flags], { cwd: folder });
    await expect
      .poll(() => existsSync(join(folder, name)) && read(name).split("\n").length, { timeout: 30_000 })
      .toBeGreaterThan(5);
    stop(child);
    await once(child, "exit");
    expect(JSON.parse(read(name)).failure).toMatch(failure);
    expect(readScene(read(name)).time).toBeGreaterThan(0);
  }
});

test("a run that fails keeps its frames, and one that cannot begin leaves an old file alone", SLOW, () => {
  // The tiny bubble reaches a pillar, whose expansion order would then exceed the limit.
  const scene = { geometry: "free-space", clearance: 1e-4, bubbles: [round(0, 0, 1, 0), round(-1.5, 0, 1e-4)] };
  const failed = run("- --until 50 --every 0.1 --tolerance 1e-3 --out failed.json", JSON.stringify(scene));
  expect(failed).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Bubble 0 is .* from bubble 1, which needs a series/),
  });
  const kept = read("failed.json");
  expect(JSON.parse(kept)).toMatchObject({
    failure: expect.stringMatching(/needs a series/),
    frames: expect.arrayContaining([expect.objectContaining({ time: 0.5 })]),
  });
  for (const flags of ["--period 0.5", "--until -1", "--until 1 --every 0", "--drag 1 --mobility 1"])
    expect(run(`- ${flags} --out failed.json`, SCENE).status).toBe(2);
  expect(read("failed.json")).toBe(kept);
});
