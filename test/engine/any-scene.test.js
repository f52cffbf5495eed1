import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError, readScene, SolveError } from "../../src/index.ts";
import { useEngine } from "../support/fixtures.js";
import { GEOMETRIES, worstError } from "../support/scenes.js";
import { LONG } from "../support/tags.js";

describe("any scene ends in a result within its tolerance, or in a named error", () => {
  const node = useEngine();
  const logBetween = (least, most) =>
    fc.integer({ min: 0, max: 1000 }).map((k) => least * (most / least) ** (k / 1000));
  const coordinate = fc.integer({ min: -1000, max: 1000 }).map((k) => k / 1000);
  const point = fc.tuple(coordinate, coordinate);
  const common = { geometry: fc.constantFrom(...GEOMETRIES), speed: logBetween(0.01, 30).map((excess) => 1 + excess) };
  const tolerances = fc.constantFrom(1e-3, 1e-6, 1e-9);

  /** Returns how many of the scenes were solved. */
  async function holdsFor(scenes, numRuns, exactFor) {
    let solved = 0;
    const property = fc.asyncProperty(scenes, tolerances, async (scene, tolerance) => {
      const outcome = await node.engine.solve(scene, { tolerance }).catch((error) => error);
      if (outcome instanceof Error)
        return void expect(outcome instanceof InputError || outcome instanceof SolveError, outcome.stack).toBe(true);
      solved++;
      expect(worstError(outcome.bubbles, await exactFor(scene, outcome))).toBeLessThan(2 * tolerance);
      expect(outcome.boundaries(8).every(Number.isFinite)).toBe(true);
      const { velocity } = await node.engine.sample(outcome, { grid: { ...outcome.window(), columns: 12, rows: 9 } });
      expect(velocity.every(Number.isFinite)).toBe(true);
    });
    await fc.assert(property, { seed: 4, numRuns });
    return solved;
  }

  test("of circles", async () => {
    const circles = fc.array(fc.record({ center: point, radius: logBetween(1e-6, 0.6) }), { maxLength: 5 });
    const exactFor = async (scene) => (await node.engine.solve(scene, { tolerance: 1e-11 })).bubbles;
    expect(await holdsFor(fc.record({ ...common, circles, alpha: point }), 600, exactFor)).toBeGreaterThan(150);
  });

  const bubbles = fc.array(fc.record({ centroid: point, area: logBetween(1e-6, 1) }), { maxLength: 5 });

  test("of bubbles at usual speeds", async () => {
    const speed = logBetween(0.2, 4).map((excess) => 1 + excess);
    expect(await holdsFor(fc.record({ ...common, speed, bubbles }), 200, (scene) => scene.bubbles)).toBeGreaterThan(80);
  });

  test("of bubbles at any speed", LONG, async () => {
    expect(await holdsFor(fc.record({ ...common, bubbles }), 200, (scene) => scene.bubbles)).toBeGreaterThan(80);
  });

  test("of anything at all", async () => {
    const anything = fc.oneof(
      fc.anything(),
      fc.double(),
      point,
      fc.array(fc.record({ center: fc.oneof(point, fc.anything()), radius: fc.double() })),
    );
    const keys = ["speed", "circles", "bubbles", "alpha", "scale", "offset", "probes"];
    const scenes = fc.record(
      {
        ...Object.fromEntries(keys.map((key) => [key, fc.option(anything, { freq: 2, nil: undefined })])),
        geometry: common.geometry,
      },
      { requiredKeys: ["geometry"] },
    );
    expect(await holdsFor(fc.oneof(scenes, fc.anything()), 3000, (_scene, flow) => flow.bubbles)).toBeGreaterThan(0);
  });

  test("and so does any file", () => {
    const cell = fc.oneof(fc.constantFrom("x", "y", "area", "radius", "", '"', "1,5", "{"), coordinate, fc.string());
    const table = fc.array(fc.array(cell).map(String)).map((rows) => ["x,y,area", ...rows].join("\n"));
    const property = fc.property(fc.oneof(table, fc.uint8Array(), fc.json(), fc.string()), (contents) => {
      try {
        expect(readScene(contents, { geometry: "free-space" }).geometry).toBe("free-space");
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    });
    fc.assert(property, { seed: 5, numRuns: 3000 });
  });
});
