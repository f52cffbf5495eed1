import { describe, expect, test } from "vitest";
import { generate } from "../../../src/index.ts";
import { useEngine, useGpuPage } from "../../support/fixtures.js";
import { besideLarge, COLLISION, ellipse } from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";
import { BROWSER } from "../../support/tags.js";

const [node, chrome] = [useEngine(), useGpuPage()];

/** In the page, on a device with the default limits. */
async function moveOnDevice(scene, options) {
  window.engine ??= await window.heleshaw.createEngine({ threads: 1, device: await window.keptDevice() });
  const { diagnostics, velocities, centroids } = await window.engine.move(scene, { ...options, backend: "gpu" });
  return { ...diagnostics, velocities: [...velocities], centroids: [...centroids] };
}

const { drag, ...stream } = generate({ layout: "stream", count: 300 });
const close = [ellipse(0, 0.305, 0.6, 0.3), round(0, 0.808, 0.2), round(1.3, 0.5, 0.45)];
const tiny = [round(0, 0, 1e-12), round(-2.1e-12, 1e-13, 1e-12)];

describe("on the device", BROWSER, () => {
  test.each([
    ["a collision", COLLISION, { duration: 0.4, tolerance: 1e-3 }],
    [
      "narrow gaps beside a wall",
      { geometry: "half-plane", tension: 0.1, clearance: 1e-3, bubbles: close },
      { tolerance: 1e-8 },
    ],
    ["a periodic crowd", { ...stream, tension: drag * drag }, { tolerance: 1e-6 }],
    ["a speck at the rim of a large bubble's disk", besideLarge(1e-3, 0.3), { tolerance: 1e-4 }],
    ["tiny bubbles", { geometry: "free-space", tension: 1e-24, bubbles: tiny }, { tolerance: 1e-6 }],
  ])("%s comes out as on the CPU, in about as many products", async (_name, scene, options) => {
    const cpu = await node.engine.move(scene, options);
    const gpu = await chrome.page.evaluate(moveOnDevice, scene, options);
    expect(gpu).toMatchObject({ backend: "gpu", warnings: [] });
    expect(farthest(gpu.velocities, cpu.velocities)).toBeLessThan(3 * options.tolerance);
    // The f64 residuals would correct for wrong shaders, which then show only as extra products.
    expect(gpu.iterations).toBeLessThan((options.tolerance < 1e-5 ? 1.6 : 1.2) * cpu.diagnostics.iterations + 2);
    expect(gpu.device.readBacks).toBeLessThanOrEqual(4 * gpu.solves);
  });

  test("a step with loaded films takes a few read-backs, and ends as on the CPU", async () => {
    const { period: _, ...unperiodic } = generate({ layout: "stream", count: 24, fill: 0.25 });
    const options = { duration: 4 * unperiodic.drag, tolerance: 1e-2 };
    const scene = { ...unperiodic, drag: undefined, tension: unperiodic.drag ** 2 };
    const cpu = await node.engine.move(scene, options);
    const gpu = await chrome.page.evaluate(moveOnDevice, scene, options);
    expect(cpu.contacts.length).toBeGreaterThan(3);
    expect(gpu).toMatchObject({ backend: "gpu", warnings: [] });
    expect(farthest(gpu.centroids, cpu.centroids)).toBeLessThan(1e-2 * options.duration);
    expect(gpu.device.readBacks).toBeLessThan(3 * gpu.solves);
    expect(gpu.iterations).toBeGreaterThan(5 * gpu.device.readBacks);
  });
});
