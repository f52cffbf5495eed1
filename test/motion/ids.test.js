import { expect, test } from "vitest";
import { readScene, toCsv } from "../../src/index.ts";
import { modelOf, withReplacedBubbles } from "../../src/motion/model.ts";
import { checkMotion } from "../../src/scene/check-motion.ts";
import { useEngine } from "../support/fixtures.js";
import { round } from "../support/rounds.js";

const node = useEngine();
const sceneWith = (ids, keys) => ({
  geometry: "free-space",
  ...keys,
  bubbles: ids.map((id, j) => ({ ...round(3 * j, 0, 1), id })),
});

test.each([
  [[undefined, undefined], undefined, [0, 1], 2],
  [[17, "a", undefined], undefined, [17, "a", 2], 18],
  [[undefined, 0, "7", -3.5], undefined, [8, 0, "7", -3.5], 9],
  [[undefined, 1], 5, [5, 1], 6],
  [["a", 1e300], undefined, ["a", 1e300], 0],
])("the ids %j with the nextId %s become %j", (given, stated, ids, nextId) => {
  expect(checkMotion(sceneWith(given, { nextId: stated }))).toMatchObject({ ids, nextId });
});

test.each([
  [sceneWith([5, 1, "5"]), "bubbles[2].id", /So is that of bubbles\[0]/],
  [sceneWith([""]), "bubbles[0].id", /not empty/],
  [sceneWith([null]), "bubbles[0].id", /finite number/],
  [sceneWith([], { nextId: 1.5 }), "nextId", /whole number/],
  [sceneWith([], { split: true }), "split", /Give a tension/],
  [sceneWith([], { merge: 0 }), "merge", /Give a tension/],
  [sceneWith([], { tension: 1, split: "yes" }), "split", /true or false/],
  [sceneWith([], { tension: 1, merge: -1 }), "merge", /0 or more/],
  [sceneWith([], { tension: 1, merge: true }), "merge", /Give the time/],
])("bad ids and rules are refused by name: %#", async (scene, item, message) => {
  await expect(node.engine.move(scene)).rejects.toMatchObject({ item, message: expect.stringMatching(message) });
});

test("a scene without ids gets none back, so its bubbles can be copied", async () => {
  const state = await node.engine.move(sceneWith([undefined, undefined], { split: false }));
  const scene = state.scene();
  expect([state.ids, state.events]).toEqual([[0, 1], []]);
  expect(scene).toEqual({
    geometry: "free-space",
    split: false,
    time: 0,
    bubbles: [round(0, 0, 1), round(3, 0, 1)],
  });
  expect(Object.keys(state.bubbles[0])).toEqual(["centroid", "area", "velocity"]);
  const bubbles = [...scene.bubbles, { ...scene.bubbles[0], centroid: [0, 5] }];
  expect((await node.engine.move({ ...scene, bubbles })).ids).toEqual([0, 1, 2]);
});

test("ids outlast edits and files, none is used twice, and a steady solve ignores them", async () => {
  const scene = (await node.engine.move(sceneWith(["a", 1, 2]), { duration: 0.1 })).scene();
  const edited = { ...scene, bubbles: [round(0, 9, 1), scene.bubbles[1], scene.bubbles[0]] };
  const state = await node.engine.move(readScene(JSON.stringify(edited)));
  expect([state.ids, state.bubbles[2].id]).toEqual([[3, 1, "a"], "a"]);
  const steady = { geometry: "free-space", split: false, bubbles: scene.bubbles };
  expect((await node.engine.solve(steady, { tolerance: 1e-3 })).areas).toHaveLength(3);
});

test("replaced bubbles get new ids, after the survivors", () => {
  const model = modelOf(checkMotion(sceneWith(["a", 7, "b"], { tension: 1 })));
  const { id, radii, stated } = withReplacedBubbles(model, [1], [Math.PI / 4, 4 * Math.PI]);
  expect([id === model.id, [...radii], stated.ids, stated.nextId]).toEqual([
    false,
    [1, 1, 0.5, 2],
    ["a", "b", 8, 9],
    10,
  ]);
});

test("a table's ids are read only when their column is named, and any text comes back from toCsv", async () => {
  const options = { geometry: "free-space", moving: true };
  const named = { ...options, columns: { id: "id" } };
  const repeated = "id,x,y,radius\n1,0,0,1\n1,3,0,1\n";
  expect(readScene(repeated, options).bubbles).toEqual([round(0, 0, 1), round(3, 0, 1)]);
  expect(() => readScene(repeated, named)).toThrow(/Lines 2 and 3 both have the id "1"/);
  const numbered = { ...options, columns: { id: "1", x: "2", y: "3", radius: "4" } };
  expect(readScene("left,0,0,1\n,3,0,1\n", numbered).bubbles.map(({ id }) => id)).toEqual(["left", 1]);

  const ids = [-4, "007", 'a "b", c', "two\nlines", "=1+1", "'@x", "'plain", "<i>"];
  const table = toCsv(await node.engine.move(sceneWith(ids), { tolerance: 1e-2 }));
  expect(table).toMatch(/^bubble,x,y,area,vx,vy,id\n.*,-4\n.*,'=1\+1\n/s);
  expect(readScene(table, named).bubbles.map(({ id }) => id)).toEqual(ids);
});
