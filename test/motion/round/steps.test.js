import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { generate, InputError, motionPresets } from "../../../src/index.ts";
import { seededRandom } from "../../../src/numerics/random.ts";
import { useEngine } from "../../support/fixtures.js";
import { crowdedScene, farthest, leastGap, radiusOf, round } from "../../support/rounds.js";
import { SLOW } from "../../support/tags.js";

const node = useEngine();
const move = (...args) => node.engine.move(...args);
const OVERTAKING = { geometry: "free-space", drag: 0.5, bubbles: [round(0, 0, 1), round(3, 0.3, 0.5)] };

async function run(from, frames, options, each = () => {}) {
  let state = await move(from, { ...options, duration: 0 });
  for (let frame = 1; frame <= frames; frame++) {
    state = await move(state, options);
    each(state, frame);
  }
  return state;
}

test("three equal bubbles in line act as a Newton's cradle", async () => {
  const scene = { geometry: "free-space", drag: 0.2, bubbles: [round(0, 0, 1), round(2.4, 0, 1), round(7, 0, 1)] };
  const [first, , second, , third] = (await move(scene, { duration: 150, tolerance: 1e-8 })).centroids;
  // The pair has caught up, left its last bubble behind, and gone on with the lone one.
  expect(third - second).toBeLessThan(2.6);
  expect(second - first).toBeGreaterThan(8);
});

test("positions keep their tolerance through collisions and separations", SLOW, async () => {
  const ratios = [];
  for (let seed = 0; seed < 14; seed++) {
    const scene = crowdedScene(seededRandom(seed), { most: 6, spread: 5, narrowest: 0.03 });
    const duration = 3 * radiusOf(scene.bubbles[0]);
    const exact = await move(scene, { duration, tolerance: 1e-9 });
    for (const tolerance of [1e-2, 1e-4, 1e-6]) {
      const state = await move(scene, { duration, tolerance });
      ratios.push(farthest(state.centroids, exact.centroids) / (tolerance * duration));
      expect(leastGap(state.scene())).toBeGreaterThan(0.95 * Math.min(0.05, leastGap(scene)));
    }
  }
  expect(Math.max(...ratios)).toBeLessThan(3);
});

test("a collision at the tightest tolerance takes few steps, and the frames do not change the path", async () => {
  const whole = await move(OVERTAKING, { duration: 20, tolerance: 1e-13 });
  expect(whole.diagnostics.steps).toBeLessThan(700);
  const touching = [];
  const inFrames = await run(OVERTAKING, 40, { duration: 0.5, tolerance: 1e-9 }, ({ contacts }) =>
    touching.push(contacts.length),
  );
  expect(touching.join("")).toMatch(/^0+1+0+$/);
  expect(farthest(inFrames.centroids, whole.centroids)).toBeLessThan(20e-9);
});

test("a graze that lies between two steps is not missed", async () => {
  // The clearance is so wide that the pair touches before the pillar's flow shortens the steps.
  const scene = (y) => ({ geometry: "free-space", clearance: 1, bubbles: [round(0, 0, 1, 0), round(-6, y, 1)] });
  for (const y of [2.6, 2.64, 2.66, 2.67, 2.68]) {
    const exact = await run(scene(y), 300, { duration: 0.02, tolerance: 1e-8 });
    expect(farthest((await move(scene(y), { duration: 6, tolerance: 1e-6 })).centroids, exact.centroids)).toBeLessThan(
      6e-6,
    );
  }
});

test.each([{}, { drag: 0.3 }])(
  "a bubble wider than the constriction between two pillars stays jammed, with %j",
  async (law) => {
    const scene = {
      geometry: "channel",
      ...law,
      bubbles: [round(0, 0.5, 0.25, 0), round(0, -0.5, 0.25, 0), round(-1.5, 0.03, 0.3)],
    };
    const rest = -Math.sqrt((0.55 + 0.05 * 0.25) ** 2 - 0.25);
    for (const [tolerance, frames] of [
      [1e-2, 1000],
      [1e-9, 5],
    ]) {
      const state = await run(scene, frames, { duration: 200 / frames, tolerance });
      expect(state.contacts).toEqual([
        [0, 2],
        [1, 2],
      ]);
      expect(farthest(state.centroids, [0, 0.5, 0, -0.5, rest, 0])).toBeLessThan(tolerance);
      expect(farthest(state.velocities, Array(6).fill(0))).toBeLessThan(tolerance);
    }
  },
);

