import { describe, expect, test } from "vitest";
import { generate, LayoutError, preset } from "../../src/index.ts";
import { useEngine } from "../support/fixtures.js";
import { GEOMETRIES, worstError } from "../support/scenes.js";
import { SLOW } from "../support/tags.js";

const node = useEngine();
const solve = (scene, options) => node.engine.solve(scene, options);
const bubble = (x, y, area) => ({ centroid: [x, y], area });

test.each([
  "free-space-25",
  "half-plane-25",
  "channel-25",
  "channel-three-e-r0.4",
  "channel-fingers-right",
  "half-plane-one-r0.8",
])("the bubbles of %s, given by centroid and area, have the same shapes", async (name) => {
  const original = await solve(preset(name), { tolerance: 1e-12 });
  const placed = await solve({ geometry: original.geometry, bubbles: original.bubbles });
  const tips = original.stagnationPoints();
  expect(worstError(placed.bubbles, original.bubbles)).toBeLessThan(1e-10);
  expect(Math.max(...placed.stagnationPoints().map((value, i) => Math.abs(value - tips[i])))).toBeLessThan(1e-7);
});

describe.each(GEOMETRIES)("in %s", (geometry) => {
  test.each([1.5, 2, 3])("a jittered grid of 100 that fills a quarter is placed at U = %d", async (speed) => {
    const scene = { ...generate({ layout: "grid", count: 100, geometry }), speed };
    expect(worstError((await solve(scene)).bubbles, scene.bubbles)).toBeLessThan(1e-10);
  });

  test.each([1.5, 2, 3])(
    "one that fills two fifths is placed at U = %d, or two bubbles are shown to close up",
    SLOW,
    async (speed) => {
      const scene = { ...generate({ layout: "grid", count: 100, geometry, fill: 0.4 }), speed };
      const outcome = await solve(scene, { tolerance: 1e-8 }).catch((error) => error);
      if (!(outcome instanceof LayoutError))
        return expect(worstError(outcome.bubbles, scene.bubbles)).toBeLessThan(1e-8);
      // Just short of the areas that it names, the layout exists and those two almost touch.
      const fraction = (Number(/at ([\d.]+)%/.exec(outcome.message)[1]) - 2) / 100;
      const almost = await solve(
        { ...scene, bubbles: scene.bubbles.map(({ centroid, area }) => ({ centroid, area: fraction * area })) },
        { tolerance: 1e-4 },
      );
      const [first, second] = outcome.bubbles.map((j) => almost.boundary(j, 256));
      let gap = Infinity;
      for (let i = 0; i < 512; i += 2)
        for (let k = 0; k < 512; k += 2)
          gap = Math.min(gap, Math.hypot(first[i] - second[k], first[i + 1] - second[k + 1]));
      expect(gap).toBeLessThan(0.15 * Math.sqrt(almost.areas[outcome.bubbles[0]]));
    },
  );

  test("the equivalent circles give the same bubbles, also by the Nyström method", async () => {
    const scene = {
      geometry,
      speed: 3,
      bubbles: [bubble(40, 0.3, 0.1), bubble(40.7, 0.6, 0.2), bubble(39, 0.5, 0.01)],
      probes: [[41, 0.1]],
    };
    const placed = await solve(scene);
    const [again, dense] = [await solve(placed.circleScene()), await solve(scene, { method: "nystrom" })];
    expect(dense.diagnostics.method).toBe("nystrom");
    for (const flow of [again, dense]) {
      expect(worstError(flow.bubbles, scene.bubbles)).toBeLessThan(1e-9);
      expect(flow.probes[0].velocity).toEqual(placed.probes[0].velocity.map((value) => expect.closeTo(value, 8)));
    }
  });

  test("with a start, one step a frame follows a moving layout", async () => {
    const scene = generate({ layout: "cloud", count: 200, geometry, fill: 0.15 });
    let flow = await solve(scene, { tolerance: 1e-3 });
    for (let frame = 1; frame <= 20; frame++) {
      const bubbles = scene.bubbles.map(({ centroid: [x, y], area }, j) =>
        bubble(x + 0.004 * frame * Math.sqrt(area) * Math.sin(j), y, area),
      );
      flow = await solve({ ...scene, bubbles }, { tolerance: 1e-3, start: flow, steps: 1 });
      expect(flow.diagnostics.solves).toBe(1);
      expect(worstError(flow.bubbles, bubbles)).toBeLessThan(4e-3);
    }
  });

  test("a start survives bubbles being added and removed, and a new speed", async () => {
    const scene = generate({ layout: "grid", count: 36, geometry, fill: 0.15 });
    const start = await solve(scene);
    const [[x0, y0], [x1, y1]] = [scene.bubbles[0].centroid, scene.bubbles[1].centroid];
    const added = scene.bubbles.toSpliced(
      5,
      0,
      bubble((x0 + x1) / 2 + (y1 - y0) / 2, (y0 + y1) / 2, scene.bubbles[0].area / 2),
    );
    for (const edit of [{ bubbles: added }, { bubbles: scene.bubbles.toSpliced(7, 2) }, { speed: 2.5 }]) {
      expect(
        worstError((await solve({ ...scene, ...edit }, { start })).bubbles, edit.bubbles ?? scene.bubbles),
      ).toBeLessThan(1e-10);
    }
  });
});

