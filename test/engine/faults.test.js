import { describe, expect, test } from "vitest";
import { Cpu } from "../../src/cpu/cpu.ts";
import { generate, preset } from "../../src/index.ts";
import { useChrome, useEngine } from "../support/fixtures.js";
import { worstError } from "../support/scenes.js";
import { BROWSER, SLOW } from "../support/tags.js";

const [node, chrome] = [useEngine(), useChrome()];

/** In the page: solves twice on a device with only the default limits, to which `fault` happens. */
async function solveDespite(fault, scene, options) {
  const device = await (await navigator.gpu.requestAdapter()).requestDevice();
  const createBuffer = device.createBuffer.bind(device);
  const alive = new Set();
  device.createBuffer = (descriptor) => {
    // The device itself refuses a size like this.
    const buffer = createBuffer(
      fault === "allocation" && alive.size === 3 ? { ...descriptor, size: 2 ** 40 } : descriptor,
    );
    const destroy = buffer.destroy.bind(buffer);
    buffer.destroy = () => alive.delete(buffer) && destroy();
    alive.add(buffer);
    return buffer;
  };
  const engine = await window.heleshaw.createEngine({ device, backend: "gpu" });
  const controller = new AbortController();
  function onProgress({ iterations }) {
    if (iterations === 2 && fault === "loss") device.destroy();
    if (iterations === 2 && fault === "cancellation") controller.abort();
  }
  const plain = ({ bubbles, diagnostics, name }) => ({ bubbles, ...diagnostics, name });
  const first = await engine.solve(scene, { ...options, onProgress, signal: controller.signal }).then(plain, plain);
  const second = await engine.solve(scene, options).then(plain);
  engine.dispose();
  return { first, second, leaked: alive.size };
}

describe.each(["nystrom", "multipole"])("with the %s method on the GPU", BROWSER, (method) => {
  const scene = preset("channel-schematic");
  const despite = (fault) => chrome.page.evaluate(solveDespite, fault, scene, { method });
  const errorOf = async ({ bubbles }) =>
    worstError(bubbles, (await node.engine.solve(scene, { tolerance: 1e-12 })).bubbles);

  test("a device lost in mid-solve moves the work to the CPU, and the next solve gets a new device", async () => {
    const { first, second, leaked } = await despite("loss");
    expect(first).toMatchObject({
      backend: "cpu",
      warnings: [expect.stringMatching(/GPU failed.*so the CPU did the work/s)],
    });
    expect(second).toMatchObject({ backend: "gpu", warnings: [expect.stringMatching(/had been lost/)] });
    expect([await errorOf(first), await errorOf(second), leaked].every((value) => value < 1e-10)).toBe(true);
  });

  test("a failed allocation moves the work to the CPU", async () => {
    const { first, leaked } = await despite("allocation");
    expect(first).toMatchObject({ backend: "cpu", warnings: [expect.stringMatching(/GPU failed/)] });
    expect([await errorOf(first), leaked].every((value) => value < 1e-10)).toBe(true);
  });

  test("a cancellation frees every buffer, and the device stays usable", async () => {
    expect(await despite("cancellation")).toMatchObject({
      first: { name: "AbortError" },
      second: { backend: "gpu", warnings: [] },
      leaked: 0,
    });
  });
});

test(
  "a device with only the default limits solves 20,000 bubbles, and refuses a grid that it cannot hold",
  BROWSER,
  async () => {
    const outcome = await chrome.page.evaluate(async () => {
      const engine = await window.heleshaw.createEngine({
        device: await (await navigator.gpu.requestAdapter()).requestDevice(),
        backend: "gpu",
      });
      const flow = await engine.solve(
        window.heleshaw.generate({ layout: "lattice", count: 20_000, geometry: "channel" }),
        { tolerance: 0.01 },
      );
      const refusal = await engine
        .sample(flow, { grid: { ...flow.window(), columns: 2500, rows: 2500 } })
        .catch(({ message }) => message);
      engine.dispose();
      return { ...flow.diagnostics, refusal };
    });
    expect(outcome).toMatchObject({
      backend: "gpu",
      warnings: [],
      refusal: expect.stringMatching(/needs 144 MiB.*allows 128 MiB.*"cpu"/),
    });
  },
);

test("running out of the kernels' memory is a named error, after which they still work", async () => {
  const cpu = await Cpu.create(1);
  expect(() => cpu.allocate(5 * 2 ** 30)).toThrow(/needs at least 5\.0 GiB.*Loosen the tolerance/);
  expect([...cpu.doubles(cpu.store(Float64Array.of(1, 2)), 2)]).toEqual([1, 2]);
});

test("a scene too large for that memory is refused before the long work", SLOW, async () => {
  const iterations = [];
  const solving = node.engine.solve(generate({ layout: "sunflower", count: 900_000 }), {
    tolerance: 1e-13,
    onProgress: (progress) => iterations.push(progress),
  });
  await expect(solving).rejects.toMatchObject({ reason: "limit", message: expect.stringMatching(/GiB/) });
  expect(iterations).toEqual([]);
});

test("where a page forbids worker threads, the solve runs without them and says so", BROWSER, async () => {
  const page = await chrome.browser.newPage();
  await page.goto(chrome.page.url());
  const { adapter, warnings } = await page.evaluate(async () => {
    document.head.append(
      Object.assign(document.createElement("meta"), {
        httpEquiv: "Content-Security-Policy",
        content: "worker-src 'none'",
      }),
    );
    const engine = await window.heleshaw.createEngine({ threads: 2 });
    const scene = window.heleshaw.generate({ layout: "sunflower", count: 2000 });
    await engine.solve(scene);
    await new Promise((resolve) => setTimeout(resolve, 200));
    return (await engine.solve(scene)).diagnostics;
  });
  expect([adapter, ...warnings]).toEqual([
    expect.stringMatching(/1 thread/),
    expect.stringMatching(/worker thread did not start/),
  ]);
  await page.close();
});
