import { describe, expect, test } from "vitest";
import { generate } from "../../../src/index.ts";
import { useGpuPage } from "../../support/fixtures.js";
import { COLLISION, ellipse } from "../../support/outlines.js";
import { round } from "../../support/rounds.js";
import { BROWSER } from "../../support/tags.js";

const gpu = useGpuPage();

/** In the page: a state's field by `sample` and `sampleInto` on the GPU, against a tighter one of the CPU. */
async function compareFields(scene, motion, { tolerance, frame, isListed, ...given }) {
  window.engine ??= await window.heleshaw.createEngine({ threads: 1, device: await window.keptDevice() });
  const { engine } = window;
  const [state, twin] = [
    await engine.move(scene, { ...motion, backend: "cpu" }),
    await engine.move(scene, { ...motion, backend: "cpu" }),
  ];
  const grid = { ...state.window(), ...given, columns: 47, rows: 33 };
  const pointAt = (i) =>
    [(i % 47) / 46, Math.floor(i / 47) / 32].map((t, axis) => grid["xy"[axis]][0] * (1 - t) + grid["xy"[axis]][1] * t);
  const options = {
    frame,
    ...(isListed ? { points: Array.from({ length: 47 * 33 }, (_, i) => pointAt(i)).flat() } : { grid }),
  };
  const exact = await engine.sample(twin, {
    ...options,
    tolerance: tolerance / (scene.tension ? 1 : 30),
    backend: "cpu",
  });
  const filled = await window.sampleThroughBuffer(engine, state, { ...options, tolerance }, 47 * 33);
  const sampled = await engine.sample(state, { ...options, tolerance, backend: "gpu" });
  const length = Math.max(grid.x[1] - grid.x[0], grid.y[1] - grid.y[0]);
  return [filled, sampled].map((found) => {
    const isSame = (i) => found.bubble[i] === exact.bubble[i];
    const errorOf = (part, width) =>
      Math.max(...[...found[part]].map((value, i) => isSame(Math.floor(i / width)) * Math.abs(value - exact[part][i])));
    return {
      ...found.diagnostics,
      misplaced: [...exact.bubble].filter((_, i) => !isSame(i)).length,
      inside: [...exact.bubble].filter((bubble) => bubble >= 0).length,
      velocity: errorOf("velocity", 2),
      potential: Math.max(errorOf("potential", 2), errorOf("pressure", 1)) / length,
    };
  });
}

const stream = generate({ layout: "stream", count: 300 });
const { drag, ...soft } = generate({ layout: "stream", count: 20 });
const cloud = (geometry) => ({ geometry, bubbles: generate({ layout: "cloud", count: 150, geometry }).bubbles });
const turned = {
  geometry: "channel",
  direction: "-y",
  walls: [10, 14],
  bubbles: [round(11, 100, 0.9), round(12.9, 100.3, 0.95, 0)],
};
const tiny = { geometry: "free-space", bubbles: [round(0, 0, 1e-12), round(-2.1e-12, 1e-13, 1e-12)] };
const beside = { geometry: "half-plane", tension: 0.1, bubbles: [ellipse(0, 0.4, 0.6, 0.3), round(0.3, 1.1, 0.3)] };
const [AT_REST, MOVED] = [{ tolerance: 1e-2 }, { tolerance: 1e-2, duration: 0.4 }];

describe("a state's field on the device", BROWSER, () => {
  test.each([
    ["a periodic stream with contacts", stream, MOVED, { tolerance: 1e-2 }],
    ["many periods downstream", stream, AT_REST, { tolerance: 1e-3, x: [395, 409], y: [-1.25, 1], frame: "moving" }],
    ["a cloud in free space, at listed points", cloud("free-space"), AT_REST, { tolerance: 1e-3, isListed: true }],
    ["a cloud beside a wall", cloud("half-plane"), AT_REST, { tolerance: 1e-4 }],
    ["a cloud in a channel", cloud("channel"), AT_REST, { tolerance: 1e-3, frame: "moving" }],
    ["a turned channel with a pillar", turned, AT_REST, { tolerance: 1e-5 }],
    ["tiny bubbles", tiny, AT_REST, { tolerance: 1e-4 }],
    ["deformable bubbles beside a wall", beside, { tolerance: 1e-4 }, { tolerance: 1e-4, frame: "moving" }],
    ["a soft collision", COLLISION, MOVED, { tolerance: 1e-2, isListed: true }],
    ["a soft periodic stream", { ...soft, tension: drag * drag }, AT_REST, { tolerance: 1e-3, x: [-3, 9] }],
  ])("is the CPU's within its error estimate, for %s", async (_name, scene, motion, options) => {
    for (const found of await gpu.page.evaluate(compareFields, scene, motion, options)) {
      expect(found).toMatchObject({ backend: "gpu", warnings: [] });
      expect(found.inside).toBeGreaterThan(20);
      expect(found.misplaced).toBeLessThanOrEqual(2);
      expect(found.velocity).toBeLessThan(Math.min(found.errorEstimate, 3 * options.tolerance));
      expect(found.potential).toBeLessThan(options.tolerance);
    }
  });

  test("of a picture uploads series and no pixels, even at the default tolerance", async () => {
    const [small, large] = await gpu.page.evaluate(
      async (scene) => {
        const [device, { STORAGE, COPY_DST }] = [await window.keptDevice(), GPUBufferUsage];
        const engine = await window.heleshaw.createEngine({ threads: 1, device });
        const buffer = device.createBuffer({ size: 24 * 256 * 128, usage: STORAGE | COPY_DST });
        const results = [];
        for (const rows of [2, 32, 128]) {
          const [state, counting] = [await engine.move(scene, { backend: "cpu" }), window.countRequests()];
          const diagnostics = await engine.sampleInto(state, buffer, {
            grid: { ...state.window(), columns: 256, rows },
          });
          results.push({ ...diagnostics, ...counting.stop() });
        }
        engine.dispose();
        return results.slice(1);
      },
      generate({ layout: "stream", count: 60 }),
    );
    expect(large).toMatchObject({ backend: "gpu", warnings: [] });
    expect(large.errorEstimate).toBeLessThan(1e-3);
    // The solve's dispatches are there too.
    expect(large.device.dispatches).toBeGreaterThan(50);
    expect(large.uploadedBytes - small.uploadedBytes).toBeLessThan(2 * 256 * 96);
  });
});
