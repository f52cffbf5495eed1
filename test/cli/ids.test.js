import { expect, test } from "vitest";
import { readScene } from "../../src/index.ts";
import { heleshaw } from "../support/command.js";
import { round } from "../support/rounds.js";

const run = (line, input) => heleshaw(`move - ${line}`, { input });
const idsOf = ({ bubbles }) => bubbles.map(({ id }) => id);
const TABLE = "id,x,y,radius\n17,0,0.2,0.1\n42,1,0,0.3\n";
const AWKWARD_IDS = ['"contacts":[]}', "a,\n<b>&"];
const PAIR = { geometry: "channel", drag: 0.2, bubbles: [round(0, 0, 0.4), round(0.7, 0.1, 0.2)] };
const NAMED = JSON.stringify({
  ...PAIR,
  bubbles: PAIR.bubbles.map((bubble, j) => ({ ...bubble, id: AWKWARD_IDS[j] })),
});

test("a table's ids come back, also through a release", () => {
  for (const flags of ["", " --release --tension 0.1 --tolerance 1e-2"])
    expect(idsOf(JSON.parse(run(`--walls -1,1 --columns id=id${flags}`, TABLE).stdout).frames[0])).toEqual([17, 42]);
  expect(run("--walls -1,1 --columns id=id --format csv", TABLE).stdout).toMatch(
    /^time,bubble,x,y,vx,vy,id\n0,0,.*,17\n0,1,.*,42\n$/,
  );
});

test("frames carry ids and events, and a run without ids of its own opens without them", () => {
  const { stdout } = run("--until 1 --every 0.5 --tolerance 1e-3", JSON.stringify(PAIR));
  const { frames } = JSON.parse(stdout);
  expect([idsOf(frames[2]), frames[0].events]).toEqual([[0, 1], []]);
  expect(frames.flatMap(({ events }) => events)).toMatchObject([{ kind: "contact", from: [0, 1], into: [] }]);
  expect(Object.keys(readScene(stdout).bubbles[0])).toEqual(["centroid", "area"]);
});

test("a run with awkward ids opens wherever it is cut, and they stay text in a figure", () => {
  const { stdout } = run("--until 1 --every 1 --tolerance 1e-3", NAMED);
  const lastFrame = stdout.indexOf('\n{"time":1');
  for (let end = lastFrame; end < stdout.length; end++)
    expect(idsOf(readScene(stdout.slice(0, end)))).toEqual(AWKWARD_IDS);
  expect(run("--until 0.1 --tolerance 1e-2 --format svg", NAMED).stdout).toContain("<title>a,&#60;b&#62;&#38;</title>");
});

test("--split and --merge need a tension, are stored, and go with the tension when a flag replaces that", () => {
  expect(run("--split", NAMED)).toMatchObject({ status: 2, stderr: expect.stringMatching(/split is true.*--tension/) });
  const { stdout } = run("--tension 0.1 --split --merge 0.5 --tolerance 1e-2", NAMED);
  expect(JSON.parse(run("--tolerance 1e-2", stdout).stdout)).toMatchObject({ split: true, merge: 0.5 });
  const asCircles = JSON.parse(run("--mobility 1", stdout).stdout);
  expect([asCircles.split, asCircles.merge, idsOf(asCircles.frames[0])]).toEqual([undefined, undefined, AWKWARD_IDS]);
});
