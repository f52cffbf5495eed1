import { describe, expect, test } from "vitest";
import { useBrowser } from "../support/fixtures.js";
import { BROWSER } from "../support/tags.js";

const chrome = useBrowser(
  { flags: ["--disable-gpu-process-crash-limit", "--disable-domain-blocking-for-3d-apis"] },
  async ({ openPage, serveSource }, context) => {
    context.server = await serveSource();
    context.page = await openPage(context.browser, `${context.server.url}test/support/page.html`);
    const session = await context.browser.target().createCDPSession();
    await context.page.exposeFunction("crash", () => session.send("Browser.crashGpuProcess"));
  },
);

/** In the page: makes a call twice. The GPU's process dies before the first, or when that first waits for the device. */
async function callDespiteCrash(name, moment) {
  const { createEngine, preset } = window.heleshaw;
  let device;
  while (!device) device = await (await navigator.gpu.requestAdapter())?.requestDevice().catch(() => undefined);
  // Chrome collects a device that only a wait for its own loss refers to, and that wait with it.
  window.device = device;
  const engine = await createEngine({ device, backend: "gpu" });
  const scene = preset("channel-schematic");
  const flow = await engine.solve(scene, { backend: "cpu" });
  const grid = { ...flow.window(), columns: 20, rows: 20 };
  const buffer = device.createBuffer({ size: 24 * 400, usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST });
  const call = {
    multipole: () => engine.solve(scene, { tolerance: 1e-3 }),
    nystrom: () => engine.solve(scene, { method: "nystrom", tolerance: 1e-3 }),
    slitMap: () => engine.slitMap({ geometry: scene.geometry, circles: scene.circles, angles: 1 }, { tolerance: 1e-3 }),
    sample: () => engine.sample(flow, { grid, tolerance: 1e-3 }),
    sampleInto: () =>
      engine.sampleInto(flow, buffer, { grid, tolerance: 1e-3 }).then((diagnostics) => ({ diagnostics })),
  }[name];
  const crash = () => Promise.all([window.crash(), device.lost]);
  const waits = [
    [GPUBuffer.prototype, "mapAsync", GPUBuffer.prototype.mapAsync],
    [GPUQueue.prototype, "onSubmittedWorkDone", GPUQueue.prototype.onSubmittedWorkDone],
  ];
  const restore = () => waits.map(([owner, method, original]) => Object.assign(owner, { [method]: original }));
  for (const [owner, method, original] of moment === "during" ? waits : []) {
    owner[method] = function (...args) {
      restore();
      return window
        .crash()
        .then(() => device.lost)
        .then(() => original.apply(this, args));
    };
  }
  // The device has not yet reported its loss when the call begins.
  if (moment === "just before") await window.crash();
  if (moment === "long before") await crash();
  const outcome = () =>
    call().then(
      ({ diagnostics }) => diagnostics,
      ({ name, reason }) => ({ name, reason }),
    );
  const outcomes = [await outcome(), name.startsWith("sample") ? await outcome() : undefined];
  engine.dispose();
  return outcomes;
}

describe("when the GPU's process dies", { ...BROWSER, timeout: 30_000 }, () => {
  const despite = (name, moment) => chrome.page.evaluate(callDespiteCrash, name, moment);

  test.each(["multipole", "nystrom", "slitMap", "sample"])("in mid-call, %s falls back to the CPU", async (name) => {
    const [first] = await despite(name, "during");
    expect(first).toMatchObject({
      backend: "cpu",
      warnings: [expect.stringMatching(/GPU failed.*so the CPU did the work/s)],
    });
  });

  test("between calls, the next one gets a new device", async () => {
    expect(await despite("sample", "long before")).toMatchObject([
      { backend: "gpu", warnings: [expect.stringMatching(/had been lost/)] },
      { backend: "gpu", warnings: [] },
    ]);
  });

  test.each(["during", "just before", "long before"])(
    '%s sampleInto, that call and the next reject with the reason "device"',
    async (moment) => {
      const failure = { name: "SolveError", reason: "device" };
      expect(await despite("sampleInto", moment)).toEqual([failure, failure]);
    },
  );
});
