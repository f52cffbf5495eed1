import { describe, expect, test } from "vitest";
import { useGpuPage } from "../support/fixtures.js";
import { BROWSER } from "../support/tags.js";
import { JOBS } from "./gpu-jobs.js";

const gpu = useGpuPage();

/** In the page: runs a job on a new engine for each pipeline that it uses and no earlier job did, with that one disabled. */
async function withEachPipelineDisabled(name) {
  const [job, device] = [window.gpuJobs[name][0], await window.keptDevice()];
  async function run(backend, isDisabled = () => false) {
    const engine = await window.heleshaw.createEngine({ device, threads: 1 });
    const restore = window.interceptDispatches((pipeline, count) => (isDisabled(pipeline) ? 0 : count));
    const began = performance.now();
    const result = await job(engine, backend).finally(restore);
    const seconds = (performance.now() - began) / 1000;
    const next = backend === "gpu" && result.diagnostics.backend === "cpu" && (await job(engine, backend));
    engine.dispose();
    return { ...result, seconds, nextWarnings: next?.diagnostics?.warnings };
  }
  const [exact, used] = [await run("cpu"), new Set()];
  const judge = ({ values, diagnostics: { backend, warnings }, ...rest }) => {
    const error = Math.max(...values.map((value, i) => Math.abs(value - exact.values[i])));
    return { backend, warnings, error, ...rest };
  };
  const sound = judge(await run("gpu", (pipeline) => !used.add(pipeline)));
  // The motion's own checks must cover the FMM's shaders too, since a job of motion may come first.
  window.disabled ??= new Set();
  const broken = [];
  for (const pipeline of used) {
    if (window.disabled.has(pipeline) && !["round", "deformable"].includes(name)) continue;
    window.disabled.add(pipeline);
    broken.push({ label: pipeline.label, ...judge(await run("gpu", (other) => other === pipeline)) });
  }
  return { sound, broken };
}

describe.each(Object.entries(JOBS))("the job %s", BROWSER, (name, [, maxError]) => {
  test("runs on a sound device, and on the CPU with a warning if any one pipeline does nothing", async () => {
    const { sound, broken } = await gpu.page.evaluate(withEachPipelineDisabled, name);
    expect(sound).toMatchObject({ backend: "gpu", warnings: [] });
    expect(sound.error).toBeLessThan(maxError);
    expect(broken.length).toBeGreaterThan(0);
    const warnings = [expect.stringMatching(/^The GPU cannot be trusted \(.+\), so the CPU did the work instead\.$/)];
    expect(broken).toMatchObject(
      broken.map(({ label }) => ({ label, backend: "cpu", error: 0, warnings, nextWarnings: warnings })),
    );
  });
});

/** In the page: the device passes its self-checks, but runs only the first few workgroups of one shader. */
async function withLargeDispatchesCut(label, call) {
  const { heleshaw } = window;
  const engine = await heleshaw.createEngine({ device: await window.keptDevice(), threads: 1 });
  const perform = async (backend) => {
    const options = { tolerance: 1e-3, backend };
    if (call === "solve") return engine.solve(heleshaw.generate({ layout: "lattice", count: 2000 }), options);
    if (call === "move") return engine.move(heleshaw.generate({ layout: "stream", count: 2000 }), options);
    const flow = await engine.solve(heleshaw.preset("channel-schematic"), { backend: "cpu" });
    return engine.sample(flow, { grid: { ...flow.window(), columns: 100, rows: 60 }, ...options });
  };
  const limit = call === "sample" ? 30 : 6;
  const restore = window.interceptDispatches((pipeline, count) =>
    pipeline.label === label ? Math.min(limit, count) : count,
  );
  const { diagnostics } = await perform("gpu").finally(restore);
  engine.dispose();
  return diagnostics;
}

test.each([
  ["m2l", "solve"],
  ["measure", "solve"],
  ["m2l", "move"],
  ["bubble-velocities", "move"],
  ["sample-field", "sample"],
])("a fault of %s that shows only in a large %s is caught by the check of its result", BROWSER, async (label, call) => {
  const { backend, warnings } = await gpu.page.evaluate(withLargeDispatchesCut, label, call);
  expect([backend, ...warnings]).toEqual(["cpu", expect.stringMatching(/cannot be trusted/)]);
});

test("a device that has been dropped still takes the CPU's samples into a buffer", BROWSER, async () => {
  const { diagnostics, inBuffer, sampled } = await gpu.page.evaluate(async () => {
    const device = await window.keptDevice();
    const engine = await window.heleshaw.createEngine({ device, threads: 1 });
    const flow = await engine.solve(window.heleshaw.preset("channel-schematic"), { backend: "cpu" });
    const restore = window.interceptDispatches(() => 0);
    const filled = await window.sampleThroughBuffer(engine, flow, { points: [2, 0.5] }, 1).finally(restore);
    const { velocity } = await engine.sample(flow, { points: [2, 0.5] });
    engine.dispose();
    return { diagnostics: filled.diagnostics, inBuffer: filled.velocity, sampled: [...velocity].map(Math.fround) };
  });
  expect(diagnostics).toMatchObject({ backend: "cpu", warnings: [expect.stringMatching(/cannot be trusted/)] });
  expect(inBuffer).toEqual(sampled);
});
