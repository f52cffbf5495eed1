import { expect, test } from "vitest";
import { generate, motionPresets, ShapeError } from "../../../src/index.ts";
import { seededRandom } from "../../../src/numerics/random.ts";
import { polygonArea } from "../../../src/scene/polygons.ts";
import { useEngine } from "../../support/fixtures.js";
import { COLLISION, leastGapOf, polar, TOO_WIDE } from "../../support/outlines.js";
import { crowdedScene, farthest, radiusOf, round } from "../../support/rounds.js";
import { SLOW } from "../../support/tags.js";

const node = useEngine();
const move = (scene, options) => node.engine.move(scene, options);
const presetOf = (wanted) => motionPresets().find(({ name }) => name === wanted).scene;

test("velocities keep their tolerance beside narrow gaps, among mixed sizes, in every geometry", SLOW, async () => {
  for (let seed = 0; seed < 10; seed++) {
    const { geometry, period, bubbles } = crowdedScene(seededRandom(seed), { most: 5, spread: 8, narrowest: 4e-3 });
    const free = bubbles.map(({ centroid, area }) => ({ centroid, area }));
    const scene = { geometry, period, clearance: 1e-3, tension: 0.3 * radiusOf(free[0]) ** 2, bubbles: free };
    const exact = await move(scene, { tolerance: 1e-10 });
    for (const tolerance of [1e-2, 1e-5, 1e-8])
      expect(farthest((await move(scene, { tolerance })).velocities, exact.velocities), `seed ${seed}`).toBeLessThan(
        3 * tolerance,
      );
  }
});

test("paths and velocities keep their tolerance through a collision", async () => {
  const exact = await move(COLLISION, { duration: 0.6, tolerance: 1e-6 });
  expect(exact.contacts).toContainEqual([0, 1]);
  for (const tolerance of [1e-2, 1e-3, 1e-4]) {
    const state = await move(COLLISION, { duration: 0.6, tolerance });
    expect(farthest(state.centroids, exact.centroids)).toBeLessThan(3 * tolerance);
    expect(farthest(state.velocities, exact.velocities)).toBeLessThan(state.diagnostics.errorEstimate);
  }
});

test("a crowd keeps its areas and its films open", async () => {
  let state = await move(presetOf("crowd"), { tolerance: 1e-2 });
  for (let frame = 0; frame < 6; frame++) {
    state = await move(state, { duration: 0.25 });
    expect(leastGapOf(state)).toBeGreaterThan(0.1 * 0.05 * 0.1);
    for (const [j, area] of state.areas.entries())
      expect(polygonArea(state.boundary(j, 2048)) / area).toBeCloseTo(1, 4);
  }
  expect(state.contacts.length).toBeGreaterThan(4);
  const again = await move(JSON.parse(JSON.stringify(state.scene())), { duration: 0.02, tolerance: 1e-2 });
  expect(again.diagnostics.warnings).toEqual([]);
  expect(farthest(again.centroids, (await move(state, { duration: 0.02 })).centroids)).toBeLessThan(3e-3);
});

test("two bubbles that are together wider than the channel squeeze past each other", async () => {
  const scene = presetOf("squeeze");
  expect(radiusOf(scene.bubbles[0]) + radiusOf(scene.bubbles[1])).toBeGreaterThan(1);
  const state = await move(scene, { duration: 4, tolerance: 1e-2 });
  expect([state.centroids[2] < state.centroids[0] - 0.5, leastGapOf(state) > 0]).toEqual([true, true]);
});

test("the number of nodes adapts to the shape", async () => {
  const nodesOf = (state) => state.scene().bubbles[0].boundary.length;
  const star = await move({
    geometry: "free-space",
    tension: 1,
    bubbles: [polar(32, (t) => 1 + 0.25 * Math.cos(5 * t))],
  });
  const relaxed = await move(star, { duration: 3 });
  expect([nodesOf(star) > 200, nodesOf(relaxed) < 50]).toEqual([true, true]);
});

test("without split, a pinch-off ends the run, at a time that the tolerance hardly changes", async () => {
  const scene = { ...TOO_WIDE, time: 10, bubbles: [round(-30, 0, 0.1), ...TOO_WIDE.bubbles] };
  for (const tolerance of [1e-2, 1e-3]) {
    const error = await move(scene, { duration: 3, tolerance }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ShapeError);
    expect(error).toMatchObject({ reason: "pinch-off", bubble: 1 });
    expect(Math.abs(error.time - 11.788)).toBeLessThan(20 * tolerance);
    expect(error.message).toMatch(/^Bubble 1 pinches off at time 11\./);
  }
});

test("a crowd with very thin films goes on, and pinches off when it would with the usual ones", SLOW, async () => {
  const { drag: radius, period: _, ...stream } = generate({ layout: "stream", count: 20, fill: 0.2, seed: 14 });
  async function endWith(clearance) {
    let state = await move({ ...stream, clearance, tension: 0.3 * radius * radius }, { tolerance: 1e-2 });
    while (state.time < 0.5) state = await move(state, { duration: radius / 10 });
  }
  for (const clearance of [0.05, 0.003])
    await expect(endWith(clearance)).rejects.toMatchObject({
      reason: "pinch-off",
      bubble: 3,
      time: expect.closeTo(0.375, 1.5),
    });
});

test("a shape that needs more nodes than the limit is refused by name", async () => {
  const bubbles = [round(9, 0, 1), polar(256, (t) => 1 + 0.3 * Math.cos(20 * t))];
  const refusal = move({ geometry: "free-space", tension: 1, bubbles }, { tolerance: 1e-10 });
  await expect(refusal).rejects.toMatchObject({ name: "ShapeError", reason: "limit", bubble: 1, time: 0 });
});

test("the work grows in proportion to the bubbles", SLOW, async () => {
  const diagnosticsFor = async (count) => {
    const { drag, ...stream } = generate({ layout: "stream", count });
    return (await move({ ...stream, tension: 0.3 * drag * drag }, { tolerance: 1e-2, duration: drag / 5 })).diagnostics;
  };
  const [few, many] = [await diagnosticsFor(200), await diagnosticsFor(2000)];
  expect([many.cpuBytes / few.cpuBytes < 12, many.iterations / few.iterations < 2.5]).toEqual([true, true]);
});
