import { describe, expect, test, vi } from "vitest";
import { FieldCache } from "../../../src/flow/field/field-cache.ts";
import { createEngine, generate, preset } from "../../../src/index.ts";
import { useEngine, useGpuPage } from "../../support/fixtures.js";
import { circle, GEOMETRIES } from "../../support/scenes.js";
import { BROWSER } from "../../support/tags.js";

const [node, chrome] = [useEngine(), useGpuPage()];
const cloud = (geometry, count = 200) => generate({ layout: "cloud", count, geometry, fill: 0.2 });

test("a field in use is loaded once, whatever is solved or sampled in between", async () => {
  const load = vi.spyOn(FieldCache.prototype, "load");
  const flow = await node.engine.solve(cloud("channel"), { tolerance: 1e-4 });
  const evaluators = new Set();
  for (let round = 0; round < 6; round++) {
    await node.engine.sample(flow.withSpeed(2 + round), { points: [0.1 * round, 0] });
    evaluators.add((await load.mock.results.at(-1).value).evaluator);
    await node.engine.sample(await node.engine.solve(preset("free-space-25")), { points: [9, 9] });
  }
  load.mockRestore();
  expect(evaluators.size).toBe(1);
});

test.each(GEOMETRIES)("in %s, earlier calls change no value", async (geometry) => {
  const flow = await node.engine.solve(cloud(geometry), { tolerance: 1e-8 });
  const grid = { ...flow.window(), columns: 30, rows: 30 };
  await node.engine.sample(flow.withSpeed(5), { grid });
  await node.engine.sample(flow, { points: [1e7, 0.5] });
  await node.engine.streamlines(flow, { count: 3 });
  const fresh = await createEngine({ threads: 1 });
  const [found, expected] = [await node.engine.sample(flow, { grid }), await fresh.sample(flow, { grid })];
  fresh.dispose();
  expect([found.bubble, found.velocity]).toEqual([expected.bubble, expected.velocity]);
});

/** In the page: samples windows of a flow in turn, each a fraction of the whole about a point, on both backends. */
async function sampleWindows(scene, views, side = 40) {
  window.engine ??= await window.heleshaw.createEngine({ device: await window.keptDevice() });
  const solved = await window.engine.solve(scene, { tolerance: 1e-4, backend: "cpu" });
  const outcomes = [];
  for (const [fraction, across, up, speed = 2] of views) {
    const flow = solved.withSpeed(speed);
    const range = ([min, max], place) => [-0.5, 0.5].map((side) => min + (place + side * fraction) * (max - min));
    const { x, y } = solved.window();
    const grid = { x: range(x, across), y: range(y, up), columns: side, rows: side };
    const counting = window.countRequests();
    const onGpu = await window.engine.sample(flow, { grid, backend: "gpu" });
    const counts = counting.stop();
    const onCpu = await window.engine.sample(flow, { grid, backend: "cpu" });
    const differences = onCpu.velocity.map((value, i) =>
      onCpu.bubble[i >> 1] === onGpu.bubble[i >> 1] ? Math.abs(value - onGpu.velocity[i]) : 0,
    );
    outcomes.push({ ...onGpu.diagnostics, ...counts, error: differences.reduce((a, b) => Math.max(a, b)) / speed });
  }
  return outcomes;
}

describe("on the GPU", BROWSER, () => {
  test.each(GEOMETRIES)(
    "in %s, a close view uploads only its cells, and a repeated view uploads none",
    async (geometry) => {
      const close = [0.03, 0.5, 0.5];
      const views = [
        close,
        close,
        [0.03, 0.1, 0.8],
        [1e-6, 0.97, 0.3],
        [0.1, 1.4, 0.5],
        [1, 0.5, 0.5],
        close,
        [0.2, 0.3, 0.6, 5],
        [40, 0.5, 0.5],
      ];
      const outcomes = await chrome.page.evaluate(sampleWindows, cloud(geometry, 3000), views);
      for (const { backend, warnings, error } of outcomes)
        expect([backend, warnings, error < 2e-3]).toEqual(["gpu", [], true]);
      const [, again, aside, , , whole, back] = outcomes.map(({ uploadedBytes }) => uploadedBytes);
      expect([again, back].map((bytes) => bytes < 8 * 40 * 40 + 200)).toEqual([true, true]);
      expect(aside).toBeLessThan(whole / 3);
    },
  );

  test("a long series makes the submits smaller", async () => {
    const pair = (gap) => ({ geometry: "channel", circles: [-1, 0, 1].map((k) => circle(k * (0.4 + gap), 0, 0.2)) });
    const submitsFor = async (gap) =>
      (await chrome.page.evaluate(sampleWindows, pair(gap), [[1, 3, 0.5]], 300))[0].submit;
    expect(await submitsFor(3e-4)).toBeGreaterThan(await submitsFor(0.1));
  });
});
