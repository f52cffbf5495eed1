import { expect, test } from "vitest";
import { useEngine } from "../../support/fixtures.js";
import { changesOf, findOverlap, outlineAreaOf, sumOf } from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";

const node = useEngine();
const move = (scene, duration, tolerance = 1e-3) => node.engine.move(scene, { duration, tolerance });
/** The small bubble runs into the large one at about time 0.4, and stays pressed against it. */
const PAIR = { geometry: "free-space", tension: 0.3, bubbles: [round(0, 0, 1), round(-1.2, 1.1, 0.5)] };

function expectOneBubbleOf({ bubbles }, state) {
  const area = sumOf(bubbles.map((bubble) => bubble.area));
  expect([[...state.areas], state.diagnostics.warnings]).toEqual([[expect.closeTo(area, 13)], []]);
  expect(outlineAreaOf(state, 0)).toBeCloseTo(area, 11);
  expect(findOverlap(state)).toBeUndefined();
}

test.each([1e-2, 1e-4])("two circles that merge relax to one of their total area, at %d", async (tolerance) => {
  const scene = { ...PAIR, merge: 0.1 };
  const state = await move(scene, 10, tolerance);
  expect(changesOf(state)).toMatchObject([{ kind: "merge", from: [0, 1], into: [2] }]);
  expectOneBubbleOf(scene, state);
  const [outline, [x, y]] = [state.boundary(0, 64), state.centroids];
  for (let i = 0; i < outline.length; i += 2)
    expect(Math.abs(Math.hypot(outline[i] - x, outline[i + 1] - y) - Math.hypot(1, 0.5))).toBeLessThan(3 * tolerance);
  expect(farthest(state.velocities, [2, 0])).toBeLessThan(3 * tolerance);
});

test("without merge, a pressed pair stays two", async () => {
  const state = await move(PAIR, 1);
  expect([state.ids, state.contacts, changesOf(state)]).toEqual([[0, 1], [[0, 1]], []]);
});

test.each([0, 0.1, 0.4])("with merge: %d, a pair merges that long after its contact", async (merge) => {
  const state = await move({ ...PAIR, merge }, 1);
  expect(state.events).toMatchObject([
    { kind: "contact", from: [0, 1] },
    { kind: "merge", from: [0, 1], into: [2] },
  ]);
  const lateness = state.events[1].time - state.events[0].time - merge;
  expect(lateness).toBeGreaterThan(-1e-9);
  expect(lateness).toBeLessThan(0.02);
  expectOneBubbleOf(PAIR, state);
});

test("a film's age is kept from call to call, and is in the user's units", async () => {
  const unit = 50;
  const bubbles = [round(0, 0, unit), round(-1.2 * unit, 1.1 * unit, 0.5 * unit)];
  const scene = {
    geometry: "channel",
    walls: [-8 * unit, 8 * unit],
    tension: 0.3 * unit * unit,
    merge: 0.4 * unit,
    bubbles,
  };
  let state = await move(scene, 0);
  const events = [];
  for (let frame = 0; frame < 15; frame++) {
    state = await move(state, 0.07 * unit);
    events.push(...state.events);
  }
  expect(events.map(({ kind }) => kind)).toEqual(["contact", "merge"]);
  expect(Math.abs(events[1].time - events[0].time - scene.merge)).toBeLessThan(0.02 * unit);
});

test("three in a row become one, by two merges", async () => {
  const scene = { ...PAIR, merge: 0.1, bubbles: [round(0, 0, 1), round(1.51, 0, 0.5), round(-1.71, 0, 0.7)] };
  const state = await move(scene, 1);
  const [first, second, ...others] = changesOf(state);
  expect([first.into, second.into, others, state.ids]).toEqual([[3], [4], [], [4]]);
  expect([...first.from, ...second.from].sort()).toEqual([0, 1, 2, 3]);
  // The second film's age outlasts the first merge.
  expect(second.time).toBeLessThan(1.5 * scene.merge);
  expectOneBubbleOf(scene, state);
});

test("a merge across a period's end is the same as one in its middle, and lies where the larger did", async () => {
  const period = 4;
  const sceneAt = (x, periods) => ({
    geometry: "channel",
    period,
    tension: 0.1,
    merge: 0.02,
    bubbles: [round(x - 0.61 + periods * period, 0.02, 0.2), round(x, 0, 0.405)],
  });
  const middle = await move(sceneAt(2, 0), 0.3);
  for (const periods of [1, -3]) {
    const scene = sceneAt(0.35, periods);
    const state = await move(scene, 0.3);
    expectOneBubbleOf(scene, state);
    expect(changesOf(state)[0].time).toBeCloseTo(changesOf(middle)[0].time, 2);
    expect(farthest(state.centroids, [middle.centroids[0] - 1.65, middle.centroids[1]])).toBeLessThan(3e-3);
  }
});

test.each([
  ["its own copy", { period: 1.02, bubbles: [round(0, 0, 0.5)] }, [0, 0]],
  ["a wall", { bubbles: [round(0, 0.49, 0.5)] }, [0, -2]],
])("a bubble never merges with %s", async (_name, cell, contact) => {
  const scene = { geometry: "channel", tension: 0.3, ...cell };
  const [state, plain] = [await move({ ...scene, merge: 0 }, 0.1), await move(scene, 0.1)];
  expect([state.contacts, state.ids, state.events]).toEqual([[contact], [0], []]);
  expect(farthest(state.centroids, plain.centroids)).toBeLessThan(1e-3);
  expectOneBubbleOf(scene, state);
});
