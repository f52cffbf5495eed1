import { expect, test } from "vitest";
import { readScene } from "../../../src/index.ts";
import { distanceTo, polygonArea } from "../../../src/scene/polygons.ts";
import { useEngine } from "../../support/fixtures.js";
import { ellipse, polar, sampled } from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";

const node = useEngine();
const free = (...bubbles) => ({ geometry: "free-space", tension: 0.3, bubbles });
const pear = (t) => [Math.cos(t) + 0.15 * Math.cos(2 * t), 0.7 * Math.sin(t) + 0.1 * Math.cos(3 * t)];

/** The corners of the pixels around those whose middles lie within a star-shaped outline. */
function pixelOutline(radiusAt) {
  const isIn = (x, y) => Math.hypot(x + 0.5, y + 0.5) < radiusAt(Math.atan2(y + 0.5, x + 0.5));
  const start = [Array.from({ length: 200 }, (_, x) => x).find((x) => !isIn(x, 0)), 0];
  const corners = [];
  for (let [x, y] = start; corners.length === 0 || x !== start[0] || y !== start[1]; ) {
    corners.push([x, y]);
    const [ne, nw, sw, se] = [isIn(x, y), isIn(x - 1, y), isIn(x - 1, y - 1), isIn(x, y - 1)];
    [x, y] = nw && !ne ? [x, y + 1] : sw && !nw ? [x - 1, y] : se && !sw ? [x, y - 1] : [x + 1, y];
  }
  return corners;
}

test("an outline may run either way, begin anywhere, and repeat its first point", async () => {
  const points = sampled(15, pear);
  const first = await node.engine.move(free({ boundary: points }), { tolerance: 1e-10 });
  const repeated = [
    [...points.slice(4), ...points.slice(0, 5)],
    [...points, points[0].map(Math.fround)],
  ];
  for (const boundary of [points.toReversed(), ...repeated, sampled(400, pear), Float64Array.from(points.flat())]) {
    const state = await node.engine.move(free({ boundary }), { tolerance: 1e-10 });
    expect(farthest([...state.centroids, ...state.velocities], [...first.centroids, ...first.velocities])).toBeLessThan(
      1e-10,
    );
    expect([state.diagnostics.warnings, polygonArea(state.boundary(0)) > 0]).toEqual([[], true]);
  }
});

test.each([
  ["an ellipse", (t) => 1 / Math.hypot(Math.cos(t) / 30, Math.sin(t) / 18)],
  ["a small circle", () => 5],
  ["a flower", (t) => 60 + 9 * Math.cos(9 * t)],
])("the pixels of %s are smoothed, with a warning", async (_name, radiusAt) => {
  const boundary = pixelOutline(radiusAt);
  const state = await node.engine.move({ ...free({ boundary }), tension: 100 }, { tolerance: 1e-4 });
  expect(state.diagnostics.warnings).toEqual([expect.stringMatching(/bubbles\[0\]\.boundary .* smoothed/)]);
  expect(state.areas[0]).toBeCloseTo(polygonArea(Float64Array.from(boundary.flat())), 8);
  const distances = polar(100, radiusAt).boundary.map(([x, y]) => distanceTo(state.boundary(0, 1024), x, y));
  expect(Math.max(...distances)).toBeLessThan(0.7);
});

test("points with few decimals, or at uneven steps, give their curve", async () => {
  const exact = await node.engine.move(free({ boundary: sampled(16, pear) }));
  const rounded = sampled(300, pear).map((point) => point.map((value) => Number(value.toFixed(3))));
  const uneven = sampled(120, (t) => pear(t + 0.01 * Math.sin(1e4 * t * t)));
  for (const boundary of [rounded, uneven]) {
    const state = await node.engine.move(free({ boundary }));
    expect([state.diagnostics.warnings.length, farthest(state.velocities, exact.velocities) < 3e-3]).toEqual([1, true]);
  }
});

test("a few points at uneven steps get a warning, or are refused if their curve has a cusp", async () => {
  const at = (angles) => free({ boundary: angles.map((t) => [1.3 * Math.cos(t), 0.8 * Math.sin(t)]) });
  const { diagnostics } = await node.engine.move(at([0, 0.6, 1.7, 2.3, 3, 4.1, 4.7, 5.6]), { tolerance: 1e-3 });
  expect(diagnostics.warnings).toEqual([expect.stringMatching(/bubbles\[0\]\.boundary are too few or too uneven/)]);
  const heart = sampled(12, (t) =>
    [1, 2].reduce(([x, y], k) => [x + Math.cos(k * t) / k ** 1.001, y + Math.sin(k * t) / k ** 1.001], [0, 0]),
  );
  await expect(node.engine.move(free({ boundary: heart }))).rejects.toMatchObject({
    name: "ShapeError",
    message: expect.stringMatching(/bubbles\[0\]\.boundary turns too sharply/),
  });
});

