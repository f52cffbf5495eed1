import { expect, test } from "vitest";
import { preset } from "../../src/index.ts";
import { useEngine } from "../support/fixtures.js";
import { plainResult } from "../support/plain-result.js";
import { distance, polygonArea, worstError } from "../support/scenes.js";

const node = useEngine();

test("withSpeed equals a solve at that speed, and leaves the first flow alone", async () => {
  const scene = preset("half-plane-two-iii-stacked");
  const flow = await node.engine.solve(scene);
  const before = flow.centroids.slice();
  expect(worstError(flow.withSpeed(6).bubbles, (await node.engine.solve({ ...scene, speed: 6 })).bubbles)).toBeLessThan(
    1e-10,
  );
  expect(flow.centroids).toEqual(before);
  expect(() => flow.withSpeed(0.5)).toThrow(/speed is 0\.5/);
});

test("scale sets one bubble's area at every speed, and scales the rest alike", async () => {
  const scene = preset("half-plane-schematic");
  const plain = await node.engine.solve(scene);
  const scaled = await node.engine.solve({ ...scene, scale: { bubble: 2, area: 9 * plain.areas[2] } });
  const tripled = plain.bubbles.map(({ area, centroid }) => ({ area: 9 * area, centroid: centroid.map((x) => 3 * x) }));
  expect(worstError(scaled.bubbles, tripled)).toBeLessThan(1e-13);
  expect(scaled.withSpeed(5).areas[2]).toBeCloseTo(scaled.areas[2], 12);
});

test.each([1.01, 2, 50])("128 points follow even a finger at U = %d, counterclockwise", async (speed) => {
  const flow = await node.engine.solve({ ...preset("channel-three-b-r0.4"), speed });
  for (const { area, boundary } of plainResult(flow, 128).bubbles) {
    expect(Math.abs(polygonArea(boundary) / area - 1)).toBeLessThan(1e-3);
    expect(Math.min(...boundary.map((point, i) => distance(point, boundary.at(i - 1))))).toBeGreaterThan(0);
  }
});

test("boundaries concatenates every boundary", async () => {
  const flow = await node.engine.solve(preset("channel-schematic"));
  expect(flow.boundaries(16).subarray(3 * 32, 4 * 32)).toEqual(flow.boundary(3, 16));
  expect(() => flow.boundary(5)).toThrow(/bubble is 5/);
  expect(() => flow.boundaries(2)).toThrow(/points is 2/);
});

test("an offset moves bubbles, boundaries and potentials alike", async () => {
  const scene = { ...preset("free-space-two"), probes: [[3, 1]] };
  const [plain, moved] = [
    await node.engine.solve(scene),
    await node.engine.solve({ ...scene, offset: [5, -2], probes: [[8, -1]] }),
  ];
  const shifted = (pairs) => [...pairs].map((value, i) => expect.closeTo(value + [5, -2][i & 1], 12));
  expect([...moved.centroids]).toEqual(shifted(plain.centroids));
  expect([...moved.boundary(1, 8)]).toEqual(shifted(plain.boundary(1, 8)));
  expect(moved.probes[0].potential).toEqual(shifted(plain.probes[0].potential));
});
