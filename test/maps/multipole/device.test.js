import { describe, expect, test } from "vitest";
import { generate, preset } from "../../../src/index.ts";
import { useEngine, useGpuPage } from "../../support/fixtures.js";
import { pretendHardware } from "../../support/pretend.js";
import { circle, GEOMETRIES, worstError } from "../../support/scenes.js";
import { BROWSER } from "../../support/tags.js";

const node = useEngine();
const exactly = async (scene, tolerance = 1e-12) => (await node.engine.solve(scene, { tolerance })).bubbles;
const NEAR_WALL = { geometry: "channel", circles: [circle(0, 0.698, 0.3)] };
const HUGE_BESIDE_MANY = {
  geometry: "channel",
  circles: [
    circle(0.6, 0, 0.399),
    ...generate({ layout: "sunflower", count: 80 }).circles.map(({ center: [x, y], radius }) =>
      circle(0.4 * x - 0.3, 0.4 * y, 0.4 * radius),
    ),
  ],
};

/** In the page: solves each scene from the last one's flow, and counts what each asks of a device with the default limits. */
async function solveInTurn(scenes, options) {
  window.engine ??= await window.heleshaw.createEngine({ backend: "gpu", device: await window.keptDevice() });
  const results = [];
  let start;
  for (const scene of scenes) {
    const counting = window.countRequests();
    start = await window.engine.solve(scene.layout ? window.heleshaw.generate(scene) : scene, { ...options, start });
    const { bubbles, diagnostics } = start;
    const estimateAtSpeed6 = start.withSpeed(6).diagnostics.errorEstimate;
    results.push({
      ...diagnostics,
      ...counting.stop(),
      bubbles,
      estimateAtSpeed6,
      atSpeed6: start.withSpeed(6).bubbles,
    });
  }
  return results;
}

function solverIn(chrome) {
  return async (scenes, options) => {
    const results = await chrome.page.evaluate(solveInTurn, scenes, options);
    for (const result of results) expect(result).toMatchObject({ backend: "gpu", warnings: [] });
    return results;
  };
}

