import { describe, expect, test } from "vitest";
import { createEngine, generate, preset } from "../../../src/index.ts";
import { useEngine } from "../../support/fixtures.js";
import { circle, GEOMETRIES, worstError } from "../../support/scenes.js";
import { SLOW } from "../../support/tags.js";

const [node, checker] = [useEngine(), useEngine()];

async function errorOf(flow, scene) {
  return worstError(flow.bubbles, (await checker.engine.solve(scene, { tolerance: 1e-11 })).bubbles);
}

function nudged(scene, j, angle, fraction = 0.05) {
  const { center, radius } = scene.circles[j];
  const moved = circle(
    center[0] + fraction * radius * Math.cos(angle),
    center[1] + fraction * radius * Math.sin(angle),
    radius,
  );
  return { ...scene, circles: scene.circles.with(j, moved) };
}

describe.each(GEOMETRIES)("in %s", (geometry) => {
  const scene = generate({ layout: "sunflower", count: 400, geometry });
  const edits = {
    "a move": nudged(scene, 200, 1),
    "a removal": { ...scene, circles: scene.circles.toSpliced(17, 1) },
    "an addition": { ...scene, circles: scene.circles.toSpliced(50, 0, circle(0.67, 0.67, 0.02)) },
    "a resizing": { ...scene, circles: scene.circles.with(3, { ...scene.circles[3], radius: 0.001 }) },
    "a slight move of all": {
      ...scene,
      circles: scene.circles.map(({ center, radius }) => circle(center[0] + 1e-8, center[1], radius)),
    },
    "a new α": { ...scene, alpha: [0.01, 0.005] },
    "another scene": { ...preset("channel-schematic"), geometry, alpha: [0.15, 0.45] },
  };

  test.each(Object.keys(edits))("%s after an earlier flow meets the tolerance", async (name) => {
    for (const tolerance of [1e-4, 1e-8]) {
      const start = await node.engine.solve(scene, { tolerance });
      expect(await errorOf(await node.engine.solve(edits[name], { tolerance, start }), edits[name])).toBeLessThan(
        tolerance,
      );
    }
  });

  test("errors do not pile up over a long drag", SLOW, async () => {
    let [current, flow] = [scene, undefined];
    for (let step = 0; step < 120; step++) {
      current = nudged(current, 399, step / 5, 0.1);
      flow = await node.engine.solve(current, { tolerance: 1e-4, start: flow });
      if (step % 7 === 6) expect(await errorOf(flow, current)).toBeLessThan(1e-4);
    }
  });
});

test("a small move takes fewer iterations, and no move takes next to none", async () => {
  const scene = generate({ layout: "sunflower", count: 1000, geometry: "channel" });
  const start = await node.engine.solve(scene, { tolerance: 1e-4 });
  const iterations = async (edited) =>
    (await node.engine.solve(edited, { tolerance: 1e-4, start })).diagnostics.iterations;
  expect(await iterations(nudged(scene, 500, 0))).toBeLessThan(start.diagnostics.iterations);
  expect(await iterations(scene)).toBeLessThanOrEqual(2);
});

test("a start may come from another engine, method, geometry or tolerance", async () => {
  const scene = preset("channel-25");
  const other = await createEngine();
  const starts = [
    await other.solve(scene, { tolerance: 1e-2 }),
    await other.solve(scene, { tolerance: 1e-12 }),
    await other.solve(scene, { method: "nystrom", tolerance: 1e-3 }),
    await other.solve(preset("half-plane-25")),
    await other.solve({ geometry: "channel" }),
  ];
  other.dispose();
  const moved = nudged(scene, 4, 2, 0.02);
  for (const start of starts)
    expect(await errorOf(await node.engine.solve(moved, { tolerance: 1e-8, start }), moved)).toBeLessThan(1e-8);
});

test("a disk with a focus can be dragged", async () => {
  let [scene, flow] = [preset("channel-three-b-r0.4"), undefined];
  for (let step = 0; step < 5; step++) {
    scene = nudged(scene, step % 3, 1.5, 0.004);
    flow = await node.engine.solve(scene, { tolerance: 1e-6, start: flow });
    expect(await errorOf(flow, scene)).toBeLessThan(1e-6);
  }
});
