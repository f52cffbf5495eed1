import { describe, expect, test } from "vitest";
import { CostModel } from "../../src/engine/cost-model.ts";
import { useChrome } from "../support/fixtures.js";
import { MODELLED_GPUS, pretendHardware } from "../support/pretend.js";
import { BROWSER } from "../support/tags.js";

describe("the cost model", () => {
  const workload = { class: "any", seconds: 2, hostShare: 0.1, deviceCost: 1, steps: 10, readBacks: 2 };
  function calibrated() {
    const model = new CostModel(1);
    model.calibration = { roundTrip: 0.1, step: 0.0009, cpuRate: 0.5, deviceRate: 0.02 };
    return model;
  }

  test("adds the host's share, the device's work, the dispatches and the round trips", () => {
    expect(calibrated().cpuSeconds(workload)).toBe(1);
    expect(calibrated().gpuSeconds(workload)).toBeCloseTo(0.1 + 0.04 + 0.01 + 0.2, 12);
  });

  test("takes a scene that is hard for the CPU to be as hard for the GPU, until that is timed", () => {
    const model = calibrated();
    model.record("cpu", workload, 3);
    expect(model.gpuSeconds(workload)).toBeCloseTo(3 * 0.15 + 0.2, 12);
    model.record("gpu", workload, 5);
    expect([model.cpuSeconds(workload), model.gpuSeconds(workload)]).toEqual([3, 5]);
  });

  test("forgets a GPU's good times once it has failed", () => {
    const model = calibrated();
    model.record("gpu", workload, 0.3);
    model.recordFailure(workload, Infinity);
    expect([model.cpuSeconds(workload), model.gpuSeconds(workload)]).toEqual([1, Infinity]);
  });
});

const chrome = useChrome();

/** In the page: configures the modelled device, and makes an engine on one that has compiled its shaders before. */
async function begin(pretence) {
  window.engine?.dispose();
  Object.assign(window.pretence, pretence);
  window.engine = await window.heleshaw.createEngine({ threads: 1, device: await window.keptDevice() });
}

/** In the page: repeats one kind of call, until so many have been made with the GPU's preparation over. */
async function repeat(kind, size, times) {
  const { engine, heleshaw } = window;
  const scene = (layout) => heleshaw.generate({ layout, count: size, geometry: "channel" });
  const [onCpu, stream] = [{ backend: "cpu", tolerance: 1e-2 }, kind === "round" && scene("stream")];
  const start = await {
    field: () => engine.solve(heleshaw.preset("channel-25"), onCpu),
    round: () => engine.move(stream, onCpu),
  }[kind]?.();
  const call = {
    circles: () => engine.solve(scene("sunflower"), { tolerance: 1e-4 }),
    bubbles: () => engine.solve(scene("grid"), { tolerance: 1e-2 }),
    nystrom: () => engine.solve(scene("sunflower"), { method: "nystrom", tolerance: 1e-3 }),
    field: () => engine.sample(start, { grid: { ...start.window(), columns: size, rows: size } }),
    round: () => engine.move(start, { duration: stream.drag / 10 }),
  }[kind];
  const all = [];
  const prepared = () => all.filter(({ auto }) => !/not yet/.test(auto.reason));
  while (prepared().length < times && all.length < 1000) {
    all.push((await call()).diagnostics);
    await window.untilCompiled();
  }
  const backends = prepared()
    .map(({ backend }) => backend)
    .join(" ");
  return { backends, first: all[0], last: all.at(-1).auto, warnings: all.flatMap(({ warnings }) => warnings) };
}

