import { describe, expect, test } from "vitest";
import { generate } from "../../../src/index.ts";
import { seededRandom } from "../../../src/numerics/random.ts";
import { useEngine } from "../../support/fixtures.js";
import { crowdedScene, farthest, round } from "../../support/rounds.js";
import { SLOW } from "../../support/tags.js";

const node = useEngine();
const velocitiesOf = async (scene, tolerance = 1e-12) => (await node.engine.move(scene, { tolerance })).velocities;
const shifted = (bubbles, dx, flip = (y) => y) =>
  bubbles.map((bubble) => ({ ...bubble, centroid: [bubble.centroid[0] + dx, flip(bubble.centroid[1])] }));
const FEW = [round(0, 0.3, 0.25), round(0.42, 0.48, 0.2), round(0.2, 0.8, 0.1, 0), round(-0.3, 0.104, 0.1)];

describe("exact results", () => {
  test.each([
    [{}, 2],
    [{ mobility: 0.4 }, 0.4],
    [{ drag: 0 }, 2],
    [{ drag: 3 }, 1],
  ])("a lone bubble of radius 3 with %j has the speed %d", async (law, speed) => {
    const state = await node.engine.move(
      { geometry: "free-space", ...law, bubbles: [round(1, 2, 3)] },
      { duration: 5, tolerance: 1e-12 },
    );
    expect(farthest(state.velocities, [speed, 0])).toBeLessThan(1e-14);
    expect(farthest(state.centroids, [1 + 5 * speed, 2])).toBeLessThan(1e-12);
  });

  test("a scene beside a wall is half of its mirrored scene", async () => {
    // The last bubble is within the clearance of the wall, and so of its image by twice that.
    const bubbles = FEW.with(3, round(-0.3, 0.102, 0.1));
    const whole = await velocitiesOf({
      geometry: "free-space",
      drag: 0.2,
      bubbles: [...bubbles, ...shifted(bubbles, 0, (y) => -y)],
    });
    expect(
      farthest(await velocitiesOf({ geometry: "half-plane", drag: 0.2, bubbles }), whole.subarray(0, 8)),
    ).toBeLessThan(1e-11);
  });

  test.each([1.1, 3.9, 4.1, 30])("a channel of period %d is the middle of a long train", async (period) => {
    const copies = Math.ceil(24 / period);
    const columns = Array.from({ length: 2 * copies + 1 }, (_, k) => (k % 2 ? -1 : 1) * Math.ceil(k / 2));
    const train = await velocitiesOf({
      geometry: "channel",
      drag: 0.2,
      bubbles: columns.flatMap((k) => shifted(FEW, k * period)),
    });
    expect(
      farthest(await velocitiesOf({ geometry: "channel", drag: 0.2, period, bubbles: FEW }), train.subarray(0, 8)),
    ).toBeLessThan(1e-11);
  });

  test("a channel is half of one twice as wide that holds its mirror image too", async () => {
    const { bubbles, period, drag } = generate({ layout: "stream", count: 300 });
    const mirrored = [...bubbles, ...shifted(bubbles, 0, (y) => 2 - y)];
    const whole = await velocitiesOf({ geometry: "channel", walls: [-1, 3], period, drag, bubbles: mirrored }, 1e-10);
    expect(
      farthest(await velocitiesOf({ geometry: "channel", period, drag, bubbles }, 1e-10), whole.subarray(0, 600)),
    ).toBeLessThan(2e-10);
  });

  test("a bubble slides over a pillar at the velocity that a dense solver gives", async () => {
    const bubbles = [round(0, 0, 0.3, 0), round(-0.43358570920468736, 0.26084369414166086, 0.2)];
    const state = await node.engine.move({ geometry: "channel", bubbles }, { tolerance: 1e-12 });
    expect(farthest(state.velocities, [0, 0, 0.6587857964099316, 1.095062342566148])).toBeLessThan(1e-12);
    expect(state.contacts).toEqual([[0, 1]]);
  });
});

test("velocities keep their tolerance beside narrow gaps, among mixed sizes, in every geometry", SLOW, async () => {
  const ratios = [];
  for (let seed = 0; seed < 30; seed++) {
    const scene = crowdedScene(seededRandom(seed), { most: 8 });
    const exact = await velocitiesOf(scene, 1e-13);
    for (const tolerance of [0.1, 1e-3, 1e-7, 1e-11]) {
      const { velocities, diagnostics } = await node.engine.move(scene, { tolerance });
      expect(farthest(velocities, exact)).toBeLessThan(diagnostics.errorEstimate);
      ratios.push(farthest(velocities, exact) / tolerance);
    }
  }
  expect(Math.max(...ratios)).toBeLessThan(3);
  expect(ratios.filter((ratio) => ratio > 1).length).toBeLessThan(ratios.length / 10);
});

test("a packed pile behind a fence has its velocities to the tolerance", async () => {
  const [random, pitch] = [seededRandom(1), 0.1];
  const bubbles = Array.from({ length: 19 * 12 }, (_, k) => {
    const [column, row] = [Math.floor(k / 19), k % 19];
    const [x, y] = [(-column * pitch * Math.sqrt(3)) / 2, pitch * (row - 9.25 + (column % 2) / 2)];
    return round(x, y, pitch * (0.482 + 0.012 * random()), column === 0 && row % 3 === 0 ? 0 : undefined);
  });
  const scene = { geometry: "channel", drag: 0.05, bubbles };
  const state = await node.engine.move(scene, { tolerance: 1e-3 });
  expect(state.contacts.length).toBeGreaterThan(300);
  expect(farthest(state.velocities, await velocitiesOf(scene, 1e-6))).toBeLessThan(2e-3);
});

test.each([1e-20, 70, 1e20])("a scene in a unit of %d, turned and moved, has the same velocities", async (unit) => {
  const scene = { geometry: "channel", drag: 0.2, period: 2, bubbles: FEW };
  const turned = await node.engine.move(
    {
      geometry: "channel",
      walls: [4 * unit, 6 * unit],
      direction: "y",
      drag: 0.2 * unit,
      period: 2 * unit,
      bubbles: FEW.map(({ centroid: [x, y], area, mobility }) => ({
        centroid: [unit * (5 - y), unit * (x + 40)],
        area: area * unit ** 2,
        mobility,
      })),
    },
    { tolerance: 1e-10, duration: 0.2 * unit },
  );
  const plain = await node.engine.move(scene, { tolerance: 1e-10, duration: 0.2 });
  const back = (pairs, x, y, scale) =>
    pairs.map((_, i) => (i & 1 ? y - pairs[i - 1] / scale : pairs[i + 1] / scale - x));
  expect(farthest(back(turned.velocities, 0, 0, 1), plain.velocities)).toBeLessThan(1e-9);
  expect(farthest(back(turned.centroids, 40, 5, unit), plain.centroids)).toBeLessThan(1e-9);
});
