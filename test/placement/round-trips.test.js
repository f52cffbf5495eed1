import { expect, test } from "vitest";
import { solveDisksOf } from "../support/drags.js";
import { useEngine } from "../support/fixtures.js";
import { roundTripFlow } from "../support/round-trips.js";
import { circle, worstError } from "../support/scenes.js";
import { SLOW } from "../support/tags.js";
import MIXED_SIZES from "./mixed-sizes.json" with { type: "json" };

const node = useEngine();
const TOLERANCE = 1e-7;
const TINY = {
  geometry: "channel",
  speed: 3,
  circles: [circle(-0.3, 0, 0.3), circle(0.3, 0.3, 2e-6), circle(0.1, -0.5, 1e-4)],
};

/** The tolerance bounds the hypotenuse of the miss and the solve's error, whose sum can be √2 times as large. */
const MAX_ERROR = Math.SQRT2 * TOLERANCE;
/**
 * The condition number of the shapes in the areas and centroids: a large bubble's miss deforms a speck beside it by more
 * than that fraction of the speck. It is below 60 for these layouts, while another branch would be off by O(1).
 */
const MAX_CONDITION = 100;

/** The truth is the flow of the given circles, and a solve of the disks found that is a hundred times as tight. */
async function expectFoundAgain(flow) {
  const { geometry, speed, bubbles, areas } = flow;
  const placed = await node.engine.solve({ geometry, speed, bubbles }, { tolerance: TOLERANCE });
  const actual = await solveDisksOf(node.engine, placed, TOLERANCE / 100);
  expect(worstError(placed.bubbles, bubbles)).toBeLessThan(TOLERANCE);
  expect(worstError(actual.bubbles, bubbles)).toBeLessThan(MAX_ERROR);
  const [found, tips] = [placed.stagnationPoints(), flow.stagnationPoints()];
  const errors = found.map((value, i) => Math.abs(value - tips[i]) / Math.sqrt(areas[i >> 2]));
  expect(Math.max(...errors)).toBeLessThan(MAX_CONDITION * TOLERANCE);
}

test.each([
  ["tiny bubbles beside a large one", TINY],
  ["sizes of all kinds", MIXED_SIZES],
])("%s are found again", async (_name, scene) => {
  await expectFoundAgain(await node.engine.solve(scene, { tolerance: 1e-10 }));
});

test.each([
  ["small bubbles that jam while they grow", 155],
  ["a centroid that lies inside a larger bubble until the others are in", 345],
  ["a tight channel, whose disks can move far with little effect", 215],
  ["a bubble that is flattened beside a far larger one", 831],
  ["a centroid that lies on a larger bubble's boundary when it is inserted", 1355],
])("a random layout is found again with %s", SLOW, async (_name, seed) => {
  await expectFoundAgain(await roundTripFlow(node.engine, seed));
});

// The benchmark's suite `trips` goes on to a thousand.
test.each(Array.from({ length: 24 }, (_, seed) => seed))(
  "the random layout of seed %i is found again",
  async (seed) => {
    await expectFoundAgain(await roundTripFlow(node.engine, seed));
  },
);
