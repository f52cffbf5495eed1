import { describe, expect, test } from "vitest";
import { InputError, readScene, toSvg } from "../../src/index.ts";
import { useEngine, useGpuPage } from "../support/fixtures.js";
import { worstError } from "../support/scenes.js";
import { BROWSER } from "../support/tags.js";

const [node, chrome] = [useEngine(), useGpuPage()];
const BUBBLES = [
  { centroid: [0, 0.6], area: 0.15 },
  { centroid: [0.7, 0.35], area: 0.1 },
];
const POINTS = [
  [1.5, 0.5],
  [0.3, 0.1],
  [0, 0.6],
  [0.2, 1],
  [0, -3],
];
const DIRECTIONS = { x: [1, 0], "-x": [-1, 0], y: [0, 1], "-y": [0, -1] };
const [UNIT, ORIGIN] = [70, [300, 110]];

/** One scene in the paper's coordinates, and in pixels. `side` is −1 if the half-plane is to the right of the flow. */
function equivalentScenes(geometry, direction, side) {
  const [dx, dy] = DIRECTIONS[direction];
  const rotate = ([x, y]) => [dx * x - side * dy * y, dy * x + side * dx * y];
  const place = (point) => rotate(point).map((value, axis) => ORIGIN[axis] + UNIT * value);
  const walls = { "half-plane": [0], channel: [1, -1] }[geometry]?.map((y) => place([0, y])[dx === 0 ? 0 : 1]);
  const bubbles = BUBBLES.map(({ centroid, area }) => ({ centroid: place(centroid), area: area * UNIT ** 2 }));
  const canonical = { geometry, speed: 3, bubbles: BUBBLES, probes: POINTS };
  return { canonical, pixels: { ...canonical, walls, direction, bubbles, probes: POINTS.map(place) }, rotate, place };
}

const CASES = Object.keys(DIRECTIONS).flatMap((direction) => [
  ["free-space", direction, 1],
  ["half-plane", direction, 1],
  ["half-plane", direction, -1],
  ["channel", direction, 1],
]);
const pairsOf = (flat) => Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
const near = (values, digits) => values.flat().map((value) => expect.closeTo(value, digits));
const signedArea = (points) =>
  points.reduce(
    (sum, [x, y], i) => sum + x * points.at(i + 1 - points.length)[1] - y * points.at(i + 1 - points.length)[0],
    0,
  ) / 2;

describe.each(CASES)("%s with the flow along %s, on side %i,", (geometry, direction, side) => {
  const { canonical, pixels, rotate, place } = equivalentScenes(geometry, direction, side);
  const solveBoth = () => Promise.all([canonical, pixels].map((scene) => node.engine.solve(scene)));

  test("has the paper's shapes, in pixels and counterclockwise", async () => {
    const [plain, flow] = await solveBoth();
    expect(worstError(flow.bubbles, pixels.bubbles)).toBeLessThan(1e-9);
    expect([...flow.stagnationPoints()]).toEqual(near(pairsOf(plain.stagnationPoints()).map(place), 5));
    expect(signedArea(pairsOf(flow.boundary(1, 2048))) / flow.areas[1]).toBeCloseTo(1, 4);
    expect([...flow.boundary(1).subarray(0, 2)]).toEqual(near(place(plain.boundary(1)), 5));
    const corners = [0, 1].map((end) => place([plain.window().x[end], plain.window().y[end]]));
    const [x, y] = [0, 1].map((axis) =>
      near(
        corners.map((corner) => corner[axis]).sort((a, b) => a - b),
        0,
      ),
    );
    expect(flow.window()).toEqual({ x, y });
  });

  test.each(["fixed", "moving"])(
    "has a field in the %s frame whose velocity is the gradient of φ and the curl of ψ",
    async (frame) => {
      const [plain, flow] = await solveBoth();
      const expected = await node.engine.sample(plain, { points: POINTS.flat(), frame });
      const field = await node.engine.sample(flow, { points: pixels.probes.flat(), frame });
      expect(field.bubble).toEqual(expected.bubble);
      expect([...field.velocity]).toEqual(near(pairsOf(expected.velocity).map(rotate), 7));
      const [[x, y], step] = [pixels.probes[0], 1e-3];
      const { potential } = await node.engine.sample(flow, { points: [x, y, x + step, y, x, y + step], frame });
      const slope = (point, part) => (potential[2 * point + part] - potential[part]) / step;
      const [vx, vy] = field.velocity;
      expect([slope(1, 0), slope(2, 0), slope(2, 1), -slope(1, 1)]).toEqual(near([vx, vy, vx, vy], 3));
      if (frame === "fixed") expect(flow.probes[0].velocity).toEqual(near([vx, vy], 9));
    },
  );

  test("has streamlines and slits on their levels of ψ", async () => {
    const [, flow] = await solveBoth();
    const lines = await node.engine.streamlines(flow, { count: 4, dividing: false });
    const middles = lines.flatMap(({ points }) => pairsOf(points)[points.length >> 2]);
    const { potential } = await node.engine.sample(flow, { points: middles, frame: "moving" });
    expect(lines.length).toBeGreaterThan(3);
    expect(pairsOf(potential).map(([, psi]) => psi)).toEqual(
      near(
        lines.map(({ level }) => level),
        0,
      ),
    );
    const inside = await node.engine.sample(flow, { points: pixels.bubbles[0].centroid, frame: "moving" });
    expect(flow.slits("tau")[1]).toBeCloseTo(inside.potential[1], 5);
  });

  test("is recovered from its circles, and by the Nyström method", async () => {
    const [, flow] = await solveBoth();
    const again = await node.engine.solve(readScene(JSON.stringify(flow.circleScene())));
    expect(worstError(again.bubbles, pixels.bubbles)).toBeLessThan(1e-8);
    expect([again.walls?.toSorted(), again.direction]).toEqual([pixels.walls?.toSorted(), direction]);
    const dense = await node.engine.solve(pixels, { method: "nystrom", tolerance: 1e-5 });
    expect(worstError(dense.bubbles, pixels.bubbles)).toBeLessThan(1e-4);
  });

  test("has the same field on the GPU", BROWSER, async () => {
    const [cpu, gpu] = await chrome.page.evaluate(async (scene) => {
      window.fieldEngine ??= await window.heleshaw.createEngine();
      const engine = window.fieldEngine;
      const flow = await engine.solve(scene, { tolerance: 1e-4, backend: "cpu" });
      const fieldOn = (backend) => engine.sample(flow, { points: scene.probes.flat(), frame: "moving", backend });
      return [await fieldOn("cpu"), await fieldOn("gpu")].map(
        ({ velocity, potential, pressure, bubble, diagnostics }) => ({
          velocity: [...velocity],
          lengths: [...potential, ...pressure],
          bubble: [...bubble],
          backend: diagnostics.backend,
        }),
      );
    }, pixels);
    expect(gpu).toEqual({
      velocity: near(cpu.velocity, 2),
      lengths: near(cpu.lengths, 1),
      bubble: cpu.bubble,
      backend: "gpu",
    });
  });
});

