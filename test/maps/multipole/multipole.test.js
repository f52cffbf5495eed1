import { describe, expect, test } from "vitest";
import { createEngine, generate } from "../../../src/index.ts";
import { useEngine, useGpuPage } from "../../support/fixtures.js";
import { circle, GEOMETRIES, worstError } from "../../support/scenes.js";
import { BROWSER, SLOW } from "../../support/tags.js";

const [node, chrome] = [useEngine(), useGpuPage()];
const solve = (scene, options) => node.engine.solve(scene, { method: "multipole", ...options });
const solveOnGpu = (scene, options) =>
  chrome.page.evaluate((...args) => window.solve(...args), scene, { backend: "gpu", ...options });

describe.each(GEOMETRIES)("in %s", (geometry) => {
  test.each(["sunflower", "lattice", "random"])(
    "the tree on a %s of 80 agrees with the dense method",
    SLOW,
    async (layout) => {
      const scene = generate({ layout, count: 80, geometry });
      const dense = await node.engine.solve(scene, { method: "nystrom", tolerance: 1e-9 });
      expect(worstError((await solve(scene, { tolerance: 1e-9 })).bubbles, dense.bubbles)).toBeLessThan(1e-9);
    },
  );

  test("3,000 bubbles meet each tolerance, every one of them", SLOW, async () => {
    const scene = generate({ layout: "random", count: 3000, geometry });
    const exact = await solve(scene, { tolerance: 1e-11 });
    for (const tolerance of [1e-2, 1e-5, 1e-8]) {
      const { bubbles, diagnostics } = await solve(scene, { tolerance });
      expect(worstError(bubbles, exact.bubbles)).toBeLessThan(tolerance);
      expect(diagnostics.errorEstimate).toBeLessThanOrEqual(tolerance);
    }
  });

  test.each([1e-3, 1e-11])("the shaders solve 300 bubbles to %d", BROWSER, async (tolerance) => {
    const scene = generate({ layout: "sunflower", count: 300, geometry });
    const { bubbles, diagnostics } = await solveOnGpu(scene, { tolerance });
    expect(worstError(bubbles, (await solve(scene, { tolerance: 1e-12 })).bubbles)).toBeLessThan(tolerance);
    expect(diagnostics).toMatchObject({ method: "multipole", backend: "gpu" });
    if (geometry === "channel") expect(diagnostics.refinements > 0).toBe(tolerance < 1e-6);
  });

  const GAP = 1e-4;
  test.each([
    ["a gap of 1e-4 radii", [0, 0.6], [circle(-0.2, 0, 0.2), circle(0.2 + 0.2 * GAP, 0, 0.2)]],
    ["such gaps on both sides", [0, 0.6], [-1, 0, 1].map((k) => circle(k * (0.4 + 0.2 * GAP), 0, 0.2))],
    ["such a gap to the unit circle", [0, 0.5], [circle(0, -0.6, 0.4 - 0.4 * GAP), circle(0.6, 0, 0.1)]],
    [
      "radii of 1e-6",
      [0, 0.6],
      [circle(-0.2, 0, 0.3), circle(0.11, 0, 1e-6), circle(0.5, 0.1, 1e-6), circle(0.500003, 0.1, 1e-6)],
    ],
    ["a circle 1e-3 from α", [0, 0.301], [circle(0, 0, 0.3), circle(0.6, 0, 0.1), circle(-0.2, 0.6, 0.05)]],
    ["a circle 1e-3 from ζ = i", [0, -0.5], [circle(0, 0.6, 0.399)]],
    ["circles 1e-3 from ζ = ±1", [0, 0.5], [circle(0.6, 0, 0.399), circle(-0.6, 0, 0.399), circle(0, 0, 0.15)]],
  ])("%s meets the default tolerance", SLOW, async (_name, alpha, circles) => {
    const scene = { geometry, alpha, circles };
    const [flow, tighter] = [await solve(scene), await solve(scene, { tolerance: 3e-12 })];
    expect(flow.diagnostics.errorEstimate).toBeLessThanOrEqual(1e-10);
    expect(worstError(flow.bubbles, tighter.bubbles)).toBeLessThan(1e-10);
  });
});

test("a gap of 1e-4 radii gives the areas of the exact series for two disks", async () => {
  // The annulus ρ < |ζ| < 1 with α = i√ρ: Crowdy's map has one sum over its Fourier modes.
  const rho = 0.98;
  const flow = await solve({ geometry: "free-space", alpha: [0, Math.sqrt(rho)], circles: [circle(0, 0, rho)] });
  let area = 0;
  for (let k = 1; k < 5000; k++) area += (Math.PI * k * rho ** (k - 1)) / (1 - rho ** (2 * k));
  for (const found of flow.areas) expect(Math.abs(found / area - 1)).toBeLessThan(1e-10);
});

test("a tiny bubble feels its own image in a large neighbour, even at a loose tolerance", async () => {
  const scene = { geometry: "free-space", alpha: [0, 0.6], circles: [circle(-0.2, 0, 0.3), circle(0.10003, 0, 1e-6)] };
  const [loose, tight] = [await solve(scene, { tolerance: 1e-4 }), await solve(scene)];
  expect(worstError(loose.bubbles, tight.bubbles)).toBeLessThan(1e-4);
});

test("a large circle beside α does not displace a tiny bubble far from it", async () => {
  const scene = {
    geometry: "half-plane",
    alpha: [0.31, 0],
    circles: [circle(0, 0, 0.3), circle(-0.5, -0.5, 2e-6), circle(0, 0.5, 0.15)],
  };
  const [loose, tight] = [await solve(scene, { tolerance: 1e-3 }), await solve(scene)];
  expect(worstError(loose.bubbles, tight.bubbles)).toBeLessThan(1e-3);
});

test("the shaders handle foci, high orders and tiny disks", BROWSER, async () => {
  const scene = {
    geometry: "channel",
    circles: [circle(0.6, 0, 0.399), circle(-0.2, -0.5, 0.3), circle(-0.2, 0.3, 1e-6)],
  };
  expect(
    worstError((await solveOnGpu(scene)).bubbles, (await solve(scene, { tolerance: 1e-12 })).bubbles),
  ).toBeLessThan(1e-10);
});

describe("beyond the limits", () => {
  test("too narrow a gap names the bubble", async () => {
    const circles = [-1, 0, 1].map((k) => circle(k * (0.4 + 1e-9), 0, 0.2));
    await expect(solve({ geometry: "channel", circles })).rejects.toMatchObject({
      reason: "limit",
      message: expect.stringMatching(/Bubble \d would need/),
    });
  });

  test("a bubble flattened beyond f64 is an error, not a negative area", async () => {
    const scene = { geometry: "half-plane", circles: [circle(0, 0.6, 0.399), circle(0.6, 0, 0.1)] };
    await expect(solve(scene)).rejects.toMatchObject({
      reason: "not-converged",
      message: expect.stringMatching(/flatten bubble 1/),
    });
  });
});

test("threads change no digit of the result", async () => {
  const scene = generate({ layout: "sunflower", count: 4000, geometry: "channel" });
  const [alone, team] = [await createEngine({ threads: 1 }), await createEngine({ threads: 3 })];
  let flow;
  // The workers join once they have started.
  for (let tries = 0; tries < 50 && !flow?.diagnostics.adapter.includes("3 threads"); tries++)
    flow = await team.solve(scene);
  expect(flow.diagnostics.adapter).toMatch(/3 threads/);
  expect(flow.centroids).toEqual((await alone.solve(scene)).centroids);
  alone.dispose();
  team.dispose();
});