describe("auto", BROWSER, () => {
  const { large, weak, Firefox } = MODELLED_GPUS;
  async function use(pretence) {
    if (!(await chrome.page.evaluate(() => window.pretence))) await chrome.page.evaluate(pretendHardware, {});
    await chrome.page.evaluate(begin, { hangs: false, hostFactor: 2, ...pretence });
  }
  const run = (...call) => chrome.page.evaluate(repeat, ...call);
  const CALLS = [
    ["circles", 2500],
    ["bubbles", 1500],
    ["nystrom", 20],
    ["field", 300],
    ["round", 4000],
  ];

  test("selects a large GPU for every kind of call, and says why", async () => {
    await use(large);
    for (const call of CALLS) {
      const { backends, first, last, warnings } = await run(...call, call[0] === "round" ? 10 : 3);
      expect([call[0], backends, warnings]).toEqual([call[0], expect.stringMatching(/gpu$/), []]);
      expect(last).toMatchObject({ reason: "The GPU is expected to be quicker." });
      expect(last.gpuSeconds).toBeLessThan(last.cpuSeconds);
      if (call === CALLS[0])
        expect(first).toMatchObject({ backend: "cpu", auto: { reason: expect.stringMatching(/not yet/) } });
    }
    expect((await run("circles", 3, 1)).last.reason).toMatch(/too short/);
  });

  test("rejects a weak GPU without a trial, for short calls and long ones", async () => {
    await use({ ...weak, workgroupMs: 1, roundTripMs: 10 });
    for (const call of [CALLS[0], CALLS[4], ["circles", 20_000]]) {
      const { backends, last, warnings } = await run(...call, 3);
      expect([backends, last.reason, warnings]).toEqual(["cpu cpu cpu", "The CPU is expected to be quicker.", []]);
    }
  });

  test("with round trips of 100 ms, keeps short calls on the CPU and gives a long one to the GPU at once", async () => {
    await use({ ...Firefox, hostFactor: 4 });
    expect(await run("circles", 300, 6)).toMatchObject({ backends: "cpu cpu cpu cpu cpu cpu", warnings: [] });
    expect(await run("nystrom", 12, 3)).toMatchObject({ backends: "cpu cpu cpu", warnings: [] });
    expect(await run("circles", 12_000, 1)).toMatchObject({ backends: "gpu", warnings: [] });
  });

  test("a first call that is long starts on the CPU, and again on the GPU once that is ready", async () => {
    await use({ ...large, hostFactor: 1 });
    const { ending, fractions } = await chrome.page.evaluate(async () => {
      const [{ engine, heleshaw }, controller, fractions] = [window, new AbortController(), []];
      const stream = heleshaw.generate({ layout: "stream", count: 8000 });
      const restore = window.interceptDispatches((pipeline, count) => {
        // Only the call itself has so many bubbles.
        if (pipeline.label === "bubble-velocities" && count > 30) controller.abort();
        return count;
      });
      // No shader finishes compiling before the CPU has taken a step.
      const [device, stepped] = [await window.keptDevice(), new EventTarget()];
      const [compile, hasStepped] = [
        device.createComputePipelineAsync,
        new Promise((resolve) => stepped.addEventListener("step", resolve)),
      ];
      device.createComputePipelineAsync = (descriptor) => hasStepped.then(() => compile(descriptor));
      function onProgress({ fraction }) {
        fractions.push(fraction);
        device.createComputePipelineAsync = compile;
        stepped.dispatchEvent(new Event("step"));
      }
      const options = { duration: 100 * stream.drag, tolerance: 1e-2, signal: controller.signal, onProgress };
      return {
        ending: await engine
          .move(stream, options)
          .then(() => "the CPU's result")
          .catch(({ name }) => name)
          .finally(restore),
        fractions,
      };
    });
    expect(ending).toBe("AbortError");
    expect(fractions.length).toBeGreaterThan(0);
    expect(fractions.at(-1)).toBeLessThan(0.5);
  });

  test("never waits for a GPU that does not answer", async () => {
    await use({ ...large, deviceFactor: 1, hangs: true });
    const backends = await chrome.page.evaluate(async () => {
      const scene = window.heleshaw.generate({ layout: "sunflower", count: 1500 });
      const all = [];
      while (all.length < 8) all.push((await window.engine.solve(scene, { tolerance: 1e-4 })).diagnostics.backend);
      return all;
    });
    expect(backends).toEqual(Array(8).fill("cpu"));
  });
});
