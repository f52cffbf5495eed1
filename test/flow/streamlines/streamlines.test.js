import { describe, expect, test } from "vitest";
import { generate, preset } from "../../../src/index.ts";
import { pairsOf } from "../../../src/scene/scene.ts";
import { useEngine } from "../../support/fixtures.js";
import { distance } from "../../support/scenes.js";

const node = useEngine();

/** Streamlines run from left to right, so each is a graph over x. */
function heightAt(points, x) {
  const i = points.findIndex((point) => point[0] >= x);
  if (i < 1) return undefined;
  const [[x0, y0], [x1, y1]] = [points[i - 1], points[i]];
  return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
}

const SCENES = {
  "free-space-25": preset("free-space-25"),
  "half-plane-25 at U = 6": { ...preset("half-plane-25"), speed: 6 },
  "channel-25": preset("channel-25"),
  "three bubbles on one line": preset("channel-three-b-r0.4"),
  "thin upright bubbles": { ...preset("channel-schematic"), speed: 1.001 },
  "thin flat bubbles": { ...preset("half-plane-schematic"), speed: 500 },
  "a scaled pair": preset("free-space-two"),
  "a regular grid": generate({ layout: "grid", count: 16, geometry: "half-plane", jitter: 0 }),
};

describe.each(Object.keys(SCENES))("streamlines of %s", (name) => {
  test.each(["moving", "fixed"])(
    "in the %s frame keep their level, and cross no bubble and no other",
    async (frame) => {
      const flow = await node.engine.solve(SCENES[name]);
      const lines = await node.engine.streamlines(flow, { frame, count: 15 });
      expect(new Set(lines.map(({ level }) => level)).size).toBeGreaterThanOrEqual(14);
      for (const { level, points } of lines) {
        // The two ends may have been clipped along a chord.
        const inner = points.subarray(2, -2);
        const { potential } = await node.engine.sample(flow, { points: inner, frame });
        expect(Math.max(0, ...pairsOf(potential).map(([, psi]) => Math.abs(psi - level)))).toBeLessThan(
          1e-5 * flow.speed,
        );
        const middles = points.subarray(2).map((value, i) => (value + points[i]) / 2);
        expect([...new Set((await node.engine.sample(flow, { points: middles })).bubble)]).toEqual([-1]);
      }

      const graphs = lines.map(({ level, points }) => ({
        rank: frame === "moving" ? -level : level,
        points: pairsOf(points),
      }));
      const crossings = graphs.flatMap((lower) =>
        graphs
          .filter(({ rank }) => rank > lower.rank)
          .flatMap((upper) => [
            ...lower.points.filter(([x, y]) => heightAt(upper.points, x) < y),
            ...upper.points.filter(([x, y]) => heightAt(lower.points, x) > y),
          ]),
      );
      expect(crossings).toEqual([]);
    },
  );

  test("divide at two stagnation points on each bubble", async () => {
    const flow = await node.engine.solve(SCENES[name]);
    const ends = (await node.engine.streamlines(flow, { count: 0 })).flatMap(({ points }) => [
      pairsOf(points)[0],
      pairsOf(points).at(-1),
    ]);
    const points = flow.stagnationPoints();
    const { velocity } = await node.engine.sample(flow, { points, frame: "moving" });
    expect(points).toHaveLength(4 * flow.areas.length);
    expect(Math.max(...velocity.map(Math.abs))).toBeLessThan(1e-5 * flow.speed ** 2);
    for (const point of pairsOf(points))
      expect(Math.min(...ends.map((end) => distance(end, point)))).toBeLessThan(1e-12);
  });
});

test("levels are evenly spaced across a channel, or as given", async () => {
  const flow = await node.engine.solve(preset("channel-green-vasconcelos-two"));
  const levelsOf = async (options) =>
    (await node.engine.streamlines(flow, { dividing: false, ...options })).map(({ level }) => level);
  expect(await levelsOf({ count: 3 })).toEqual([0.5, 0, -0.5].map((level) => expect.closeTo(level, 9)));
  expect(await levelsOf({ levels: [0.9, 7] })).toEqual([0.9]);
});

test("a window clips the lines, also in the midst of many bubbles", async () => {
  const flow = await node.engine.solve(generate({ layout: "cloud", count: 2000 }), { tolerance: 1e-4 });
  const points = (await node.engine.streamlines(flow, { window: { x: [-2, 2], y: [-1, 1] } })).flatMap((line) =>
    pairsOf(line.points),
  );
  expect(points.length).toBeGreaterThan(500);
  expect(points.filter(([x, y]) => Math.abs(x) > 2 + 1e-12 || Math.abs(y) > 1 + 1e-12)).toEqual([]);
});
