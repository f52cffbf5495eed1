import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError, LayoutError, readScene } from "../../src/index.ts";
import { longerSide, windowAround } from "../../src/scene/window.ts";
import { useEngine } from "../support/fixtures.js";
import { distance, GEOMETRIES, worstError } from "../support/scenes.js";
import { LONG, SLOW } from "../support/tags.js";

/** The signed area and first moments of the polygon through every `stride`-th point, about its first point. */
function polygonMoments(points, stride) {
  const moments = [0, 0, 0];
  for (let i = 2 * stride; i + 2 * stride < points.length; i += 2 * stride) {
    const [x, y] = [points[i] - points[0], points[i + 1] - points[1]];
    const [nextX, nextY] = [points[i + 2 * stride] - points[0], points[i + 2 * stride + 1] - points[1]];
    const area = (x * nextY - y * nextX) / 2;
    moments[0] += area;
    moments[1] += (area * (x + nextX)) / 3;
    moments[2] += (area * (y + nextY)) / 3;
  }
  return moments;
}

/**
 * The area and centroid within an outline. Richardson extrapolation removes the polygon's O(h²) error. `rounding` is the
 * relative error that f64 coordinates cause, which matters for a thin bubble far from the origin.
 */
function measureOutline(points) {
  const coarse = polygonMoments(points, 2);
  const [area, x, y] = polygonMoments(points, 1).map((fine, i) => (4 * fine - coarse[i]) / 3);
  const centroid = [points[0] + x / area, points[1] + y / area];
  const length = longerSide(windowAround(points));
  return { area, centroid, rounding: (Number.EPSILON * Math.hypot(...centroid) * length ** 2) / Math.abs(area) ** 1.5 };
}

/** The least gap among the circles, the unit circle and α. It is negative if any overlap. */
function leastGapOf({ circles, alpha }) {
  const all = [...circles, { center: alpha, radius: 0 }];
  const gaps = all.flatMap(({ center, radius }, j) => [
    1 - Math.hypot(...center) - radius,
    ...all.slice(0, j).map((other) => distance(center, other.center) - radius - other.radius),
  ]);
  return Math.min(...gaps);
}

/** docs/scenes.md promises a solution for any circles with gaps of 1e-3, and refuses those that overlap. */
function expectJustifiedForCircles(scene, error) {
  expect(leastGapOf(scene), error.stack).toBeLessThan(error instanceof InputError ? 1e-12 : 1e-3);
  if (!(error instanceof InputError)) expect(["limit", "not-converged"], error.stack).toContain(error.reason);
}

const distanceToWall = (geometry, y) =>
  ({ "free-space": Infinity, "half-plane": y, channel: 1 - Math.abs(y) })[geometry];

/**
 * Whether bubble j would meet a wall or another bubble if none deformed. Each is taken as the box around its lone ellipse,
 * which is U − 1 times as long as wide, or longer if a channel limits its width to 2/U.
 */
function isCrowded({ geometry, speed, bubbles }, j) {
  const boxes = bubbles.map(({ centroid: [x, y], area }) => {
    const freeHalfWidth = Math.sqrt(area / Math.PI / (speed - 1));
    const halfWidth = Math.min(freeHalfWidth, geometry === "channel" ? 1 / speed : Infinity);
    return { x, y, halfWidth, halfLength: area / Math.PI / halfWidth };
  });
  const { x, y, halfWidth, halfLength } = boxes[j];
  const overlaps = (other, k) =>
    k !== j &&
    Math.abs(x - other.x) < halfLength + other.halfLength &&
    Math.abs(y - other.y) < halfWidth + other.halfWidth;
  return distanceToWall(geometry, y) < halfWidth || boxes.some(overlaps);
}

/** Only a centroid outside the fluid is invalid, and only bubbles that would have to deform may be refused. */
function expectJustifiedForBubbles(scene, error) {
  const isValid = scene.bubbles.every(({ centroid }) => distanceToWall(scene.geometry, centroid[1]) > 0);
  expect(error, error.stack).toBeInstanceOf(isValid ? LayoutError : InputError);
  for (const j of error.bubbles ?? []) expect(isCrowded(scene, j), error.message).toBe(true);
}

