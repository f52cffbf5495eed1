import { expect, test } from "vitest";
import { heleshaw } from "../support/command.js";
import { DUMBBELL } from "../support/outlines.js";
import { round } from "../support/rounds.js";

const run = (line, input) => heleshaw(`move - --tolerance 1e-2 ${line}`, { input }).stdout;
const idsOf = ({ bubbles }) => bubbles.map(({ id }) => id);
const changesIn = ({ frames }) => frames.flatMap(({ events }) => events).filter(({ kind }) => kind !== "contact");
const SCENE = JSON.stringify({
  ...DUMBBELL,
  bubbles: [
    { ...DUMBBELL.bubbles[0], id: "a,b" },
    { ...round(6, 0, 0.3), id: 7 },
  ],
});

test("a run that is stopped after a split and taken up again keeps its ids and its rules", () => {
  const stored = run("--split --until 0.6 --every 0.1", SCENE);
  const first = JSON.parse(stored);
  expect(changesIn(first)).toMatchObject([{ kind: "split", from: ["a,b"], into: [8, 9] }]);
  const second = JSON.parse(run("--until 0.7", stored));
  expect([second.split, second.frames.map(idsOf), changesIn(second)]).toEqual([true, Array(2).fill([7, 8, 9]), []]);
});

test("tracks go on through a split, in a table and in a figure", () => {
  expect(run("--split --until 0.6 --format csv", SCENE)).toMatch(
    /^time.*,id\n0,0,.*,"a,b"\n0,1,.*,7\n0.6,0,.*,7\n0.6,1,.*,8\n0.6,2,.*,9\n$/,
  );
  const paths = run("--split --until 0.6 --every 0.05 --format svg", SCENE).matchAll(/d="([^"]*)"><title>(.*?)</g);
  const subpaths = Array.from(paths, ([, data, id]) => [id, data.split("M").length - 1]);
  expect(subpaths).toEqual([
    ["a,b", 1],
    ["7", 1],
    ["8", 2],
    ["9", 2],
  ]);
});
