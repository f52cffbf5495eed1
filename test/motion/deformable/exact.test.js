import { expect, test } from "vitest";
import { preset } from "../../../src/index.ts";
import { useEngine } from "../../support/fixtures.js";
import { ellipse, polar } from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";
import { LONG, SLOW } from "../../support/tags.js";
import { selectedSpeeds } from "./selected-speed.js";

const node = useEngine();
const move = (scene, options) => node.engine.move(scene, { tolerance: 1e-9, ...options });
const radiiOf = (state, points) => {
  const outline = state.boundary(0, points).map((value, i) => value - state.centroids[i & 1]);
  return Array.from({ length: points }, (_, i) => [
    Math.atan2(outline[2 * i + 1], outline[2 * i]),
    Math.hypot(outline[2 * i], outline[2 * i + 1]),
  ]);
};

test.each([1e-3, 0.3, 1e5])("a lone circle keeps its shape at U = 2, with B = %s", async (tension) => {
  const state = await move({ geometry: "free-space", tension, bubbles: [round(0, 1, 0.7)] }, { duration: 3 });
  expect(farthest([...state.centroids, ...state.velocities], [6, 1, 2, 0])).toBeLessThan(3e-9);
  for (const [, radius] of radiiOf(state, 32)) expect(radius).toBeCloseTo(0.7, 8);
});

test.each([2, 3, 7])("mode %i on a circle decays at the rate B k(k² − 1)/r³", async (k) => {
  const [tension, radius, ripple] = [0.4, 1.5, 1e-5];
  const duration = radius ** 3 / (tension * k * (k * k - 1));
  const bubbles = [polar(32, (t) => radius + ripple * Math.cos(k * t))];
  const state = await move({ geometry: "free-space", tension, bubbles }, { duration, tolerance: 1e-11 });
  const amplitude = radiiOf(state, 64).reduce((sum, [angle, r]) => sum + ((r - radius) * Math.cos(k * angle)) / 32, 0);
  expect(Math.log(ripple / amplitude)).toBeCloseTo(1, 4);
});

test.each([
  ["channel-green-vasconcelos-three", 2],
  ["half-plane-two-i-b0", 3],
  ["free-space-two", 1.5],
])("as B vanishes, the shapes of %s all move at their U = %s", async (name, speed) => {
  const flow = await node.engine.solve({ ...preset(name), speed }, { tolerance: 1e-12 });
  const state = await move({ ...flow.release(1e-13), clearance: 1e-3 });
  expect(state.diagnostics.warnings).toEqual([]);
  expect(farthest(state.centroids, flow.centroids)).toBe(0);
  expect(
    farthest(
      state.velocities,
      state.velocities.map((_, i) => (i & 1 ? 0 : speed)),
    ),
  ).toBeLessThan(1e-9);
  // Points that are spaced for drawing serve too, less exactly.
  const drawn = flow.bubbles.map((_, j) => ({
    boundary: Array.from({ length: 256 }, (_, i) => [...flow.boundary(j, 256).subarray(2 * i, 2 * i + 2)]),
  }));
  const rough = await move(
    { geometry: flow.geometry, tension: 1e-13, clearance: 1e-3, bubbles: drawn },
    { tolerance: 1e-6 },
  );
  expect(farthest(rough.velocities, state.velocities)).toBeLessThan(1e-4);
});

test("as B grows, the paths tend to those of round bubbles like 1/B, and the steps stay few", async () => {
  const scene = { geometry: "channel", bubbles: [round(0, 0.3, 0.4), round(0.9, -0.35, 0.3), round(-1, -0.2, 0.25)] };
  const rigid = await move(scene, { duration: 0.3 });
  const states = [];
  for (const tension of [10, 100, 1e4])
    states.push(await move({ ...scene, tension }, { duration: 0.3, tolerance: 1e-8 }));
  const [first, second, third] = states.map((state) => farthest(state.velocities, rigid.velocities));
  expect([first / second, second / third]).toEqual([expect.closeTo(10, 0), expect.closeTo(100, -1)]);
  // An explicit step would have to be under 1e-9.
  expect(states[2].diagnostics.steps).toBeLessThan(300);
});

/** [B, U] for a centred bubble of radius 0.5, from the collocation solver of selected-speed.js, as the next test shows. */
const SELECTED_SPEEDS = [
  [0.1, 1.66766793],
  [0.03, 1.74822738],
  [0.01, 1.87228637],
  [0.003, 1.94023234],
];

test("an independent steady solver gives the table of selected speeds", LONG, () => {
  const tensions = [0.3, 0.1, 0.05, 0.03, 0.02, 0.014, 0.01, 0.007, 0.005, 0.004, 0.003];
  const speeds = selectedSpeeds(0.5, tensions, 32);
  for (const [tension, speed] of SELECTED_SPEEDS) expect(speeds[tensions.indexOf(tension)]).toBeCloseTo(speed, 8);
});

test.each(SELECTED_SPEEDS)("with B = %s a channel selects the speed %s", async (tension, speed) => {
  const flow = await node.engine.solve({ geometry: "channel", speed: 1.9, bubbles: [round(0, 0, 0.5)] });
  const near = await move(flow.release(tension), { duration: 10, tolerance: 1e-4 });
  const state = await move(near, { duration: 20, tolerance: 1e-8 });
  expect(state.diagnostics.steps).toBeLessThan(1500);
  expect(farthest(state.velocities, [speed, 0])).toBeLessThan(1e-6);
});

test("a scene beside a wall is half of its mirrored scene", async () => {
  const half = (side) => [ellipse(0, side * 0.62, 0.8, 0.5), round(1.3, side * 1.1, 0.4)];
  const beside = await move(
    { geometry: "half-plane", tension: 0.2, clearance: 1e-3, bubbles: half(1) },
    { duration: 0.1 },
  );
  const both = await move(
    { geometry: "free-space", tension: 0.2, clearance: 1e-3, bubbles: [...half(1), ...half(-1)] },
    { duration: 0.1 },
  );
  expect(farthest(beside.velocities, both.velocities.subarray(0, 4))).toBeLessThan(3e-9);
});

test(
  "a periodic channel is the middle of a long train, also of bubbles longer than the channel is wide",
  SLOW,
  async () => {
    const cell = (x) => [ellipse(x, 0.35, 1.3, 0.4), round(x + 1.4, -0.4, 0.45)];
    const periodic = await move({ geometry: "channel", period: 3, tension: 0.1, bubbles: cell(30) });
    const bubbles = [0, -1, 1, -2, 2, -3, 3, -4, 4].flatMap((k) => cell(3 * k));
    const train = await move({ geometry: "channel", tension: 0.1, bubbles });
    expect(farthest(periodic.velocities, train.velocities.subarray(0, 4))).toBeLessThan(3e-9);
  },
);
