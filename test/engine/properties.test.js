import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { useEverySolver } from "../support/fixtures.js";
import { arbitraryScene, narrowScene, polygonArea, worstError } from "../support/scenes.js";
import { LONG, SLOW } from "../support/tags.js";

const solvers = useEverySolver();

/** Every solver draws the same scenes, so each one's truth is found once. */
function memoized([, solve]) {
  const cache = new Map();
  return (scene, options) => {
    const key = JSON.stringify(scene);
    if (!cache.has(key)) cache.set(key, solve(scene, options));
    return cache.get(key);
  };
}

const [solveByReference, solveExactly] = [solvers[0], solvers[2]].map(memoized);

for (const [name, solve, tags] of solvers)
  describe(`${name}, on random scenes`, tags, () => {
    const numRuns = name.includes("gpu") ? 12 : 60;

    test("meets any tolerance", async () => {
      const property = fc.asyncProperty(arbitraryScene(), fc.integer({ min: 2, max: 10 }), async (scene, digits) => {
        const { bubbles } = await solve(scene, { tolerance: 10 ** -digits });
        const expected = await solveByReference(scene, { tolerance: 1e-11 });
        expect(worstError(bubbles, expected.bubbles)).toBeLessThan(2 * 10 ** -digits);
      });
      await fc.assert(property, { seed: 2, numRuns });
    });

    // The Nyström method needs digits/gap nodes, so its narrowest gaps and tightest tolerances are tested separately.
    const hardest = name.includes("nystrom")
      ? [
          [{ leastGap: 1e-3, minRadius: 0.75, maxRadius: 0.8, maxCircles: 1 }, [1], 1],
          [{ leastGap: 0.05, minRadius: 0.15, maxCircles: 3 }, [4, 5, 12], 5],
        ]
      : [[{ leastGap: 1e-3, minRadius: 0.1, maxCircles: 3 }, [3, 5, 6, 9, 11, 12], name.includes("gpu") ? 12 : 30]];

    async function meetsTolerance(limits, allDigits, runs) {
      const property = fc.asyncProperty(narrowScene(limits), fc.constantFrom(...allDigits), async (scene, digits) => {
        const { bubbles, diagnostics } = await solve(scene, { tolerance: 10 ** -digits });
        const expected = await solveExactly(scene, { tolerance: 2e-13 });
        const error = worstError(bubbles, expected.bubbles);
        expect(error).toBeLessThan(2 * 10 ** -digits);
        expect(error).toBeLessThan(2 * diagnostics.errorEstimate + expected.diagnostics.errorEstimate);
      });
      await fc.assert(property, { seed: 6, numRuns: runs, unbiased: true, endOnFailure: true });
    }
    for (const row of hardest) {
      const options = row[0].leastGap < 0.01 ? (name.includes("nystrom") ? LONG : SLOW) : {};
      test(`meets its tolerance and its error estimate beside narrow gaps: ${JSON.stringify(row[0])}`, options, () =>
        meetsTolerance(...row),
      );
    }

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
