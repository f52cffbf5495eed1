import { describe, expect, test } from "vitest";
import { useEngine } from "../../support/fixtures.js";
import { COLLISION, ellipse, findOverlap } from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";
import { SLOW } from "../../support/tags.js";

const node = useEngine();
const move = (scene, duration, tolerance) => node.engine.move(scene, { duration, tolerance });
/** Off the channel's axis and this soft, a bubble magnifies every error. */
const offAxis = (tension, y) => ({ geometry: "channel", tension, bubbles: [{ centroid: [0, y], area: 0.5 }] });
const UNSTABLE = offAxis(0.001, 0.05);
const RELAXING = { geometry: "free-space", tension: 0.3, bubbles: [ellipse(0, 0, 1.3, 0.8)] };

/** Two circles with a gap between them. Their clearance is 0.025. */
function pairAt(gap) {
  const bubbles = [round(0, 0, 1), round(0.6 * (1.5 + gap), 0.8 * (1.5 + gap), 0.5)];
  return { geometry: "free-space", tension: 0.3, bubbles };
}

/** The states after each of some equal calls. */
async function follow(scene, duration, tolerance, calls) {
  const states = [];
  while (states.length < calls) states.push(await move(states.at(-1) ?? scene, duration / calls, tolerance));
  return states;
}

describe("the estimate covers the distance from a converged result", () => {
  test.each([
    ["vx of a very soft bubble", UNSTABLE, 1.5, undefined, 0, 1.9590114],
    ["vy of a soft bubble", offAxis(0.002, 0.1), 1.2, 1e-4, 1, -0.0117584],
  ])("for %s in a channel", async (_name, scene, duration, tolerance, axis, exact) => {
    const { velocities, diagnostics } = await move(scene, duration, tolerance);
    expect(Math.abs(velocities[axis] - exact)).toBeLessThan(diagnostics.errorEstimate);
    expect(diagnostics.errorEstimate).toBeLessThan(0.1);
  });

  test("for a start with a film", async () => {
    const { velocities, diagnostics } = await move(pairAt(0.01), 0, 1e-3);
    expect(farthest(velocities.subarray(2), [2.1212, 1.137])).toBeLessThan(diagnostics.errorEstimate);
    expect(diagnostics.errorEstimate).toBeLessThan(1e-2);
  });
});

test.each([
  ["a very soft bubble in a channel", UNSTABLE, 1.2, 1e-8, [1e-3, 1e-4, 1e-6]],
  ["a soft bubble near a wall", offAxis(0.004, 0.3), 1.2, 1e-8, [1e-2, 1e-4, 1e-6]],
  ["a collision", COLLISION, 0.6, 1e-5, [1e-2, 1e-3]],
  ["a start with a film", pairAt(0.01), 0.2, 1e-5, [1e-2, 1e-3]],
])("the estimate holds for %s, in one call or many", SLOW, async (_name, scene, duration, tight, tolerances) => {
  const exact = await follow(scene, duration, tight, 4);
  for (const tolerance of tolerances) {
    for (const calls of [1, 4, 20]) {
      const states = await follow(scene, duration, tolerance, calls);
      for (const { time, velocities } of exact) {
        const state = states.find((other) => Math.abs(other.time - time) < 1e-9);
        if (!state) continue;
        const label = `at ${tolerance}, in ${calls} calls, at time ${time}`;
        expect(farthest(state.velocities, velocities), label).toBeLessThan(state.diagnostics.errorEstimate);
      }
    }
  }
});

test.each([1, 10])("an unstable run of %i calls warns, and says how to check", async (calls) => {
  const states = await follow(UNSTABLE, 1.5, 1e-6, calls);
  const warnings = states.flatMap(({ diagnostics }) => diagnostics.warnings);
  expect(warnings).toContainEqual(expect.stringMatching(/unstable.*run again at a hundredth of the tolerance/));
});

test.each([
  ["a relaxing ellipse", RELAXING, 5, [1e-2, 1e-4, 1e-6]],
  [
    "a bubble that nears its selected speed",
    { ...offAxis(0.03, 0), bubbles: [round(0, 0, 0.5)] },
    10,
    [1e-2, 1e-4, 1e-6],
  ],
  ["a collision of stiff bubbles", { ...COLLISION, tension: 1 }, 0.6, [1e-2, 1e-3, 1e-4]],
])("%s gets no warning, and an estimate near the tolerance", SLOW, async (_name, scene, duration, tolerances) => {
  for (const tolerance of tolerances) {
    for (const calls of [1, 5]) {
      const states = await follow(scene, duration, tolerance, calls);
      expect(states.flatMap(({ diagnostics }) => diagnostics.warnings)).toEqual([]);
      expect(states.at(-1).diagnostics.errorEstimate).toBeLessThan(100 * tolerance);
    }
  }
});

test("at one tolerance, the estimate grows with an unstable flow and falls as a bubble relaxes", async () => {
  const estimatesOf = async (scene, duration) =>
    (await follow(scene, duration, 1e-6, 5)).map(({ diagnostics }) => diagnostics.errorEstimate);
  const [growing, falling] = [await estimatesOf(UNSTABLE, 1.5), await estimatesOf(RELAXING, 5)];
  expect(growing.at(-1)).toBeGreaterThan(10 * growing[0]);
  expect(growing.at(-1)).toBeGreaterThan(30 * falling.at(-1));
  expect(falling.at(-1)).toBeLessThan(falling[0]);
});

test("a film that starts all but closed is opened at once, with a warning, and costs no more than a wider one", async () => {
  const [thin, wider] = [await move(pairAt(1e-4), 0.5, 1e-3), await move(pairAt(1e-3), 0.5, 1e-3)];
  expect(thin.diagnostics.warnings).toEqual([expect.stringMatching(/film was opened/)]);
  expect(thin.diagnostics.iterations).toBeLessThan(2 * wider.diagnostics.iterations);
  expect(thin.diagnostics.cpuBytes).toBeLessThan(2 * wider.diagnostics.cpuBytes);
  expect(farthest(thin.centroids, wider.centroids)).toBeLessThan(5e-3);
  expect(findOverlap(thin)).toBeUndefined();
});

test("circles that touch are refused before any solve", async () => {
  const progress = [];
  const refusal = node.engine.move(pairAt(0), { duration: 1, onProgress: (report) => progress.push(report) });
  await expect(refusal).rejects.toMatchObject({ name: "InputError", message: expect.stringMatching(/ touch\./) });
  expect(progress).toEqual([]);
});
