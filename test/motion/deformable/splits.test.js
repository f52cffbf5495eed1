import { expect, test } from "vitest";
import { useEngine } from "../../support/fixtures.js";
import {
  changesOf,
  DUMBBELL,
  dumbbell,
  findOverlap,
  mapped,
  outlineAreaOf,
  sampled,
  sumOf,
} from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";
import { SLOW } from "../../support/tags.js";

const node = useEngine();
const move = (scene, duration, tolerance = 1e-3) =>
  node.engine.move({ split: true, ...scene }, { duration, tolerance });
const areaOf = async (scene) => (await move(scene, 0)).areas[0];

function expectAreaKept(state, area) {
  expect(Math.abs(sumOf(state.areas) / area - 1)).toBeLessThan(1e-14);
  for (const [j, own] of state.areas.entries()) expect(Math.abs(outlineAreaOf(state, j) / own - 1)).toBeLessThan(1e-12);
}

/** The dumbbell at half its size, which fits a channel, with its neck at x. */
function inChannel(x) {
  const bubbles = [mapped(DUMBBELL.bubbles[0], (point) => [x + point[0] / 2, point[1] / 2])];
  return { geometry: "channel", tension: DUMBBELL.tension / 4, bubbles };
}

test("a dumbbell splits once, at a time and into areas that the tolerance hardly changes", SLOW, async () => {
  const [area, exact] = [await areaOf(DUMBBELL), await move(DUMBBELL, 0.6, 1e-5)];
  expectAreaKept(exact, area);
  for (const tolerance of [1e-2, 1e-3, 1e-4]) {
    const state = await move(DUMBBELL, 0.6, tolerance);
    expect(changesOf(state)).toMatchObject([{ kind: "split", from: [0], into: [1, 2] }]);
    expect([state.ids, state.diagnostics.warnings, findOverlap(state)]).toEqual([[1, 2], [], undefined]);
    expect(Math.abs(changesOf(state)[0].time - changesOf(exact)[0].time)).toBeLessThan(3 * tolerance);
    expect(Math.abs(state.areas[0] - exact.areas[0]) / area).toBeLessThan(Math.max(1e-3, tolerance));
    expectAreaKept(state, area);
  }
  // The upper lobe is the larger, and comes first.
  expect([exact.areas[0] > exact.areas[1], exact.centroids[1] > 0, exact.centroids[3] < 0]).toEqual([true, true, true]);
});

test("without split the run ends at that time, and the message names the key and the flag", async () => {
  const [{ time }] = changesOf(await move(DUMBBELL, 0.45));
  for (const split of [undefined, false])
    await expect(move({ ...DUMBBELL, split }, 0.45)).rejects.toMatchObject({
      name: "ShapeError",
      reason: "pinch-off",
      time: expect.closeTo(time, 2),
      message: expect.stringContaining("split: true (--split)"),
    });
});

test("a fragment that is too small goes to its sibling, which keeps its id and its area, with no event", async () => {
  // The lobe above y = 1.05 has a fiftieth of the area.
  const widthAt = (u) => 0.01 + 1.3 * Math.exp(1.3 * u) * (u - 0.7) ** 2;
  const boundary = sampled(64, (t) => [Math.sin(t) * widthAt(Math.cos(t)), 1.5 * Math.cos(t)]);
  const scene = { ...DUMBBELL, bubbles: [{ id: "drop", boundary }] };
  await expect(move({ ...scene, split: false }, 0.02)).rejects.toMatchObject({ reason: "pinch-off" });
  const [area, state] = [await areaOf(scene), await move(scene, 0.02)];
  expect([state.ids, [...state.areas], state.events, state.diagnostics.warnings]).toEqual([["drop"], [area], [], []]);
  expectAreaKept(state, area);
  expect(Math.max(...state.boundary(0).filter((_, i) => i & 1))).toBeLessThan(1.1);
});

