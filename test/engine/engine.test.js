import { describe, expect, test } from "vitest";
import { createEngine, generate, preset } from "../../src/index.ts";
import { useChrome, useEngine } from "../support/fixtures.js";
import { BROWSER } from "../support/tags.js";

const node = useEngine();
const LARGE = generate({ layout: "sunflower", count: 20_000, geometry: "channel" });

test.each(["multipole", "nystrom"])("progress of the %s method rises to 1", async (method) => {
  const fractions = [];
  await node.engine.solve(preset("channel-schematic"), {
    method,
    onProgress: ({ fraction }) => fractions.push(fraction),
  });
  expect(fractions.length).toBeGreaterThan(5);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.at(-1)).toBe(1);
});

test("a timer can cancel a long solve, and the engine carries on", async () => {
  await expect(node.engine.solve(LARGE, { signal: AbortSignal.timeout(30) })).rejects.toMatchObject({
    name: "TimeoutError",
  });
  await expect(node.engine.solve(LARGE, { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: "AbortError" });
  expect((await node.engine.solve(preset("channel-green-vasconcelos-two"))).areas[0]).toBeCloseTo(0.197560606013, 10);
});

test("concurrent solves give the results of sequential ones", async () => {
  const jobs = [
    ["channel-25", "multipole"],
    ["half-plane-schematic", "nystrom"],
    ["free-space-25", "multipole"],
  ];
  const solve = ([name, method]) => node.engine.solve(preset(name), { method });
  const together = await Promise.all(jobs.map(solve));
  for (const [i, job] of jobs.entries()) expect(together[i].areas).toEqual((await solve(job)).areas);
});

test("editing a scene while its solve waits does not change the result", async () => {
  const scene = preset("channel-green-vasconcelos-two");
  const pending = node.engine.solve(scene);
  scene.circles[0].radius = 0.01;
  expect((await pending).areas[0]).toBeCloseTo(0.197560606013, 10);
});

test("dispose ends the solve under way and refuses later ones, but flows stay usable", async () => {
  const engine = await createEngine();
  const flow = await engine.solve(preset("free-space-two"));
  await expect(engine.solve(LARGE, { onProgress: () => engine.dispose() })).rejects.toMatchObject({
    reason: "disposed",
  });
  await expect(engine.solve(preset("free-space-two"))).rejects.toMatchObject({ reason: "disposed" });
  expect(flow.withSpeed(3).boundary(0, 8)).toHaveLength(16);
});

test.each([
  [{ tolerance: 0 }, /tolerance is 0/],
  [{ tol: 1e-6 }, /unknown key "tol"/],
  [{ nodes: 64, method: "multipole" }, /has no nodes/],
  [{ start: {} }, /start is an object/],
  [{ signal: true }, /signal is true/],
])("the options %j are refused", async (options, message) => {
  await expect(node.engine.solve(preset("free-space-two"), options)).rejects.toThrow(message);
});

describe.each([
  [true, /[2-8] threads/],
  [false, /1 thread/],
])("in a page with cross-origin isolation %s", (isolated, adapter) => {
  const chrome = useChrome({ isolated });

  test(`auto skips the software adapter, and runs on ${adapter}`, BROWSER, async () => {
    const diagnostics = await chrome.page.evaluate(async () => {
      const engine = await window.heleshaw.createEngine({ threads: 2 });
      const scene = window.heleshaw.generate({ layout: "sunflower", count: 5000 });
      const all = [];
      for (let run = 0; run < 4; run++) all.push((await engine.solve(scene, { tolerance: 1e-6 })).diagnostics);
      engine.dispose();
      return all;
    });
    expect(diagnostics.map(({ backend }) => backend)).toEqual(["cpu", "cpu", "cpu", "cpu"]);
    expect(diagnostics.at(-1).adapter).toMatch(adapter);
  });
});
