// @module-tag browser
import { expect, test } from "vitest";
import { preset } from "../../src/index.ts";
import { useGpuPage } from "../support/fixtures.js";
import { circle, worstError } from "../support/scenes.js";

const chrome = useGpuPage();
const solve = (...args) => chrome.page.evaluate((...inPage) => window.solve(...inPage), ...args);

/** In the page: the largest difference between the GPU's sums and the CPU's, relative to the largest sum. */
async function compareSums(variant, counts, spread, targets) {
  const { Cpu, Gpu, Monitor, cpuCauchySums, gpuCauchySums } = window.internals;
  const starts = Uint32Array.from([0, ...counts], (_, j) => counts.slice(0, j).reduce((a, b) => a + b, 0));
  const points = Float64Array.from(
    counts.flatMap((count, j) =>
      Array.from({ length: count }, (_, k) => {
        const angle = (2 * Math.PI * k) / count;
        return [0.3 + spread * (3 * j + Math.cos(angle)), -0.7 + spread * Math.sin(angle)];
      }).flat(),
    ),
  );
  const charges = Float64Array.from({ length: 2 * points.length }, (_, i) => 1e-30 * Math.sin(i * i));
  const [gpu, cpu, monitor] = [await Gpu.open(), await Cpu.create(), new Monitor()];
  const results = [];
  for (const make of [gpuCauchySums(gpu, monitor, variant ?? undefined), cpuCauchySums(cpu, monitor)]) {
    const sum = await make({ points, starts }, targets && Float64Array.from(targets));
    await sum.evaluate(charges);
    results.push(await sum.evaluate(charges));
    sum.dispose();
  }
  const leaked = gpu.groups.size;
  gpu.dispose();
  cpu.dispose();
  const largest = (values) => values.reduce((max, value) => Math.max(max, Math.abs(value)), 0);
  return { error: largest(results[0].map((value, i) => value - results[1][i])) / largest(results[1]), leaked };
}

const VARIANTS = [1, 2, 4, 16].flatMap((targetsPerThread) =>
  [false, true].map((tiled) => ({ targetsPerThread, tiled, workgroupSize: tiled ? 64 : 16 })),
);

test.each(VARIANTS)("the kernel %j equals the CPU's on ragged groups", async (variant) => {
  const { error, leaked } = await chrome.page.evaluate(compareSums, variant, [9, 301, 64], 0.05);
  expect(error).toBeLessThan(3e-6);
  expect(leaked).toBe(0);
});

test("circles of radius 1e-7 far from the origin keep f32 accuracy", async () => {
  expect((await chrome.page.evaluate(compareSums, null, [16, 16, 16], 1e-7)).error).toBeLessThan(3e-6);
});

test("Cauchy sums at arbitrary points equal the CPU's", async () => {
  expect((await chrome.page.evaluate(compareSums, null, [40, 40], 0.1, [0, 0, -1, 1, 0.41, -0.7])).error).toBeLessThan(
    3e-6,
  );
});

test("a product that takes several submits equals the CPU's", async () => {
  expect((await chrome.page.evaluate(compareSums, null, [8500, 8500], 0.1)).error).toBeLessThan(2e-5);
});

test("a loose tolerance needs no iterative refinement, and a tight one gets twelve digits", async () => {
  const options = { method: "nystrom", backend: "gpu" };
  const scene = preset("channel-schematic");
  const [loose, tight] = [
    await solve(scene, { ...options, tolerance: 1e-4 }),
    await solve(scene, { ...options, tolerance: 1e-12 }),
  ];
  const onCpu = await solve(scene, { ...options, backend: "cpu", tolerance: 1e-13 });
  expect(loose.diagnostics).toMatchObject({
    refinements: 0,
    adapter: expect.stringMatching(process.env.GPU_DRIVER ? /./ : /swiftshader.*\(software\)/),
  });
  expect(tight.diagnostics.refinements).toBeGreaterThan(0);
  expect(worstError(loose.bubbles, onCpu.bubbles)).toBeLessThan(1e-4);
  expect(worstError(tight.bubbles, onCpu.bubbles)).toBeLessThan(1e-12);
});

test("refinement does not stall on a circle of radius 1e-6", async () => {
  const scene = { geometry: "channel", circles: [circle(0.5, 0.2, 1e-6), circle(0, 0, 0.3)] };
  const [onGpu, onCpu] = await Promise.all(
    ["gpu", "cpu"].map((backend) => solve(scene, { method: "nystrom", backend, tolerance: 1e-9 })),
  );
  expect(worstError(onGpu.bubbles, onCpu.bubbles)).toBeLessThan(1e-9);
});

test("GPU memory grows no faster than the nodes", async () => {
  const bytes = async (nodes) =>
    (await solve(preset("channel-schematic"), { backend: "gpu", nodes, tolerance: 1e-2 })).diagnostics.gpuBytes;
  const ratio = (await bytes(512)) / (await bytes(128));
  expect(ratio).toBeGreaterThan(3.5);
  expect(ratio).toBeLessThanOrEqual(4);
});

test("a slit map's interior values from the shaders equal the CPU's, on a node too", async () => {
  const [onGpu, onCpu] = await chrome.page.evaluate(
    async (circles) => {
      const engine = await window.heleshaw.createEngine();
      const values = [];
      for (const backend of ["gpu", "cpu"]) {
        const map = await engine.slitMap({ geometry: "half-plane", circles, angles: 1 }, { backend, tolerance: 1e-5 });
        values.push([...(await map.at([0.5, 0.5, 0.3001, 0, 0.3, 0, -0.9, 0]))]);
      }
      engine.dispose();
      return values;
    },
    [circle(0, 0, 0.3)],
  );
  for (const [i, value] of onGpu.entries()) expect(value).toBeCloseTo(onCpu[i], 5);
});

test("an app's device is used and not destroyed", async () => {
  const outcome = await chrome.page.evaluate(async () => {
    const device = await (await navigator.gpu.requestAdapter()).requestDevice();
    const engine = await window.heleshaw.createEngine({ device, backend: "gpu" });
    const { backend } = (await engine.solve(window.heleshaw.preset("free-space-two"))).diagnostics;
    engine.dispose();
    const state = await Promise.race([
      device.lost.then(() => "lost"),
      new Promise((resolve) => setTimeout(resolve, 200, "alive")),
    ]);
    return { backend, state };
  });
  expect(outcome).toEqual({ backend: "gpu", state: "alive" });
});
