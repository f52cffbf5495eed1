import { expect, onTestFinished, test, vi } from "vitest";
import { isWithin, polygonArea } from "../../src/scene/polygons.ts";
import { Glide } from "../../src/view/glide.ts";
import { isSameRun } from "../../src/view/incremental-update.ts";
import { fluidScale } from "../../src/view/legend.ts";
import { OUTLINE_FLOATS, OutlineMesh } from "../../src/view/outline-mesh.ts";
import { SpeedRanges } from "../../src/view/speed-ranges.ts";
import { useEngine } from "../support/fixtures.js";
import { ellipse, sampled } from "../support/outlines.js";
import { round } from "../support/rounds.js";

const node = useEngine();
const move = (bubbles, duration) =>
  node.engine.move({ geometry: "free-space", tension: 1, bubbles }, { duration, tolerance: 1e-2 });

test("bubbles glide from where their ids were, and new ones from just behind", async () => {
  const [a, b] = [
    { id: "a", ...round(0, 0, 1) },
    { id: "b", ...round(0, 50, 5) },
  ];
  const before = await move([b, a], 0);
  const after = await move([a, round(0, 40, 3), round(0, 60, 4)], 0.5);
  expect(isSameRun(before, after)).toBe(true);
  const glide = new Glide(before, before.centroids, 0, after);
  expect([...glide.centroidsAt(0)]).toEqual([0, 0, 0, 40, 0, 60].map((value) => expect.closeTo(value, 1)));
  const radii = [0, 1, 2].map((j) => Math.sqrt(polygonArea(glide.outlineAt(0.25, j, 128)) / Math.PI));
  expect(radii).toEqual([1, 3, 4].map((radius) => expect.closeTo(radius, 1)));
});

test("bubbles without ids that an edit has reordered do not cross the screen", async () => {
  const bubbles = [round(0, 0, 1), round(0, 50, 2)];
  const [before, after] = [await move(bubbles, 0), await move(bubbles.toReversed(), 0.5)];
  expect(new Glide(before, before.centroids, 0, after).centroidsAt(0)[1]).toBeCloseTo(50, 1);
});

test("no triangle spills from a neck that is thinner than the rim", () => {
  const points = Float64Array.from(
    sampled(512, (t) => [300 * Math.cos(t), Math.sin(t) * (1 + 200 * Math.cos(t) ** 2)]).flat(),
  );
  const mesh = new OutlineMesh();
  mesh.add(points, 150, 0, 0, 1);
  const vertexAt = (k) => mesh.vertices.subarray(OUTLINE_FLOATS * mesh.triangles[k]);
  for (let k = 0; k < mesh.indexCount; k += 3) {
    const inner = [k, k + 1, k + 2].map(vertexAt).filter(([, , depth]) => depth > 0);
    const [x, y] = [0, 1].map((axis) => inner.reduce((sum, vertex) => sum + vertex[axis], 0) / inner.length);
    expect(isWithin(points, x, y)).toBe(true);
  }
});

test("the colour scales make room for a burst of speed, and forget it again", async () => {
  const [fast, calm] = [await move([ellipse(0, 0, 3, 1)], 0), await move([round(0, 0, 1)], 0)];
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  const speeds = new SpeedRanges(fast);
  const limits = [1, 10_000, 20_000].map((now) => {
    clock.mockReturnValue(now);
    speeds.include(calm);
    return [Math.round(speeds.bubbles[1]), fluidScale({ color: "speed", frame: "moving" }, [0, 1], speeds.mean).max];
  });
  expect(limits).toEqual([
    [4, 4.5],
    [4, 4.5],
    [2, 1.5],
  ]);
});
