import { describe, expect, test } from "vitest";
import { generate } from "../../../src/index.ts";
import { seededRandom } from "../../../src/numerics/random.ts";
import { useEngine } from "../../support/fixtures.js";
import { crowdedScene, farthest, radiusOf, round } from "../../support/rounds.js";
import { LONG, SLOW } from "../../support/tags.js";

const node = useEngine();
const move = (...args) => node.engine.move(...args);
const estimateOf = ({ diagnostics }) => diagnostics.errorEstimate;
/** The true error over the estimate. */
const ratioOf = (state, exact) => farthest(state.velocities, exact.velocities) / estimateOf(state);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const APART = { geometry: "channel", drag: 0.2, bubbles: [round(0, 0.2, 0.2), round(1, -0.3, 0.15)] };
const OVERTAKING = { geometry: "free-space", drag: 0.5, bubbles: [round(0, 0, 1), round(3, 0.3, 0.5)] };

/** The state after each of some equal frames. */
async function framesOf(scene, count, duration, tolerance) {
  const states = [];
  for (let frame = 0; frame < count; frame++)
    states.push(await move(states.at(-1) ?? scene, { duration: duration / count, tolerance }));
  return states;
}

async function ratiosAlong(scene, count, duration, tolerances, exactTolerance = 1e-11) {
  const [exact, ratios] = [await framesOf(scene, count, duration, exactTolerance), []];
  for (const tolerance of tolerances)
    for (const [frame, state] of (await framesOf(scene, count, duration, tolerance)).entries()) {
      expect(state.diagnostics.warnings).toEqual([]);
      ratios.push(ratioOf(state, exact[frame]));
    }
  return ratios;
}

function expectToHold(ratios) {
  expect(Math.max(...ratios)).toBeLessThan(2.5);
  expect(ratios.filter((ratio) => ratio > 1).length).toBeLessThan(ratios.length / 50);
  expect(median(ratios)).toBeGreaterThan(1 / 30);
}

async function crowdedRatios(seeds, radii, tolerances) {
  const ratios = [];
  for (let seed = 0; seed < seeds; seed++) {
    const scene = crowdedScene(seededRandom(seed), { most: 6, spread: 4, narrowest: 0.02 });
    ratios.push(...(await ratiosAlong(scene, 4, radii * radiusOf(scene.bubbles[0]), tolerances)));
  }
  return ratios;
}

