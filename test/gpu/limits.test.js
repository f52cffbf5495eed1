// What WGSL or a driver's watchdog would punish, though the results here are right.
import { expect, test } from "vitest";
import { useEngine, useGpuPage } from "../support/fixtures.js";
import { farthest, round } from "../support/rounds.js";
import { BROWSER } from "../support/tags.js";

const [node, gpu] = [useEngine(), useGpuPage()];

/** In the page: the jobs that read or write beyond an array. With `mutation`, a shader is changed first. */
async function jobsOutOfRange(names, mutation = ["", ""]) {
  const { instrumentedDevice, flagIndicesOutOfRange } = window.instruments;
  const { device, read } = await instrumentedDevice((code) => flagIndicesOutOfRange(code.replace(...mutation)));
  const engine = await window.heleshaw.createEngine({ device, threads: 1 });
  const found = [];
  for (const name of names ?? Object.keys(window.gpuJobs)) {
    const { diagnostics } = await window.gpuJobs[name][0](engine, "gpu");
    if ((await read()).includes(1) || diagnostics.backend !== "gpu") found.push([name, ...diagnostics.warnings]);
  }
  engine.dispose();
  return found;
}

test("no shader indexes beyond an array, which WGSL lets trap", BROWSER, async () => {
  expect(await gpu.page.evaluate(jobsOutOfRange)).toEqual([]);
  const mutation = ["let thread = min(id.x, slice.threadCount - 1u);", "let thread = id.x;"];
  expect((await gpu.page.evaluate(jobsOutOfRange, ["nystrom"], mutation))[0][0]).toBe("nystrom");
});

/** Close-packed rows of bubbles, which the flow presses against a last row of pillars. */
function pileOf(side) {
  const spacing = 1.02499;
  const bubbleAt = (row, column) =>
    round(-spacing * row * Math.sqrt(0.75), spacing * (column + (row % 2) / 2), 0.5, row === 0 ? 0 : undefined);
  const bubbles = Array.from({ length: side * side }, (_, j) => bubbleAt(Math.floor(j / side), j % side));
  return { geometry: "free-space", drag: 0.5, bubbles };
}

test(
  "a pile of 2,025 bubbles converges, with a bounded number of visits to contacts in each submit",
  BROWSER,
  async () => {
    const [scene, tolerance] = [pileOf(45), 1e-3];
    const { diagnostics, velocities, visits } = await gpu.page.evaluate(
      async (...given) => {
        const { device, read } = await window.instruments.instrumentedDevice(window.instruments.countContactVisits);
        const engine = await window.heleshaw.createEngine({ device, backend: "gpu", threads: 1 });
        const state = await engine.move(...given).finally(() => engine.dispose());
        return { diagnostics: state.diagnostics, velocities: [...state.velocities], visits: await read() };
      },
      scene,
      { tolerance },
    );
    const exact = await node.engine.move(scene, { tolerance: tolerance / 10 });
    expect(exact.contacts.length).toBeGreaterThan(5000);
    expect(diagnostics).toMatchObject({ backend: "gpu", warnings: [] });
    expect(farthest(velocities, exact.velocities)).toBeLessThan(tolerance);
    expect(Math.max(...visits)).toBeGreaterThan(10_000);
    expect(Math.max(...visits)).toBeLessThanOrEqual(100_000);
  },
);

test("no write or copy is of zero bytes, on which Deno panics", BROWSER, async () => {
  const sizes = await gpu.page.evaluate(async () => {
    const engine = await window.heleshaw.createEngine({
      device: await window.keptDevice(),
      backend: "gpu",
      threads: 1,
    });
    const sizes = [];
    const restorers = [
      [GPUQueue.prototype, "writeBuffer"],
      [GPUCommandEncoder.prototype, "copyBufferToBuffer"],
    ].map(([owner, name]) => {
      const original = owner[name];
      owner[name] = function (...args) {
        sizes.push(args[4]);
        return original.apply(this, args);
      };
      return () => Object.assign(owner, { [name]: original });
    });
    await engine.move({ geometry: "free-space", bubbles: [{ centroid: [0, 0], area: 1 }] }, { tolerance: 1e-2 });
    for (const restore of restorers) restore();
    engine.dispose();
    return sizes;
  });
  expect(Math.min(...sizes)).toBeGreaterThan(0);
  expect(sizes.length).toBeGreaterThan(5);
});
