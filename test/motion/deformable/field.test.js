import { expect, test } from "vitest";
import { toSvg } from "../../../src/index.ts";
import { distanceTo, isWithin } from "../../../src/scene/polygons.ts";
import { useEngine } from "../../support/fixtures.js";
import { COLLISION, ellipse, sampled } from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";
import { SLOW } from "../../support/tags.js";

const node = useEngine();
const [A, B, TENSION] = [0.9, 0.35, 0.05];
const BUBBLES = [ellipse(0, 0.4, A, B), ellipse(0.3, 0.87, 0.4, 0.1), round(1.2, 0.3, 0.25)];
const CELLS = [
  { geometry: "free-space" },
  { geometry: "half-plane" },
  { geometry: "channel" },
  { geometry: "channel", period: 2.5 },
];

test.each(CELLS)(
  "on a boundary φ − Bκ is constant, and the flux through it moves the centroid, in %o",
  SLOW,
  async (cell) => {
    const state = await node.engine.move(
      { ...cell, tension: TENSION, clearance: 1e-3, bubbles: BUBBLES },
      { tolerance: 1e-10 },
    );
    const count = 1001;
    const angles = sampled(count, (t) => t);
    const points = angles.flatMap((t) => [(A + 1e-9) * Math.cos(t), 0.4 + (B + 1e-9) * Math.sin(t)]);
    const { potential, velocity, bubble } = await node.engine.sample(state, { points, tolerance: 1e-9 });
    expect(new Set(bubble)).toEqual(new Set([-1]));
    const levels = angles.map(
      (t, i) => potential[2 * i] - (TENSION * A * B) / Math.hypot(A * Math.sin(t), B * Math.cos(t)) ** 3,
    );
    expect(Math.max(...levels) - Math.min(...levels)).toBeLessThan(3e-8);
    const fluxes = angles.map(
      (t, i) => (2 * (velocity[2 * i] * B * Math.cos(t) + velocity[2 * i + 1] * A * Math.sin(t))) / (count * A * B),
    );
    const moved = [0, 1].map((axis) => fluxes.reduce((sum, flux, i) => sum + flux * points[2 * i + axis], 0));
    expect(farthest(moved, state.velocities.subarray(0, 2))).toBeLessThan(1e-7);

    const grid = { x: [-2, 5], y: [0, 1], columns: 71, rows: 21 };
    const exact = await node.engine.sample(state, { grid, tolerance: 1e-9 });
    for (const tolerance of [1e-2, 1e-5]) {
      const loose = await node.engine.sample(await node.engine.move(state.scene(), { tolerance: 1e-10 }), {
        grid,
        tolerance,
      });
      const inFluid = ({ velocity: all }) =>
        all.map((value, i) => (exact.bubble[i >> 1] < 0 && loose.bubble[i >> 1] < 0 ? value : 0));
      expect(farthest(inFluid(loose), inFluid(exact))).toBeLessThan(3 * tolerance);
    }
  },
);

test("around a lone circle the flow is a dipole's, and a point within a bubble has its velocity", async () => {
  const state = await node.engine.move({ geometry: "free-space", tension: 1, bubbles: [round(0, 0, 1)] });
  const { potential, velocity, bubble } = await node.engine.sample(state, { points: [1, 0, 0, 1.1, 30, 0, 0.2, 0.3] });
  expect([...bubble]).toEqual([-1, -1, -1, 0]);
  expect(farthest(velocity, [2, 0, 1 - 1 / 1.21, 0, 1 + 1 / 900, 0, 2, 0])).toBeLessThan(1e-6);
  expect(farthest(potential, [0, 0, 0, 1.1 + 1 / 1.1, 30 - 1 / 30, 0, 0, 0.6])).toBeLessThan(1e-6);
});

test("with a loaded film the field is the last step's, within its error estimate", async () => {
  const [state, exact] = await Promise.all(
    [1e-2, 1e-5].map((tolerance) => node.engine.move(COLLISION, { duration: 0.6, tolerance })),
  );
  const grid = { x: [-1, 4], y: [-1, 1], columns: 101, rows: 41 };
  const [loose, tight] = await Promise.all([state, exact].map((shown) => node.engine.sample(shown, { grid })));
  const errors = Array.from(tight.bubble, (bubble, i) =>
    bubble < 0 && loose.bubble[i] < 0
      ? farthest(...[loose, tight].map(({ velocity }) => velocity.subarray(2 * i, 2 * i + 2)))
      : 0,
  );
  expect(errors.toSorted((a, b) => a - b)[Math.floor(0.98 * errors.length)]).toBeLessThan(
    loose.diagnostics.errorEstimate,
  );
});

test("streamlines end on the outlines and never enter them, and figures draw those", SLOW, async () => {
  const state = await node.engine.move(
    { geometry: "channel", tension: TENSION, bubbles: BUBBLES },
    { tolerance: 1e-4 },
  );
  const lines = await node.engine.streamlines(state, { count: 12 });
  const outline = state.boundary(0, 2048);
  const points = lines.flatMap((line) =>
    Array.from({ length: line.points.length / 2 }, (_, i) => [line.points[2 * i], line.points[2 * i + 1]]),
  );
  expect(points.filter((point) => distanceTo(outline, ...point) < 1e-4).length).toBeGreaterThan(5);
  expect(points.filter((point) => isWithin(outline, ...point) && distanceTo(outline, ...point) > 1e-4)).toEqual([]);
  const [first] = toSvg(state, { points: 4, streamlines: lines }).match(/(?<=class="bubbles"[^>]* d=")[^\n]*/);
  const [, , dx, dy] = first.match(/-?[\d.]+/g).map(Number);
  expect(Math.abs(dx / dy)).toBeCloseTo(A / B, 1);
});