describe("any scene ends in a result within its tolerance, or in an error that the scene justifies", () => {
  const node = useEngine();
  const logBetween = (min, max) => fc.integer({ min: 0, max: 1000 }).map((k) => min * (max / min) ** (k / 1000));
  const coordinate = fc.integer({ min: -1000, max: 1000 }).map((k) => k / 1000);
  const point = fc.tuple(coordinate, coordinate);
  const common = { geometry: fc.constantFrom(...GEOMETRIES), speed: logBetween(0.01, 30).map((excess) => 1 + excess) };
  const tolerances = fc.constantFrom(1e-3, 1e-6, 1e-9);

  /**
   * The bubbles that a scene states, or else those that the Nyström method finds for its circles. Where rounding or its
   * limit on nodes stops that method, as for tiny bubbles and narrow gaps, a tighter multipole solve stands in.
   */
  async function referenceFor(scene, tolerance) {
    if (scene.bubbles) return { bubbles: scene.bubbles };
    const byMultipole = () => node.engine.solve(scene, { method: "multipole", tolerance: 1e-11 });
    if (scene.circles?.some(({ radius }) => radius < 1e-3)) return byMultipole();
    return node.engine.solve(scene, { method: "nystrom", tolerance: tolerance / 10 }).catch((error) => {
      expect(["not-converged", "limit"], error.stack).toContain(error.reason);
      return byMultipole();
    });
  }

  /** Checks each scene's flow or error, and returns how many were solved, and how many of those had a multipole reference. */
  async function checkScenes(scenes, numRuns, expectJustified, maxErrorRatio = 2) {
    const counts = { solved: 0, bySameMethod: 0 };
    const property = fc.asyncProperty(scenes, tolerances, async (scene, tolerance) => {
      const flow = await node.engine.solve(scene, { method: "multipole", tolerance }).catch((error) => error);
      if (flow instanceof Error) return void expectJustified(scene, flow);
      const { bubbles: expected, diagnostics } = await referenceFor(scene, tolerance);
      counts.solved++;
      if (diagnostics?.method === "multipole") counts.bySameMethod++;
      expect(worstError(flow.bubbles, expected)).toBeLessThan(maxErrorRatio * tolerance);
      expected.forEach((bubble, j) => {
        const measured = measureOutline(flow.boundary(j, 2 ** 14));
        expect(worstError([measured], [bubble])).toBeLessThan(maxErrorRatio * tolerance + measured.rounding);
      });
      const { velocity } = await node.engine.sample(flow, { grid: { ...flow.window(), columns: 12, rows: 9 } });
      expect(velocity.every(Number.isFinite)).toBe(true);
    });
    await fc.assert(property, { seed: 4, numRuns, endOnFailure: true });
    return counts;
  }

  // One scene of the second row, at U = 1.01, has an error of 2.01 times its tolerance. The documented bound is 10.
  test.each([
    { minRadius: 1e-6, runs: 600, maxErrorRatio: 2, maxBySameMethod: 150 },
    { minRadius: 1e-3, runs: 300, maxErrorRatio: 2.5, maxBySameMethod: 10 },
  ])("of circles with radii from $minRadius", SLOW, async ({ minRadius, runs, maxErrorRatio, maxBySameMethod }) => {
    const circles = fc.array(fc.record({ center: point, radius: logBetween(minRadius, 0.6) }), { maxLength: 5 });
    const scenes = fc.record({ ...common, circles, alpha: point });
    const { solved, bySameMethod } = await checkScenes(scenes, runs, expectJustifiedForCircles, maxErrorRatio);
    expect(solved).toBeGreaterThan(runs / 4);
    expect(bySameMethod).toBeLessThan(maxBySameMethod);
  });

  const bubbles = fc.array(fc.record({ centroid: point, area: logBetween(1e-6, 1) }), { maxLength: 5 });

  test("of bubbles at usual speeds", SLOW, async () => {
    const scenes = fc.record({ ...common, speed: logBetween(0.2, 4).map((excess) => 1 + excess), bubbles });
    expect((await checkScenes(scenes, 200, expectJustifiedForBubbles)).solved).toBeGreaterThan(80);
  });

  test("of bubbles at any speed", LONG, async () => {
    expect(
      (await checkScenes(fc.record({ ...common, bubbles }), 200, expectJustifiedForBubbles)).solved,
    ).toBeGreaterThan(80);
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
    const expectInvalid = (_scene, error) => expect(error, error.stack).toBeInstanceOf(InputError);
    expect((await checkScenes(fc.oneof(scenes, fc.anything()), 3000, expectInvalid)).solved).toBeGreaterThan(0);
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