describe("on the device", BROWSER, () => {
  const solve = solverIn(useGpuPage());

  test.each([1e-9, 1e-11])("a bubble close to a wall has its true area and centroid at %d", async (tolerance) => {
    const [{ bubbles }] = await solve([NEAR_WALL], { tolerance });
    expect(worstError(bubbles, [{ area: 0.259605746894916, centroid: [0, 0.814902215228888] }])).toBeLessThan(
      tolerance,
    );
  });

  test("a solve takes few dispatches and read-backs, and uploads no interaction list", async () => {
    const source = { layout: "sunflower", count: 6000, geometry: "channel" };
    const [found] = await solve([source], { tolerance: 1e-4 });
    expect(found.refinements).toBe(0);
    expect(found.dispatchWorkgroups / found.iterations).toBeLessThanOrEqual(16);
    expect(found.mapAsync + found.onSubmittedWorkDone).toBeLessThanOrEqual(2);
    expect(found.uploadedBytes / source.count).toBeLessThan(160);
    expect(found.device).toMatchObject({ dispatches: found.dispatchWorkgroups, readBacks: found.mapAsync });
    const exact = await node.engine.solve(generate(source), { tolerance: 1e-8 });
    expect(worstError(found.bubbles, exact.bubbles)).toBeLessThan(found.errorEstimate);
    expect(worstError(found.atSpeed6, exact.withSpeed(6).bubbles)).toBeLessThan(found.estimateAtSpeed6);
  });

  test("where f32 cannot place the smallest bubbles, iterative refinement does", async () => {
    const scene = generate({ layout: "sunflower", count: 600 });
    const [{ bubbles, refinements }] = await solve([scene], { tolerance: 3e-6 });
    expect(refinements).toBeGreaterThan(0);
    expect(worstError(bubbles, await exactly(scene))).toBeLessThan(3e-6);
  });

  test.each([
    ["free-space", 400],
    ["half-plane", 5000],
    ["channel", 5000],
  ])("from 2e-5 up, that refinement stays on the device, in %s", async (geometry, count) => {
    const scene = generate({ layout: "sunflower", count, geometry });
    const [found] = await solve([scene], { tolerance: 2e-5 });
    const exact = await node.engine.solve(scene, { tolerance: 1e-8 });
    expect(found.refinements).toBeGreaterThan(0);
    // A round in f64 would hold the CPU's plan.
    expect(found.cpuBytes).toBeLessThan(exact.diagnostics.cpuBytes / 3);
    expect(worstError(found.bubbles, exact.bubbles)).toBeLessThan(found.errorEstimate);
    expect(worstError(found.atSpeed6, exact.withSpeed(6).bubbles)).toBeLessThan(found.estimateAtSpeed6);
    expect(found.errorEstimate).toBeLessThan(2e-5);
  });

  test.each(GEOMETRIES)("a drag in %s keeps its buffers and bind groups, and its tolerance", async (geometry) => {
    const { bubbles, ...scene } = generate({ layout: "cloud", count: 300, geometry, fill: 0.2 });
    const {
      centroid: [x, y],
      area,
    } = bubbles[150];
    const scenes = [0, 1, 2, 3].map((step) => ({
      ...scene,
      bubbles: bubbles.with(150, { centroid: [x + 0.02 * step * Math.sqrt(area), y], area }),
    }));
    const results = await solve(scenes, { tolerance: 1e-2 });
    for (const [i, found] of results.entries()) expect(worstError(found.bubbles, scenes[i].bubbles)).toBeLessThan(1e-2);
    expect(results.at(-1)).toMatchObject({ createBuffer: 0, createBindGroup: 0, refinements: 0 });
    expect(results.at(-1).mapAsync).toBeLessThanOrEqual(results.at(-1).solves + 1);
  });

  test.each([1e-3, 1e-9])("a warm start works after a move, a removal and another scene, at %d", async (tolerance) => {
    const scene = generate({ layout: "sunflower", count: 150, geometry: "channel" });
    const { center, radius } = scene.circles[149];
    const moved = (factor) => ({
      ...scene,
      circles: scene.circles.with(149, circle(center[0] * factor, center[1] * factor, radius)),
    });
    const scenes = [
      scene,
      moved(1.001),
      moved(1.04),
      { ...scene, circles: scene.circles.slice(1) },
      preset("half-plane-25"),
    ];
    for (const [i, { bubbles }] of (await solve(scenes, { tolerance })).entries()) {
      expect(worstError(bubbles, await exactly(scenes[i]))).toBeLessThan(tolerance);
    }
  });

  test.each([
    [
      "a channel 300 long",
      {
        geometry: "channel",
        bubbles: Array.from({ length: 60 }, (_, k) => ({ centroid: [5 * k, 0.3 * Math.sin(k)], area: 0.5 })),
      },
    ],
    [
      "bubbles of area 1e-50",
      { geometry: "free-space", bubbles: [0, 1].map((k) => ({ centroid: [2e-25 * k, 0], area: 1e-50 })) },
    ],
    [
      "tiny bubbles around a large one",
      {
        geometry: "free-space",
        bubbles: [
          { centroid: [0, 0], area: Math.PI },
          ...Array.from({ length: 400 }, (_, k) => ({
            centroid: [1.5 * Math.cos((k * Math.PI) / 200), 1.5 * Math.sin((k * Math.PI) / 200)],
            area: 2e-5,
          })),
        ],
      },
    ],
  ])("placement reaches %s", async (_name, scene) => {
    const [{ bubbles }] = await solve([scene], { tolerance: 1e-3 });
    expect(worstError(bubbles, scene.bubbles)).toBeLessThan(1e-3);
  });

  test("a layout that cannot exist is named", async () => {
    const bubbles = [-0.1, 0.1].map((x) => ({ centroid: [x, 0], area: 0.5 }));
    await expect(solve([{ geometry: "channel", bubbles }], { tolerance: 1e-2 })).rejects.toThrow(
      /bubbles\[0\] and bubbles\[1\] press/,
    );
  });
});

describe("the kernels for hardware", BROWSER, () => {
  const chrome = useGpuPage();
  const solve = solverIn(chrome);

  test.each([
    ["a tree", generate({ layout: "random", count: 400, geometry: "half-plane" }), 1e-3],
    ["a focus among clusters", HUGE_BESIDE_MANY, 1e-9],
    ["a focus of high order", { geometry: "channel", circles: [circle(0, 0.6997, 0.3), circle(0, -0.5, 0.2)] }, 1e-10],
  ])("solve %s", async (_name, scene, tolerance) => {
    if (!(await chrome.page.evaluate(() => window.pretence))) await chrome.page.evaluate(pretendHardware, {});
    const [{ bubbles, adapter }] = await solve([scene], { tolerance });
    expect(adapter).toBe("pretended");
    expect(worstError(bubbles, await exactly(scene))).toBeLessThan(tolerance);
  });
});