test("a stream takes a step a frame on an updated plan, and keeps its gaps", async () => {
  const scene = generate({ layout: "stream", count: 300, fill: 0.2 });
  const total = { solves: 0, plans: 0 };
  const state = await run(scene, 300, { duration: scene.drag / 10, tolerance: 1e-2 }, ({ diagnostics }) => {
    for (const key in total) total[key] += diagnostics[key];
  });
  expect(total.solves).toBeLessThan(330);
  expect(total.plans).toBeLessThan(30);
  expect(state.contacts.length).toBeGreaterThan(40);
  expect(leastGap(state.scene())).toBeGreaterThan(0.045);
  expect(Math.max(...state.centroids)).toBeGreaterThan(scene.period);
  expect(farthest(state.velocities, (await move(state, { tolerance: 1e-6 })).velocities)).toBeLessThan(1e-2);
});

test("10,000 frames leave memory flat", SLOW, async () => {
  setFlagsFromString("--expose-gc");
  const [collect, used] = [runInNewContext("gc"), []];
  const scene = generate({ layout: "stream", count: 12, fill: 0.2 });
  await run(scene, 10_000, { duration: scene.drag / 10, tolerance: 1e-2 }, ({ diagnostics }, frame) => {
    if (frame % 5000 !== 0) return;
    collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    used.push(heapUsed + arrayBuffers + diagnostics.cpuBytes);
  });
  // Keeping each state would take 20 MB.
  expect(used[1] - used[0]).toBeLessThan(2e6);
});

test("a state never changes, and continues the same after other work", async () => {
  const state = await move(OVERTAKING, { duration: 4, tolerance: 1e-9 });
  const copy = structuredClone({ ...state });
  const first = await move(state, { duration: 2 });
  await node.engine.solve(generate({ layout: "grid", count: 9 }));
  expect(farthest((await move(state, { duration: 2 })).centroids, first.centroids)).toBeLessThan(1e-9);
  expect({ ...state }).toEqual(copy);
  expect([first.time, first.integratorState.tolerance]).toEqual([6, 1e-9]);
});

test("a copy of a state, or its bubbles as a scene's, are refused in favour of its scene", async () => {
  const state = await move(OVERTAKING);
  const remedy = { name: "InputError", message: expect.stringMatching(/state\.scene\(\)/) };
  for (const copy of [{ ...state, drag: 5 }, structuredClone(state), JSON.parse(JSON.stringify(state))]) {
    await expect(move(copy)).rejects.toMatchObject(remedy);
    await expect(node.engine.sample(copy, { points: [9, 9] })).rejects.toMatchObject(remedy);
  }
  await expect(move({ ...OVERTAKING, bubbles: state.bubbles })).rejects.toMatchObject(remedy);
});

test("a state's scene goes on as the state does, and may be edited", async () => {
  const state = await move(OVERTAKING, { duration: 6, tolerance: 1e-9 });
  const scene = state.scene();
  const again = await move(scene, { tolerance: 1e-9 });
  expect([again.time, again.contacts, again.centroids]).toEqual([6, [[0, 1]], state.centroids]);
  expect(farthest(again.velocities, state.velocities)).toBeLessThan(2e-9);
  const edited = await move({ ...scene, bubbles: [scene.bubbles[1], round(1e6, 0, 2, 0)] }, { duration: 1 });
  expect([edited.time, edited.contacts]).toEqual([7, []]);
  expect(farthest(edited.velocities, [1, 0, 0, 0])).toBeLessThan(1e-6);
});