test.each([
  ["free-space", [1e9, 0], undefined],
  ["free-space", [-1e9, 4e10], undefined],
  ["half-plane", [1e9, 2 ** 30], [2 ** 30]],
  ["channel", [1e9, 0], undefined],
])("a layout in %s that is moved by %j has the shapes of one at the origin", async (geometry, shift, walls) => {
  const bubbles = [
    { centroid: [0, 0.5], area: 0.2 },
    { centroid: [1, 0.25], area: 0.1 },
  ];
  const moved = bubbles.map(({ centroid, area }) => ({
    centroid: centroid.map((value, axis) => value + shift[axis]),
    area,
  }));
  const [home, far] = [
    await node.engine.solve({ geometry, bubbles }),
    await node.engine.solve({ geometry, walls, bubbles: moved }),
  ];
  expect(far.diagnostics.errorEstimate).toBeLessThan(1e-10);
  expect([...far.areas]).toEqual(near([...home.areas], 9));
  expect([...far.boundary(0).map((value, i) => value - shift[i & 1])]).toEqual(near([...home.boundary(0)], 4));
  const velocityAt = async (flow, [x, y]) => [
    ...(await node.engine.sample(flow, { points: [x + 0.5, y + 0.75] })).velocity,
  ];
  expect(await velocityAt(far, shift)).toEqual(near(await velocityAt(home, [0, 0]), 8));
});

test("a warm start in other coordinates is harmless, and one in the same coordinates saves solves", async () => {
  const { canonical, pixels } = equivalentScenes("channel", "-y", 1);
  const flow = await node.engine.solve(pixels, { start: await node.engine.solve(canonical) });
  expect(worstError(flow.bubbles, pixels.bubbles)).toBeLessThan(1e-9);
  expect((await node.engine.solve(pixels, { start: flow })).diagnostics.solves).toBeLessThan(3);
});

test("a figure has vertical walls for a flow along y, and may have y growing downwards", async () => {
  const flow = await node.engine.solve(equivalentScenes("channel", "y", 1).pixels);
  const window = { x: [200, 400], y: [0, 300] };
  expect(toSvg(flow, { window }).match(/d="M\d+ -2V/g)).toEqual(['d="M60 -2V', 'd="M340 -2V']);
  const firstY = (options) =>
    Number(/class="bubbles".*? d="M\S+ ([\d.]+)/.exec(toSvg(flow, { window, ...options }))[1]);
  expect([firstY({ yDown: true }), firstY()]).toEqual(
    near([2 * flow.boundary(0)[1], 600 - 2 * flow.boundary(0)[1]], 0),
  );
});

test.each([
  [{ geometry: "channel", walls: [0] }, /walls is \[0\]. A channel has two walls/],
  [{ geometry: "channel", walls: [3, 3] }, /walls is \[3, 3\].*apart/],
  [{ geometry: "free-space", walls: [3] }, /Free space has no walls/],
  [{ geometry: "channel", walls: [0, "wide"] }, /Give numbers/],
  [{ geometry: "channel", direction: "up" }, /direction is "up". Choose one of x, -x, y, -y/],
  [
    { geometry: "channel", walls: [0.5, 9] },
    /bubbles\[1\].centroid is \[0.7, 0.35\]. The fluid lies between the walls, 0.5 < y < 9/,
  ],
  [{ geometry: "half-plane", walls: [0.5] }, /bubbles\[1\].*other bubbles' side of the wall, y > 0.5/],
  [{ geometry: "channel", walls: [0, 1], bubbles: undefined, circles: [] }, /goes with a scene of bubbles/],
  [{ geometry: "channel", bubbles: undefined, axes: { origin: 0, x: [1, 1], y: [0, 1] } }, /axes.x is \[1, 1\]/],
])("%j is refused with %s", async (keys, message) => {
  const refusal = await node.engine.solve({ bubbles: BUBBLES, ...keys }).catch((error) => error);
  expect(refusal).toBeInstanceOf(InputError);
  expect(refusal.message).toMatch(message);
});