test("a step that does not get there says so", async () => {
  const { diagnostics } = await solve(generate({ layout: "grid", count: 20 }), { steps: 1 });
  expect(diagnostics.errorEstimate).toBeGreaterThan(1e-4);
  expect(diagnostics.warnings).toEqual([expect.stringMatching(/from where it should be/)]);
});

test("a train of 100 along 200 units of channel is placed, though it has no scene of circles", async () => {
  const train = generate({ layout: "train", count: 100, geometry: "channel" });
  const scene = { ...train, bubbles: train.bubbles.map(({ centroid: [x, y], area }) => bubble(x + 1000, y, area)) };
  const flow = await solve(scene);
  expect(worstError(flow.bubbles, scene.bubbles)).toBeLessThan(1e-10);
  expect(() => flow.circleScene()).toThrow(/no scene of circles.*f64/);
  await expect(solve(scene, { method: "nystrom" })).rejects.toThrow(/Nyström.*shorten the layout/);
});

test("a finger thirty times as long as it is thick is Taylor and Saffman's", async () => {
  const [rear] = (await solve({ geometry: "channel", bubbles: [bubble(0, 0, 30)] })).stagnationPoints();
  expect(-rear).toBeCloseTo(Math.acosh(Math.exp((Math.PI * 30) / 2)) / Math.PI, 7);
});

test("bubbles deform to fit where circles of their areas would overlap", async () => {
  const bubbles = [bubble(0, 0, Math.PI), bubble(1.6, 0, Math.PI), bubble(0.8, 1.6, 1e-4)];
  expect(worstError((await solve({ geometry: "free-space", bubbles })).bubbles, bubbles)).toBeLessThan(1e-10);
});

test.each([
  [
    "two nearly on top of each other",
    "free-space",
    [bubble(9, 9, 1), bubble(0, 0, 1), bubble(0.3, 0, 1)],
    [1, 2],
    /press against each other\. Move them apart/,
  ],
  ["one inside another", "free-space", [bubble(0, 0, 100), bubble(1, 0, 1e-3)], [0, 1], /press against each other/],
  ["one through the wall", "half-plane", [bubble(0, 0.05, 1)], [0], /presses against the wall/],
  ["more than a channel carries", "channel", [bubble(0, 0.8, 2)], [0], /less than 1\/U of its width/],
])("%s cannot exist, and the error names the bubbles", async (_name, geometry, given, bubbles, message) => {
  await expect(solve({ geometry, bubbles: given })).rejects.toMatchObject({
    reason: "no-layout",
    bubbles,
    message: expect.stringMatching(message),
  });
});

test("a speck of a ten-millionth of its neighbour's size is placed as exactly as f64 can say", async () => {
  const bubbles = [bubble(0, 0.5, 1e-14), bubble(1, 0.4, 0.05)];
  const { centroids, areas } = await solve({ geometry: "channel", bubbles });
  expect(Math.hypot(centroids[0], centroids[1] - 0.5)).toBeLessThan(2e-14);
  expect(Math.abs(areas[0] / 1e-14 - 1)).toBeLessThan(1e-9);
});

test("a speck that is too small for the tolerance is not said to press against anything", async () => {
  // At the middle of the layout, no rounding of its own position excuses its miss.
  const bubbles = [bubble(0, 0, 1e-40), bubble(1, 0.4, 0.05), bubble(-1, 0.3, 0.05)];
  await expect(solve({ geometry: "channel", bubbles })).rejects.toMatchObject({
    reason: "not-converged",
    message: expect.stringMatching(/enlarge the smallest bubbles/),
  });
});

test("a layout that is sorted for speed comes back in its own order", async () => {
  const scene = generate({ layout: "cloud", count: 3500, geometry: "channel", fill: 0.15 });
  const flow = await solve(scene, { tolerance: 1e-4 });
  expect(worstError(flow.bubbles, scene.bubbles)).toBeLessThan(1e-4);
  expect(worstError((await solve(flow.circleScene(), { tolerance: 1e-6 })).bubbles, scene.bubbles)).toBeLessThan(1e-4);
  const again = await solve(scene, { tolerance: 1e-6, start: flow });
  expect(worstError(again.bubbles, scene.bubbles)).toBeLessThan(1e-6);
  expect(again.diagnostics.solves).toBeLessThan(flow.diagnostics.solves);
});