test("an app that edits in every frame does not erode a gap", async () => {
  let state = await move(
    { geometry: "free-space", bubbles: [round(0, 0, 1, 0), round(-3, 0, 1)] },
    { duration: 2, tolerance: 0.1 },
  );
  for (let frame = 0; frame < 200; frame++) state = await move(state.scene(), { duration: 0.1, tolerance: 0.1 });
  expect(leastGap(state.scene())).toBeGreaterThan(0.047);
});

test("contacts name the walls by the user's coordinates", async () => {
  const bubbles = [round(0, 10.51, 0.5), round(5, 19.49, 0.5)];
  for (const direction of ["x", "-x"])
    expect((await move({ geometry: "channel", walls: [20, 10], direction, bubbles })).contacts).toEqual([
      [0, -1],
      [1, -2],
    ]);
});

test("reports progress, can be cancelled, and takes no bubbles", async () => {
  const [fractions, stop] = [[], new AbortController()];
  await move(OVERTAKING, { duration: 5, onProgress: ({ fraction }) => fractions.push(fraction) });
  expect([fractions.length > 10, fractions.at(-1), fractions]).toEqual([true, 1, fractions.toSorted((a, b) => a - b)]);
  await expect(
    move(OVERTAKING, { duration: 5, signal: stop.signal, onProgress: () => stop.abort("enough") }),
  ).rejects.toBe("enough");
  expect((await move({ geometry: "channel", period: 2, bubbles: [] }, { duration: 3 })).time).toBe(3);
});

test.each(motionPresets().filter(({ scene }) => !scene.tension))("the preset $name runs", async ({ scene }) => {
  const state = await move(scene, { duration: 0.1, tolerance: 1e-2 });
  expect(state.speed).toBeGreaterThan(0.1);
});

test.each([
  [
    { bubbles: [round(0, 0, 0.3), round(2, 0, 0.1), round(0.5, 0, 0.3)] },
    "bubbles[2]",
    /bubbles\[0] and bubbles\[2] overlap by 0.100/,
  ],
  [
    { period: 2, bubbles: [round(0.1, 0, 0.3), round(5.9, 0, 0.3)] },
    "bubbles[1]",
    /overlap by 0.400, across the period/,
  ],
  [{ period: 0.5, bubbles: [round(0, 0, 0.3)] }, "bubbles[0]", /its own copy/],
  [{ walls: [0, 10], direction: "-x", bubbles: [round(0, 9, 2)] }, "bubbles[0]", /the wall at 10 overlap by 1.00/],
  [{ bubbles: [round(0, 0, 0.25), round(0.5, 0, 0.25)] }, "bubbles[1]", /overlap or touch/],
  [{ mobility: 1, drag: 1 }, "drag", /both mobility/],
  [{ mobility: 2.5 }, "mobility", /2.5/],
  [{ drag: -1 }, "drag", /-1/],
  [{ clearance: 0 }, "clearance", /from 0.0001/],
  [{ geometry: "half-plane", period: 2 }, "period", /Only a channel/],
  [{ bubbles: [round(0, 0, 0.3, -1)] }, "bubbles[0].mobility", /pillar/],
  [{ bubbles: undefined, circles: [] }, "circles", /Give bubbles/],
])("refuses %j by name", async (changes, item, message) => {
  const error = await move({ geometry: "channel", bubbles: [], ...changes }).catch((refusal) => refusal);
  expect(error).toBeInstanceOf(InputError);
  expect(error).toMatchObject({ item, message: expect.stringMatching(message) });
});

test("says what belongs to the other kind of call", async () => {
  await expect(node.engine.solve(OVERTAKING)).rejects.toThrow(/drag is 0.5. That goes with bubbles that move/);
  await expect(move(OVERTAKING, { duration: -1 })).rejects.toThrow(/duration is -1/);
  expect((await move({ ...OVERTAKING, speed: 3 })).diagnostics.warnings).toEqual([
    expect.stringMatching(/speed is not used/),
  ]);
});
