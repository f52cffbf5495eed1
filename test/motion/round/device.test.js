import { describe, expect, test } from "vitest";
import { generate } from "../../../src/index.ts";
import { seededRandom } from "../../../src/numerics/random.ts";
import { useEngine, useGpuPage } from "../../support/fixtures.js";
import { crowdedScene, farthest, radiusOf, round } from "../../support/rounds.js";
import { BROWSER } from "../../support/tags.js";

const [node, chrome] = [useEngine(), useGpuPage()];

/** In the page: makes the calls one after another, on a device with the default limits. */
async function moveInTurn(scene, calls) {
  window.engine ??= await window.heleshaw.createEngine({ threads: 1, device: await window.keptDevice() });
  const results = [];
  let state = scene;
  for (const options of calls) {
    state = await window.engine.move(state, options);
    results.push({
      ...state.diagnostics,
      velocities: [...state.velocities],
      centroids: [...state.centroids],
      scene: state.scene(),
    });
  }
  return results;
}

async function onDevice(scene, ...calls) {
  const results = await chrome.page.evaluate(
    moveInTurn,
    scene,
    calls.map((options) => ({ ...options, backend: "gpu" })),
  );
  for (const result of results) expect(result).toMatchObject({ backend: "gpu", warnings: [] });
  return results;
}

describe("on the device", BROWSER, () => {
  test("velocities keep their tolerance beside narrow gaps, among mixed sizes, in every geometry", async () => {
    const scenes = Array.from({ length: 14 }, (_, seed) =>
      crowdedScene(seededRandom(seed), { most: 8, narrowest: 3e-3 }),
    );
    const train = Array.from({ length: 200 }, (_, k) => round(0.7 * k, 0.3 * Math.sin(k), 0.3));
    const tiny = [round(0, 0, 1e-12, 0), round(-2.04e-12, 1e-13, 1e-12)];
    scenes.push(
      { geometry: "channel", bubbles: train },
      { geometry: "free-space", bubbles: tiny },
      generate({ layout: "stream", count: 400 }),
    );
    for (const scene of scenes) {
      const exact = await node.engine.move(scene, { tolerance: 1e-8 });
      const [rough, fine] = await onDevice(scene, { tolerance: 1e-2 }, { tolerance: 1e-5 });
      expect(farthest(rough.velocities, exact.velocities)).toBeLessThan(3e-2);
      expect(farthest(fine.velocities, exact.velocities)).toBeLessThan(3e-5);
      for (const { velocities, errorEstimate } of [rough, fine])
        expect(farthest(velocities, exact.velocities)).toBeLessThan(errorEstimate);
    }
  });

  test("a collision ends as on the CPU", async () => {
    const scene = { geometry: "channel", period: 3, drag: 0.2, bubbles: [round(0, 0, 0.4), round(0.7, 0.1, 0.2)] };
    const [{ centroids }] = await onDevice(scene, { duration: 2, tolerance: 1e-4 });
    expect(
      farthest(centroids, (await node.engine.move(scene, { duration: 2, tolerance: 1e-7 })).centroids),
    ).toBeLessThan(2e-4);
  });

  test("the error estimate holds through collisions", async () => {
    for (let seed = 0; seed < 4; seed++) {
      const scene = crowdedScene(seededRandom(seed), { most: 5, spread: 4, narrowest: 0.02 });
      const duration = radiusOf(scene.bubbles[0]) / 2;
      const exact = await node.engine.move(scene, { duration, tolerance: 1e-9 });
      for (const tolerance of [1e-2, 1e-5]) {
        const [{ velocities, errorEstimate }] = await onDevice(scene, { duration, tolerance });
        expect(farthest(velocities, exact.velocities)).toBeLessThan(errorEstimate);
      }
    }
  });

  test("a stream with contacts takes about one read-back a frame", async () => {
    const stream = generate({ layout: "stream", count: 400, fill: 0.2 });
    const scene = (await node.engine.move(stream, { duration: 20 * stream.drag, tolerance: 1e-2 })).scene();
    const frames = await onDevice(scene, { tolerance: 1e-2 }, ...Array(10).fill({ duration: stream.drag / 10 }));
    expect(frames.slice(1).reduce((sum, { device }) => sum + device.readBacks, 0)).toBeLessThan(16);
    const exact = await node.engine.move(scene, { duration: stream.drag, tolerance: 1e-3 });
    expect(farthest(frames[10].centroids, exact.centroids)).toBeLessThan(1e-2 * stream.drag);
  });

  test("a tolerance beyond f32 goes to the CPU, with a warning", async () => {
    const scene = { geometry: "channel", bubbles: [round(0, 0, 0.4)] };
    const [result] = await chrome.page.evaluate(moveInTurn, scene, [{ backend: "gpu", tolerance: 1e-8 }]);
    expect(result).toMatchObject({
      backend: "cpu",
      warnings: [expect.stringMatching(/f32 cannot give velocities to 1e-8/)],
    });
  });

  test("a state's field fills an app's buffer", async () => {
    const [inBuffer, sampled] = await chrome.page.evaluate(
      async (scene) => {
        const device = await window.keptDevice();
        const [state, points] = [await window.engine.move(scene), [0.5, 0.5]];
        const buffer = device.createBuffer({
          size: 24,
          usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST | GPUBufferUsage.COPY_SRC,
        });
        const copy = device.createBuffer({ size: 24, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
        await window.engine.sampleInto(state, buffer, { points });
        const encoder = device.createCommandEncoder();
        encoder.copyBufferToBuffer(buffer, 0, copy, 0, 24);
        device.queue.submit([encoder.finish()]);
        await copy.mapAsync(GPUMapMode.READ);
        return [
          [...new Float32Array(copy.getMappedRange(), 8, 2)],
          [...(await window.engine.sample(state, { points })).velocity],
        ];
      },
      { geometry: "channel", bubbles: [round(0, 0, 0.4)] },
    );
    expect(farthest(inBuffer, sampled)).toBeLessThan(1e-6);
  });
});
