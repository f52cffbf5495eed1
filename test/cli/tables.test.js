import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { heleshaw, useScratchFolder } from "../support/command.js";

const cwd = useScratchFolder();
const run = (line, input) => heleshaw(line, { cwd, input });
const SLICES = " ,Area,X,Y,Slice\n1,310,40.25,52.5,1\n2,820,120.75,80.5,1\n3,312,42.5,52.75,2\n4,818,123.25,80.25,2\n";
const PACKING = "x,y,radius\n0,0,0.3\n0.65,0,0.3\n-0.65,0,0.3\n";
const roundedTriples = ({ bubbles }) =>
  bubbles.flatMap(({ centroid, area }) => [...centroid, area].map((value) => Number(value.toFixed(5))));

test("a table in pixels is solved between its walls, and the stored result keeps them", () => {
  expect(run("solve - --geometry channel --where Slice=2", SLICES)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/--walls A,B/),
  });
  expect(run("solve - --walls -10,140 --direction -x --where Slice=2 --out result.json", SLICES)).toMatchObject({
    status: 0,
    stderr: "",
  });
  for (const result of [readFileSync(join(cwd, "result.json"), "utf8"), run("solve result.json").stdout].map((text) =>
    JSON.parse(text),
  )) {
    expect(result).toMatchObject({ format: 1, geometry: "channel", walls: [-10, 140], direction: "-x" });
    expect(roundedTriples(result)).toEqual([42.5, 52.75, 312, 123.25, 80.25, 818]);
  }
  expect(JSON.parse(run("solve result.json --geometry free-space").stdout).walls).toBeUndefined();
});

test("columns are named by a flag", () => {
  const { stdout } = run(
    "solve - --geometry free-space --columns x=u,y=v --columns radius=w --radius-of bubbles",
    "u,v,w\n0.1,0.2,0.5",
  );
  expect(roundedTriples(JSON.parse(stdout))).toEqual([0.1, 0.2, 0.7854]);
});

test("the error for circles that cover α suggests a free point", () => {
  const { status, stderr } = run("solve - --geometry free-space", PACKING);
  expect([status, stderr]).toEqual([2, expect.stringMatching(/paper's circles.*\n.*--alpha 0,0.6\)/)]);
  expect(JSON.parse(run("solve - --geometry free-space --alpha 0,0.6", PACKING).stdout).bubbles).toHaveLength(4);
});

test.each([
  ["solve - --geometry free-space", SLICES, /column Slice.*--where Slice=1/],
  ["solve - --where Slice", SLICES, /--where is "Slice". Give a column and its value/],
  ["solve - --columns x=X,x=Y", SLICES, /x is given twice/],
  ["solve --preset channel-25 --walls 0,1", "", /goes with a scene of bubbles/],
  ["solve -", "[".repeat(200_000), /limit on nesting/],
])("%s is refused as bad input", (line, input, message) => {
  expect(run(line, input)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("the manual's example of ImageJ's table gives a figure in pixels", () => {
  const example = /## From an image.*?```csv\n(.*?)```.*?npx heleshaw (.*?)\n/s.exec(
    readFileSync("docs/scenes.md", "utf8").replaceAll("\r", ""),
  );
  writeFileSync(join(cwd, "Results.csv"), example[1]);
  expect(run(example[2])).toMatchObject({ status: 0, stderr: "" });
  expect(readFileSync(join(cwd, "droplets.svg"), "utf8")).toMatch(/class="streamlines".*class="bubbles".*>300</s);
});