describe("the velocities' error estimate", () => {
  test.each([0.1, 1e-4, 1e-13])("is only rounding for a free bubble that is alone, at %d", async (tolerance) => {
    const state = await move({ geometry: "free-space", bubbles: [round(0, 0, 1)] }, { duration: 1, tolerance });
    expect(estimateOf(state)).toBeLessThan(1e-14);
  });

  test("has what is left in the drag law of a bubble that is alone", async () => {
    // This drag gives the speed 0.9³.
    const scene = { geometry: "free-space", drag: (2 - 0.729) / 0.81, bubbles: [round(0, 0, 1)] };
    const ratio = ratioOf(await move(scene, { duration: 1, tolerance: 0.1 }), { velocities: [0.729, 0] });
    expect(ratio).toBeLessThan(1);
    expect(ratio).toBeGreaterThan(0.3);
  });

  test.each([0.1, 1e-3, 1e-6, 1e-10, 1e-13])("is within %d for a short run of bubbles far apart", async (tolerance) => {
    const state = await move(APART, { duration: 0.2, tolerance });
    expect(estimateOf(state)).toBeLessThan(tolerance);
    expect(ratioOf(state, (await framesOf(APART, 20, 0.2, 1e-13)).at(-1))).toBeLessThan(1);
  });

  test("holds, and is near the truth, through collisions in every geometry", SLOW, async () => {
    expectToHold(await crowdedRatios(8, 2, [0.1, 1e-3, 1e-6]));
  });

  test("does so in many longer runs", LONG, async () => {
    expectToHold(await crowdedRatios(60, 6, [0.1, 1e-2, 1e-4, 1e-6, 1e-8]));
  });

  test("does so in a large stream", LONG, async () => {
    const scene = generate({ layout: "stream", count: 300, fill: 0.2 });
    expectToHold(await ratiosAlong(scene, 50, 5 * scene.drag, [1e-2, 1e-3, 1e-4], 1e-6));
  });

  test("follows the growth of errors as a bubble rolls off a pillar that it has met head on", async () => {
    const scene = { geometry: "free-space", bubbles: [round(0, 0, 1, 0), round(-4, 1e-5, 0.7)] };
    expect(Math.max(...(await ratiosAlong(scene, 7, 14, [1e-2, 1e-4, 1e-7])))).toBeLessThan(1);
  });

  test("has the jump of a collision that may or may not have happened", async () => {
    const [options, step] = [{ tolerance: 1e-2 }, 0.005];
    const start = (await framesOf(OVERTAKING, 40, 8, 1e-9)).findLast(({ contacts }) => contacts.length === 0).time;
    let state = await move(OVERTAKING, { ...options, duration: start - 0.1 });
    let exact = await move(OVERTAKING, { duration: start - 0.1, tolerance: 1e-9 });
    const errors = [];
    for (let frame = 0; frame < 80; frame++) {
      [state, exact] = [await move(state, { duration: step }), await move(exact, { duration: step })];
      errors.push(farthest(state.velocities, exact.velocities));
      expect(errors.at(-1)).toBeLessThan(estimateOf(state));
    }
    expect(Math.max(...errors)).toBeGreaterThan(5 * options.tolerance);
  });

  test.each([
    ["a pair that travels together", { geometry: "free-space", bubbles: [round(0, 0, 1), round(2, 1.5, 1)] }, 1],
    ["a bubble beside a wall", { geometry: "half-plane", bubbles: [round(0, 1.2, 1)] }, 1],
    [
      "a jam",
      { geometry: "channel", bubbles: [round(0, 0.5, 0.25, 0), round(0, -0.5, 0.25, 0), round(-1.5, 0.03, 0.3)] },
      10,
    ],
  ])("does not grow for %s", async (_name, scene, tolerances) => {
    for (const tolerance of [1e-2, 1e-7])
      expect(estimateOf((await framesOf(scene, 50, 200, tolerance)).at(-1))).toBeLessThan(tolerances * tolerance);
  });

  test("is carried from call to call, however the run is cut into frames", async () => {
    const scene = { geometry: "free-space", bubbles: [round(0, 0, 1, 0), round(-4, 0.01, 0.7)] };
    const whole = await move(scene, { duration: 4, tolerance: 1e-6 });
    const last = (await framesOf(scene, 20, 4, 1e-6)).at(-1);
    expect(estimateOf(whole)).toBeGreaterThan(1e-5);
    expect(Math.abs(Math.log(estimateOf(last) / estimateOf(whole)))).toBeLessThan(Math.log(3));
    expect(estimateOf(await move(last))).toBe(estimateOf(last));
    // A tighter solve does not mend the positions, but a scene states them anew.
    expect(estimateOf(await move(last, { tolerance: 1e-10 }))).toBeGreaterThan(estimateOf(last) / 2);
    expect(estimateOf(await move(last.scene(), { tolerance: 1e-10 }))).toBeLessThan(1e-10);
  });

  test("levels off at the size of the velocities in a chaotic crowd, with no warning", async () => {
    const scene = generate({ layout: "stream", count: 30, fill: 0.2 });
    const { diagnostics } = await move(scene, { duration: 100 * scene.drag, tolerance: 1e-2 });
    expect(diagnostics.errorEstimate).toBeGreaterThan(1);
    expect(diagnostics.errorEstimate).toBeLessThan(6);
    expect(diagnostics.warnings).toEqual([]);
  });
});

test("the field's error estimate holds on the boundaries, also if a tighter solve is reused", async () => {
  const ratios = [];
  for (let seed = 0; seed < 8; seed++) {
    const scene = crowdedScene(seededRandom(seed), { most: 5, spread: 4, narrowest: 0.01 });
    const tight = await move(scene);
    const points = tight.boundaries(64);
    const exact = await node.engine.sample(tight, { points, tolerance: 1e-11 });
    for (const tolerance of [1e-2, 1e-7])
      for (const state of [tight, await move(scene, { tolerance })]) {
        const field = await node.engine.sample(state, { points, tolerance });
        ratios.push(farthest(field.velocity, exact.velocity) / estimateOf(field));
      }
  }
  expectToHold(ratios);
});
