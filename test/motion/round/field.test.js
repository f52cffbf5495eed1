import { expect, test } from "vitest";
import { generate, readScene, toCsv, toSvg } from "../../../src/index.ts";
import { seededRandom } from "../../../src/numerics/random.ts";
import { useEngine } from "../../support/fixtures.js";
import { crowdedScene, farthest, radiusOf, round } from "../../support/rounds.js";

const node = useEngine();
const PILLARS = {
  geometry: "channel",
  period: 3,
  drag: 0.2,
  bubbles: [round(0.1, 0.2, 0.3), round(1.5, -0.3, 0.25, 0), round(0.5, 0.5, 0.19)],
};

test("around a lone bubble it is a dipole's, and inside it the bubble's own", async () => {
  const state = await node.engine.move(
    { geometry: "free-space", mobility: 0.5, bubbles: [round(1, 0, 1)] },
    { tolerance: 1e-12 },
  );
  const field = await node.engine.sample(state, { points: [1, 2, 3, 0, 1.2, 0.4] });
  expect([...field.bubble]).toEqual([-1, -1, 0]);
  expect(farthest(field.potential, [1, 1.75, 3.25, 0, 1, 0.2])).toBeLessThan(1e-12);
  expect(farthest(field.velocity, [1.125, 0, 0.875, 0, 0.5, 0])).toBeLessThan(1e-12);
  const moving = await node.engine.sample(state, { points: [1, 2], frame: "moving" });
  expect(farthest([...moving.potential, ...moving.velocity], [0.5, 0.75, 0.625, 0])).toBeLessThan(1e-12);
});

test.each([1e-2, 1e-9])("no fluid crosses a boundary or a wall, to %d", async (tolerance) => {
  const scenes = Array.from({ length: 16 }, (_, seed) =>
    crowdedScene(seededRandom(seed), { most: 6, spread: 8, narrowest: 0.02 }),
  );
  for (const scene of [...scenes, generate({ layout: "stream", count: 150 })]) {
    const state = await node.engine.move(scene, { tolerance });
    const points = state.boundaries(24).map((value, i) => value + (i & 1 ? 0 : 3 * (scene.period ?? 0)));
    const { velocity, bubble } = await node.engine.sample(state, { points });
    const crossings = Array.from(bubble, (_, i) => {
      const [j, angle] = [Math.floor(i / 24), (2 * Math.PI * i) / 24];
      const [dx, dy] = [0, 1].map((axis) => velocity[2 * i + axis] - state.velocities[2 * j + axis]);
      return Math.abs(dx * Math.cos(angle) + dy * Math.sin(angle));
    });
    expect(Math.max(...crossings)).toBeLessThan(3 * tolerance);
    expect(new Set(bubble)).toEqual(new Set([-1]));
    if (scene.geometry !== "channel") continue;
    const walls = await node.engine.sample(state, { grid: { x: [-40, 40], y: [-1, 1], columns: 161, rows: 2 } });
    const errors = Array.from(
      walls.bubble,
      (_, i) => Math.abs(walls.potential[2 * i + 1] - (i < 161 ? -1 : 1)) + Math.abs(walls.velocity[2 * i + 1]),
    );
    expect(Math.max(...errors)).toBeLessThan(tolerance);
  }
});

test.each([3, 5, undefined])(
  "the potential is the velocity's integral along a channel of period %s",
  async (period) => {
    const state = await node.engine.move({ ...PILLARS, period }, { tolerance: 1e-10 });
    const grid = { x: [-9, 9], y: [-0.9, -0.8], columns: 1801, rows: 2 };
    const { potential, velocity, pressure } = await node.engine.sample(state, { grid });
    for (let i = 1; i < 1800; i++) {
      const simpson = (0.01 / 3) * (velocity[2 * i - 2] + 4 * velocity[2 * i] + velocity[2 * i + 2]);
      expect(Math.abs(potential[2 * i + 2] - potential[2 * i - 2] - simpson)).toBeLessThan(1e-8);
    }
    expect(pressure[5]).toBe(-potential[10]);
  },
);

test("a field is in the user's coordinates, and ψ is continuous into a bubble", async () => {
  const scene = {
    geometry: "channel",
    walls: [10, 110],
    direction: "-y",
    period: 150,
    bubbles: [round(40, 500, 15), round(75, 480, 12)],
  };
  const state = await node.engine.move(scene, { tolerance: 1e-10 });
  const { potential, velocity, bubble } = await node.engine.sample(state, {
    points: [49, 512 + 1e-7, 49, 512 - 1e-7, 49, 62 - 1e-7, 5, 0],
  });
  expect([...bubble]).toEqual([-1, 0, 0, -2]);
  expect(Math.abs(potential[1] - potential[3]) + Math.abs(potential[3] - potential[5])).toBeLessThan(1e-6);
  expect(farthest(velocity.subarray(2, 4), state.velocities.subarray(0, 2))).toBeLessThan(1e-9);
  expect(state.velocities[1]).toBeLessThan(-1);
});

test.each(["fixed", "moving"])(
  "streamlines of the %s frame keep their level, follow the fluid and stay out of bubbles",
  async (frame) => {
    const state = await node.engine.move(PILLARS, { duration: 3 });
    const lines = await node.engine.streamlines(state, { frame, count: 12 });
    expect(lines.length).toBeGreaterThanOrEqual(12);
    for (const { level, points } of lines) {
      const { potential, velocity, bubble } = await node.engine.sample(state, { points, frame });
      let along = 0;
      for (let i = 1; i < bubble.length - 1; i++) {
        expect([bubble[i], Math.abs(potential[2 * i + 1] - level) < 1e-4]).toEqual([-1, true]);
        along +=
          velocity[2 * i] * (points[2 * i + 2] - points[2 * i - 2]) +
          velocity[2 * i + 1] * (points[2 * i + 3] - points[2 * i - 1]);
      }
      expect(along).toBeGreaterThanOrEqual(0);
    }
  },
);

test("a state is drawn within its period, and its table reads back", async () => {
  const state = await node.engine.move(PILLARS, { duration: 7, tolerance: 1e-3 });
  const svg = toSvg(state, { title: "<b>", streamlines: await node.engine.streamlines(state, { count: 3 }) });
  expect(svg).toMatch(/&#60;b&#62;.*class="streamlines".*class="bubbles".*class="pillar"/s);
  expect(/class="bubbles"[^>]* d="([^"]*)"/.exec(svg)[1].split("M").length - 1).toBeGreaterThanOrEqual(2);
  expect(toSvg([state, await node.engine.move(state, { duration: 0.5 })])).toMatch(/t = 7<.*t = 7.5</s);
  expect(() => toSvg(state, { plane: "w" })).toThrow(/no slit maps/);
  const { bubbles } = readScene(toCsv(state), { geometry: "channel", moving: true });
  expect(bubbles.flatMap(({ centroid }) => centroid)).toEqual([...state.centroids]);
  expect(bubbles.map(({ mobility }) => mobility)).toEqual([undefined, 0, undefined]);
  expect(radiusOf(bubbles[2])).toBeCloseTo(0.19, 14);
});
