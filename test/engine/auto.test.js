import { describe, expect, test } from "vitest";
import { Timings } from "../../src/engine/timings.ts";
import { useChrome } from "../support/fixtures.js";
import { DISTANT_GPU, pretendHardware, QUICK_GPU, SLOW_GPU } from "../support/pretend.js";
import { BROWSER } from "../support/tags.js";

describe("timings", () => {
  const work = (size) => ({ kind: "any", size });

  test("are extrapolated with the size, except for their latency", () => {
    const timings = new Timings();
    timings.record("gpu", work(1000), { seconds: 0.21, latency: 0.2 });
    expect(timings.expected("gpu", work(20_000))).toBeCloseTo(0.4, 12);
    expect([timings.expected("gpu", work(1e6)), timings.expected("cpu", work(1000))]).toEqual([undefined, undefined]);
  });

  test("of a trial that timed out never count as a win", () => {
    const timings = new Timings();
    timings.record("gpu", work(1000), { seconds: 0.1, latency: 0, hasTimedOut: true });
    expect(timings.hasGpuBeaten(10, work(1000))).toBe(false);
    timings.record("gpu", work(1000), { seconds: 0.3, latency: 0 });
    expect([0.2, 0.4].map((seconds) => timings.hasGpuBeaten(seconds, work(1000)))).toEqual([false, true]);
  });
});

const chrome = useChrome();

/** In the page: configures the mock hardware, and makes an engine on a device that has compiled its shaders before. */
async function begin(pretence) {
  window.engine?.dispose();
  Object.assign(window.pretence, pretence);
  window.engine = await window.heleshaw.createEngine({ threads: 1, device: await window.keptDevice() });
}

/** In the page: makes one kind of call again and again, and returns the backends that ran and the warnings. */
async function repeat(kind, size, times) {
  const { engine, heleshaw } = window;
  const scene = (layout, count) => heleshaw.generate({ layout, count, geometry: "channel" });
  const small = kind === "field" && (await engine.solve(scene("sunflower", 50), { backend: "cpu", tolerance: 1e-4 }));
  const call = {
    circles: () => engine.solve(scene("sunflower", size), { tolerance: 1e-4 }),
    bubbles: () => engine.solve(scene("grid", size), { tolerance: 1e-2 }),
    nystrom: () => engine.solve(scene("sunflower", size), { method: "nystrom", tolerance: 1e-3 }),
    field: () => engine.sample(small, { grid: { ...small.window(), columns: size, rows: size } }),
  }[kind];
  const all = [];
  while (all.length < times) {
    all.push((await call()).diagnostics);
    await window.untilCompiled();
  }
  return { backends: all.map(({ backend }) => backend).join(" "), warnings: all.flatMap(({ warnings }) => warnings) };
}

describe("auto", BROWSER, () => {
  async function run(pretence, ...calls) {
    if (!(await chrome.page.evaluate(() => window.pretence))) await chrome.page.evaluate(pretendHardware, {});
    await chrome.page.evaluate(begin, { hangs: false, roundTripMs: 0, ...pretence });
    const outcomes = [];
    for (const call of calls) outcomes.push(await chrome.page.evaluate(repeat, ...call));
    return outcomes;
  }

  const SHORT_CALLS = [
    ["circles", 1500],
    ["bubbles", 1000],
    ["nystrom", 12],
    ["field", 200],
  ];

  test.each(SHORT_CALLS)("selects a fast GPU for %s", async (kind, size) => {
    const [{ backends }] = await run(QUICK_GPU, [kind, size, 6]);
    expect(backends).toMatch(/^cpu .* gpu gpu$/);
  });

  test.each(SHORT_CALLS)("rejects a slow GPU for %s, with a warning", async (kind, size) => {
    const [{ backends, warnings }] = await run(SLOW_GPU, [kind, size, 8]);
    expect(backends).toMatch(/^cpu .* cpu cpu cpu$/);
    expect(warnings.length).toBeLessThanOrEqual(2);
    expect(warnings.length + backends.split("gpu").length - 1).toBeGreaterThan(0);
    for (const warning of warnings) expect(warning).toMatch(/on trial and took too long, so the CPU did the work/);
  });

  test("with round trips of 100 ms, keeps short calls on the CPU and gives long ones to a quick GPU", async () => {
    const [short, nystrom, long] = await run(
      DISTANT_GPU,
      ["circles", 300, 8],
      ["nystrom", 12, 6],
      ["circles", 8000, 4],
    );
    expect([short, nystrom]).toMatchObject(
      [8, 6].map((times) => ({ backends: Array(times).fill("cpu").join(" "), warnings: [] })),
    );
    expect(long.backends).toMatch(/gpu$/);
  });

  test("never waits for a GPU that does not answer", async () => {
    const [{ backends, warnings }] = await run({ deviceFactor: 1, hostFactor: 1, hangs: true }, ["circles", 1500, 8]);
    expect([backends.includes("gpu"), warnings.length]).toEqual([false, 2]);
  });

  test.each([
    ["quick", QUICK_GPU, "gpu"],
    ["slow", SLOW_GPU, "cpu"],
  ])("tries a %s GPU on a scaled-down problem for a first call that is long", async (_name, pretence, backends) => {
    const [outcome] = await run({ ...pretence, hostFactor: 1 }, ["field", 1100, 1]);
    expect(outcome).toEqual({ backends, warnings: [] });
  });
});