test("a neck that starts under 0.02 of the radius splits at once, or ends the run without split", async () => {
  const scene = { ...DUMBBELL, time: 5, bubbles: [dumbbell(0.005)] };
  const state = await move(scene, 0.1, 1e-2);
  expect(changesOf(state)).toEqual([{ time: 5, kind: "split", from: [0], into: [1, 2] }]);
  expect(findOverlap(state)).toBeUndefined();
  expectAreaKept(state, await areaOf(scene));
  await expect(move({ ...scene, split: false }, 0.1)).rejects.toMatchObject({ reason: "pinch-off", time: 5 });
});

test("a split across a period's end is the same as one in its middle", SLOW, async () => {
  const [period, duration] = [3, 0.4];
  const middle = await move({ ...inChannel(1), period }, duration);
  const [{ time }] = changesOf(middle);
  const atSplit = await move({ ...inChannel(1), period }, 0.99 * time);
  for (const end of [0, 5 * period]) {
    const shift = end - atSplit.centroids[0];
    const state = await move({ ...inChannel(1 + shift), period }, duration);
    expect(changesOf(state)).toEqual([{ time: expect.closeTo(time, 2), kind: "split", from: [0], into: [1, 2] }]);
    const expected = middle.centroids.map((value, i) => (i & 1 ? value : value + shift));
    expect(farthest(state.centroids, expected)).toBeLessThan(3e-3);
    expect(findOverlap(state)).toBeUndefined();
    expectAreaKept(state, atSplit.areas[0]);
  }
});

test.each([
  ["-x", ([x, y]) => [500 - 70 * x, 100 + 70 * y]],
  ["y", ([x, y]) => [100 + 70 * y, 500 + 70 * x]],
])("a split in the user's coordinates, along %s, is the paper's", async (direction, toUser) => {
  const [unit, duration, paper] = [70, 0.4, inChannel(0)];
  const plain = await move(paper, duration);
  const bubbles = [mapped(paper.bubbles[0], toUser)];
  const scene = { ...paper, walls: [30, 170], direction, time: 1000, tension: paper.tension * unit * unit, bubbles };
  const state = await move(scene, duration * unit);
  expect(changesOf(state)).toMatchObject([{ kind: "split", from: [0], into: [1, 2] }]);
  expect((changesOf(state)[0].time - 1000) / unit).toBeCloseTo(changesOf(plain)[0].time, 2);
  const expected = plain.bubbles.flatMap(({ centroid }) => toUser(centroid));
  expect(farthest(state.centroids, expected)).toBeLessThan(3e-3 * unit);
  expect(state.areas[0] / (unit * unit * plain.areas[0])).toBeCloseTo(1, 2);
  expectAreaKept(state, await areaOf(scene));
});

test("in a crowd at a loose tolerance, a pressed bubble's smaller lobe goes to its sibling", async () => {
  // The lobes have radii of 0.47 and 0.41, and the crowd's mean is 0.8. √B is 0.25.
  const others = Array.from({ length: 19 }, (_, i) => round(10 + 4 * i, 0, 0.8));
  const top = Math.max(...dumbbell(0.005).boundary.map(([, y]) => y));
  async function splitsOf(gap, count, tolerance) {
    const bubbles = [dumbbell(0.005), round(0, top + gap + 0.8, 0.8), ...others.slice(0, count - 2)];
    const scene = { ...DUMBBELL, tension: 0.0625, bubbles };
    const state = await move(scene, 1e-6, tolerance);
    expect(sumOf(state.areas) / sumOf((await move(scene, 0, 1e-2)).areas)).toBeCloseTo(1, 13);
    return changesOf(state).length;
  }
  expect(await splitsOf(0.03, 20, 1e-2)).toBe(0);
  expect([await splitsOf(0.3, 20, 1e-2), await splitsOf(0.03, 2, 1e-2), await splitsOf(0.03, 20, 1e-3)]).toEqual([
    1, 1, 1,
  ]);
});
