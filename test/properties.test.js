import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { useEverySolver } from "./support/fixtures.js";
import { arbitraryScene, polygonArea, worstError } from "./support/scenes.js";

const solvers = useEverySolver();
const [[, solveByReference]] = solvers;

describe.each(solvers)("%s, on random scenes", (name, solve) => {
  const numRuns = name.includes("gpu") ? 12 : 60;

  test("meets any tolerance", async () => {
    const property = fc.asyncProperty(arbitraryScene(), fc.integer({ min: 2, max: 10 }), async (scene, digits) => {
      const { bubbles } = await solve(scene, { tolerance: 10 ** -digits });
      const expected = await solveByReference(scene, { tolerance: 1e-11 });
      expect(worstError(bubbles, expected.bubbles)).toBeLessThan(2 * 10 ** -digits);
    });
    await fc.assert(property, { seed: 2, numRuns });
  });

  test("keeps bubbles within the walls, with outlines that enclose their areas", async () => {
    const property = fc.asyncProperty(arbitraryScene(), async (scene) => {
      const [floor, ceiling] = { "half-plane": [0, Infinity], channel: [-1, 1] }[scene.geometry] ?? [
        -Infinity,
        Infinity,
      ];
      for (const { area, boundary } of (await solve(scene, { tolerance: 1e-6 }, 256)).bubbles) {
        expect(boundary.every(([, y]) => y > floor && y < ceiling)).toBe(true);
        expect(Math.abs(polygonArea(boundary) / area - 1)).toBeLessThan(3e-4);
      }
    });
    await fc.assert(property, { seed: 3, numRuns });
  });
});
