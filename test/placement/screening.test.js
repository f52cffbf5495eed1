import { expect, test } from "vitest";
import { generate } from "../../src/index.ts";
import { useEngine } from "../support/fixtures.js";

const node = useEngine();
const cloud = (geometry) => generate({ layout: "cloud", count: 5000, geometry, fill: 0.1 });
const changed = (scene, j, change) => ({
  ...scene,
  bubbles: scene.bubbles.map((bubble, k) => (k === j ? { ...bubble, ...change(bubble) } : bubble)),
});

/** 30 bubbles that wander through 180 frames, all in one scene. */
function pooledFrames() {
  const bubbles = Array.from({ length: 30 * 180 }, (_, i) => {
    const [j, t] = [i % 30, Math.floor(i / 30)];
    const x = 300 * (j % 6) + 40 * Math.sin(0.05 * t + j) + Math.sin(t * t + j);
    const y = 300 * Math.floor(j / 6) + 40 * Math.cos(0.031 * t + 2 * j) + Math.cos(3 * t * t + j);
    return { centroid: [x, y], area: 9000 + 100 * j };
  });
  return { geometry: "free-space", bubbles };
}

test("frames that were pooled are refused, naming two sightings of one bubble", async () => {
  const { reason, bubbles } = await node.engine.solve(pooledFrames()).catch((error) => error);
  expect(reason).toBe("no-layout");
  expect(bubbles[0] % 30).toBe(bubbles[1] % 30);
});

test.each(["free-space", "half-plane", "channel"])(
  "a bubble on top of another in a cloud is named: %s",
  async (geometry) => {
    const scene = cloud(geometry);
    const { centroid, area } = scene.bubbles[700];
    const moved = changed(scene, 4100, () => ({ centroid: [centroid[0] + 0.1 * Math.sqrt(area), centroid[1]] }));
    await expect(node.engine.solve(moved)).rejects.toMatchObject({ reason: "no-layout", bubbles: [700, 4100] });
  },
);

test("a bubble far into the wall under a cloud is named", async () => {
  const sunk = changed(cloud("half-plane"), 123, ({ centroid, area }) => ({
    centroid: [centroid[0], 0.05 * Math.sqrt(area)],
  }));
  await expect(node.engine.solve(sunk)).rejects.toMatchObject({ reason: "no-layout", bubbles: [123] });
});