test.each(["x", "-x", "y", "-y"])(
  "a scene in the user's coordinates, along %s, moves as the paper's does",
  async (direction) => {
    const [unit, along, sign] = [70, Number(direction.endsWith("y")), direction.startsWith("-") ? -1 : 1];
    const points = sampled(16, pear).map(([x, y]) => [0.5 * x, 0.5 * y + 0.45]);
    for (const [geometry, walls, across] of [
      ["channel", [30, 170], 1],
      ["half-plane", [100], -1],
    ]) {
      const toUser = ([x, y]) =>
        along ? [100 + across * unit * y, 1e6 + sign * unit * x] : [1e6 + sign * unit * x, 100 + across * unit * y];
      const plain = await node.engine.move(
        { geometry, tension: 0.1, bubbles: [{ boundary: points }] },
        { duration: 0.3 },
      );
      const scene = {
        geometry,
        walls,
        direction,
        tension: 0.1 * unit * unit,
        bubbles: [{ boundary: points.map(toUser) }],
      };
      const state = await node.engine.move(scene, { duration: 0.3 * unit });
      expect(farthest(state.centroids, toUser(plain.centroids))).toBeLessThan(1e-5 * unit);
      const outline = state.boundary(0, 1024);
      expect(polygonArea(outline) / state.areas[0]).toBeCloseTo(1, 4);
      for (const point of plain.scene().bubbles[0].boundary)
        expect(distanceTo(outline, ...toUser(point))).toBeLessThan(1e-4 * unit);
      expect(farthest((await node.engine.move(state.scene())).velocities, state.velocities)).toBeLessThan(1e-5);
    }
  },
);

test("a centroid and an area move and scale their outline, with a warning", async () => {
  const state = await node.engine.move(free({ ...ellipse(0, 0, 2, 1), centroid: [5, 5], area: Math.PI / 2 }));
  expect([...state.boundary(0, 4)]).toEqual([6, 5, 5, 5.5, 4, 5, 5, 4.5].map((value) => expect.closeTo(value, 6)));
  expect(state.diagnostics.warnings).toEqual([expect.stringMatching(/bubbles\[0\] was moved to its centroid/)]);
});

test("bubbles whose circles would overlap are fine if their outlines do not", async () => {
  const state = await node.engine.move(free(ellipse(0, 0, 2, 0.5), ellipse(0, 1.1, 2, 0.5)), { tolerance: 1e-4 });
  expect(state.velocities[0]).toBeCloseTo(state.velocities[2], 4);
});

test.each([
  ["no tension", { ...free(round(0, 0, 1)), tension: 0 }, "tension", /above 0/],
  ["two laws", { ...free(round(0, 0, 1)), drag: 1 }, "tension", /both drag \(1\) and tension/],
  ["a pillar", free(round(0, 0, 1, 0)), "bubbles[0].mobility", /every bubble is free/],
  [
    "an outline without tension",
    { ...free(ellipse(0, 0, 2, 1)), tension: undefined },
    "bubbles[0].boundary",
    /Give tension/,
  ],
  [
    "two points",
    free({
      boundary: [
        [0, 0],
        [1, 1],
      ],
    }),
    "bubbles[0].boundary",
    /Give 3 to/,
  ],
  ["a flat list", free({ boundary: [0, 0, 1, 0, 1, 1] }), "bubbles[0].boundary", /points \[x, y\]/],
  [
    "a bad point",
    free({
      boundary: [
        [0, 0],
        [1, null],
        [1, 1],
      ],
    }),
    "bubbles[0].boundary[1]",
    /two finite numbers/,
  ],
  [
    "points in a line",
    free({
      boundary: [
        [0, 0],
        [1, 0],
        [2, 0],
      ],
    }),
    "bubbles[0].boundary",
    /enclose nothing/,
  ],
  [
    "a figure of eight",
    free({ boundary: sampled(20, (t) => [Math.cos(t), Math.sin(2 * t) + 0.3 * Math.sin(t)]) }),
    "bubbles[0].boundary",
    /crosses itself near/,
  ],
  [
    "outlines that cross",
    free(ellipse(0, 0, 2, 0.3), ellipse(0, 0, 0.3, 2)),
    "bubbles[1]",
    /bubbles\[0\] and bubbles\[1\] overlap/,
  ],
  ["one within another", free(round(0, 0, 2), round(0.1, 0, 0.2)), "bubbles[1]", /overlap by/],
  ["circles that touch", free(round(0, 0, 1), round(2, 0, 1)), "bubbles[1]", /touch/],
  [
    "an outline across a wall",
    { ...free(ellipse(0, 0.5, 0.2, 0.6)), geometry: "channel" },
    "bubbles[0]",
    /wall at 1 overlap by 0\.1/,
  ],
  [
    "one longer than its period",
    { ...free(ellipse(0, 0, 1, 0.3)), geometry: "channel", period: 1.5 },
    "bubbles[0]",
    /own copy/,
  ],
])("%s is refused by name", async (_name, scene, item, message) => {
  await expect(node.engine.move(scene)).rejects.toMatchObject({
    name: "InputError",
    item,
    message: expect.stringMatching(message),
  });
});

test("a steady solve refuses tension and outlines, and a file with them reads as a scene for move", async () => {
  await expect(node.engine.solve(free(round(0, 0, 1)))).rejects.toThrow(/tension .* engine\.move/);
  await expect(node.engine.solve({ geometry: "channel", bubbles: [ellipse(0, 0, 1, 0.5)] })).rejects.toThrow(
    /boundary .* engine\.move/,
  );
  const scene = readScene(JSON.stringify(free(ellipse(1, 2, 2, 1))));
  expect(scene).toMatchObject({ time: 0, tension: 0.3, bubbles: [{ area: expect.closeTo(2 * Math.PI, 12) }] });
  expect((await node.engine.move({ ...free(), geometry: "channel" }, { duration: 1 })).bubbles).toEqual([]);
});
