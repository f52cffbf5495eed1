import { expect, test } from "vitest";
import { useEngine } from "../support/fixtures.js";
import { roundTripFlow } from "../support/round-trips.js";
import { circle, worstError } from "../support/scenes.js";
import MIXED_SIZES from "./mixed-sizes.json" with { type: "json" };

const node = useEngine();
const TOLERANCE = 1e-7;
const TINY = {
  geometry: "channel",
  speed: 3,
  circles: [circle(-0.3, 0, 0.3), circle(0.3, 0.3, 2e-6), circle(0.1, -0.5, 1e-4)],
};

/** The bubbles are found again by their centroids and areas, with the same shapes. */
async function expectFoundAgain(flow) {
  const { geometry, speed, bubbles, areas } = flow;
  const placed = await node.engine.solve({ geometry, speed, bubbles }, { tolerance: TOLERANCE });
  expect(worstError(placed.bubbles, bubbles)).toBeLessThan(2 * TOLERANCE);
  const [found, tips] = [placed.stagnationPoints(), flow.stagnationPoints()];
  // Areas and centroids settle the shapes less sharply in a crowd.
  for (const [j, area] of areas.entries())
    expect(Math.abs(found[4 * j] - tips[4 * j]) / Math.sqrt(area)).toBeLessThan(1e-3);
}

test.each([
  ["tiny bubbles beside a large one", TINY],
  ["sizes of all kinds", MIXED_SIZES],
])("%s are found again", async (_name, scene) => {
  await expectFoundAgain(await node.engine.solve(scene, { tolerance: 1e-10 }));
});

test.each([
  ["small bubbles that jam while they grow", 155],
  ["a centroid that the larger bubbles bury", 345],
  ["a tight channel, whose disks can move far with little effect", 215],
  ["a bubble that is flattened beside a far larger one", 831],
])("a random layout is found again with %s", async (_name, seed) => {
  await expectFoundAgain(await roundTripFlow(node.engine, seed));
});

// The benchmark's suite `trips` goes on to a thousand.
test.each(Array.from({ length: 24 }, (_, seed) => seed))(
  "the random layout of seed %i is found again",
  async (seed) => {
    await expectFoundAgain(await roundTripFlow(node.engine, seed));
  },
);
