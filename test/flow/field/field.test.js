import { describe, expect, test } from "vitest";
import { generate, preset } from "../../../src/index.ts";
import { useEngine, useGpuPage } from "../../support/fixtures.js";
import { circle, GEOMETRIES } from "../../support/scenes.js";
import { BROWSER } from "../../support/tags.js";

const [node, chrome] = [useEngine(), useGpuPage()];
const TIGHT = { tolerance: 1e-12 };

const column = (pairs, part) => [...pairs].filter((_, i) => i % 2 === part);
const spread = (values) => Math.max(...values) - Math.min(...values);
const largest = (values) => values.reduce((max, value) => Math.max(max, Math.abs(value)), 0);

describe.each([1.001, 1.5, 2, 6, 500])("around a lone bubble at U = %d", (speed) => {
  test("the flow is the ellipse's, from its boundary to far away", async () => {
    const flow = await node.engine.solve({ geometry: "free-space", speed }, TIGHT);
    const k = 1 - 2 / speed;
    // With v = 1/ζ: z = v + k/v and w = v − 1/v.
    const places = [1, 1 + 1e-9, 1 + 1e-4, 1.3, 50, 1e12].flatMap((radius) =>
      [0, 1e-3, 0.4, Math.PI / 2, 2, Math.PI, -1.57, -3].map((angle) => ({
        radius,
        cos: Math.cos(angle),
        sin: Math.sin(angle),
      })),
    );
    const points = places.flatMap(({ radius, cos, sin }) => [(radius + k / radius) * cos, (radius - k / radius) * sin]);
    const { potential, velocity, bubble } = await node.engine.sample(flow, { points });
    const slenderness = Math.max(speed - 1, 1 / (speed - 1));
    places.forEach(({ radius, cos, sin }, i) => {
      const [re, im] = [(cos * cos - sin * sin) / radius ** 2, (-2 * cos * sin) / radius ** 2];
      const square = (1 - k * re) ** 2 + (k * im) ** 2;
      const expected = [((1 + re) * (1 - k * re) - k * im * im) / square, (-im * (1 + k)) / square];
      expect(bubble[i]).toBe(-1);
      expect(
        Math.hypot(potential[2 * i] - (radius - 1 / radius) * cos, potential[2 * i + 1] - (radius + 1 / radius) * sin),
      ).toBeLessThan(1e-11 * radius * slenderness);
      expect(Math.hypot(velocity[2 * i] - expected[0], velocity[2 * i + 1] - expected[1])).toBeLessThan(
        1e-10 * slenderness * Math.hypot(1, ...expected),
      );
    });
  });
});

describe.each([
  ...GEOMETRIES.flatMap((geometry) => [1.001, 2, 500].map((speed) => [`${geometry}-25`, speed, "multipole"])),
  ["channel-three-b-r0.4", 2, "multipole"],
  ["channel-fingers-right", 3, "multipole"],
  ["half-plane-two-iii-abreast", 4, "nystrom"],
  ["free-space-schematic", 1.5, "nystrom"],
])("%s at U = %d by the %s method", (name, speed, method) => {
  const solved = () => node.engine.solve({ ...preset(name), speed }, { ...TIGHT, method });
  const slenderness = Math.max(speed - 1, 1 / (speed - 1));

  test("φ is constant on each bubble, and so is ψ in the moving frame", async () => {
    const flow = await solved();
    for (let j = 0; j < flow.areas.length; j++) {
      const points = flow.boundary(j, 24);
      const [fixed, moving] = await Promise.all(
        ["fixed", "moving"].map((frame) => node.engine.sample(flow, { points, frame })),
      );
      expect([...new Set(fixed.bubble)]).toEqual([-1]);
      expect(spread(column(fixed.potential, 0))).toBeLessThan(1e-10 * slenderness);
      expect(spread(column(moving.potential, 1))).toBeLessThan(1e-10 * slenderness);
      expect(fixed.pressure[0]).toBe(-fixed.potential[0]);
    }
  });

  test("the velocity is the gradient of φ, and each point is located in its bubble", async () => {
    const flow = await solved();
    const grid = { ...flow.window(), columns: 61, rows: 47 };
    const step = 1e-6 / slenderness;
    const moved = (dx, dy) =>
      node.engine.sample(flow, { grid: { ...grid, x: grid.x.map((x) => x + dx), y: grid.y.map((y) => y + dy) } });
    const [here, left, right, below, above] = await Promise.all(
      [
        [0, 0],
        [-step, 0],
        [step, 0],
        [0, -step],
        [0, step],
      ].map((by) => moved(...by)),
    );
    const errors = [...here.bubble.keys()]
      .filter((i) => [here, left, right, below, above].every(({ bubble }) => bubble[i] === -1))
      .flatMap((i) => [
        (right.potential[2 * i] - left.potential[2 * i]) / (2 * step) - here.velocity[2 * i],
        (above.potential[2 * i] - below.potential[2 * i]) / (2 * step) - here.velocity[2 * i + 1],
      ]);
    expect(errors.length).toBeGreaterThan(2000);
    expect(largest(errors)).toBeLessThan(2e-6 * slenderness);
    expect([...(await node.engine.sample(flow, { points: flow.centroids })).bubble]).toEqual([...flow.areas.keys()]);
  });
});

test.each([
  ["half-plane", [0]],
  ["channel", [-1, 1]],
])("ψ is constant on the walls of the %s, and nothing lies beyond", async (geometry, walls) => {
  const flow = await node.engine.solve(preset(`${geometry}-25`), TIGHT);
  for (const y of walls) {
    const points = [-1e6, -30, ...Array.from({ length: 200 }, (_, i) => i / 20 - 5), 1e9].flatMap((x) => [x, y]);
    const { potential, velocity } = await node.engine.sample(flow, { points });
    expect(largest(column(potential, 1).map((psi) => psi - y))).toBeLessThan(1e-11);
    expect(largest(column(velocity, 1))).toBeLessThan(1e-10);
  }
  expect((await node.engine.sample(flow, { points: [0, -1.001] })).bubble[0]).toBe(-2);
});

test("the flow is right beside a tiny bubble, in a narrow gap and far along a long channel", async () => {
  const circles = [circle(-0.2, 0.1, 0.2), circle(0.20002, 0.1, 0.2), circle(0.3, -0.5, 1e-6)];
  for (const scene of [
    { geometry: "channel", circles },
    generate({ layout: "train", count: 150, geometry: "channel" }),
  ]) {
    const flow = await node.engine.solve(scene);
    for (const j of [0, 1, flow.areas.length - 1]) {
      const { potential, bubble } = await node.engine.sample(flow, { points: flow.boundary(j, 64) });
      expect([...new Set(bubble)]).toEqual([-1]);
      expect(spread(column(potential, 0))).toBeLessThan(1e-8 * Math.sqrt(flow.areas[j]) + 1e-14);
    }
  }
});

test("without bubbles the flow is uniform", async () => {
  const flow = await node.engine.solve({ geometry: "free-space", bubbles: [], speed: 3 });
  const { potential, velocity } = await node.engine.sample(flow, { points: [2, 5], frame: "moving" });
  expect([...potential, ...velocity]).toEqual([-4, -10, -2, 0]);
});

test.each([
  [{}, /either points.*or a grid/],
  [{ points: [1, 2, 3] }, /points is \[1, 2, 3\]/],
  [{ points: [1, Number.NaN] }, /points\[1\] is NaN/],
  [{ grid: { x: [0, 1], y: [0, 1], columns: 1e5, rows: 1e5 } }, /grid\.rows is 100000/],
  [{ points: [], frame: "bubble" }, /frame is "bubble"/],
])("%j is refused", async (options, message) => {
  await expect(node.engine.sample(await node.engine.solve(preset("free-space-two")), options)).rejects.toThrow(message);
});

/** In the page: the largest differences between the shaders' field and the CPU's. */
async function compareFields(scene, frame) {
  const engine = await window.heleshaw.createEngine();
  const flow = await engine.solve(scene, { tolerance: 1e-8 });
  const grid = { ...flow.window(), columns: 150, rows: 101 };
  const outcome = { potential: 0, velocity: 0, misclassified: 0, backends: [] };
  for (const places of [{ grid }, { points: flow.boundary(1, 200) }]) {
    const onGpu = await engine.sample(flow, { ...places, frame, backend: "gpu", tolerance: 1e-4 });
    const onCpu = await engine.sample(flow, { ...places, frame });
    outcome.backends.push(onGpu.diagnostics.backend, ...onGpu.diagnostics.warnings, onCpu.diagnostics.backend);
    for (const [i, bubble] of onCpu.bubble.entries()) {
      outcome.misclassified += Number(bubble !== onGpu.bubble[i]);
      for (const name of bubble === onGpu.bubble[i] ? ["potential", "velocity"] : []) {
        const difference = Math.hypot(
          onGpu[name][2 * i] - onCpu[name][2 * i],
          onGpu[name][2 * i + 1] - onCpu[name][2 * i + 1],
        );
        outcome[name] = Math.max(outcome[name], difference / flow.speed);
      }
    }
  }
  engine.dispose();
  return outcome;
}

test.each([
  ["free-space-25", preset("free-space-25"), "fixed"],
  ["a scaled half-plane", preset("half-plane-two-iii-stacked"), "moving"],
  ["channel-25 at U = 6", { ...preset("channel-25"), speed: 6 }, "moving"],
  ["fingers, whose disks have foci", preset("channel-three-b-r0.4"), "fixed"],
  ["a placed train", generate({ layout: "train", count: 60, geometry: "channel" }), "fixed"],
  ["500 placed bubbles", generate({ layout: "cloud", count: 500, geometry: "half-plane" }), "fixed"],
])("the shaders' field of %s equals the CPU's", BROWSER, async (_name, scene, frame) => {
  const { potential, velocity, misclassified, backends } = await chrome.page.evaluate(compareFields, scene, frame);
  expect(backends).toEqual(["gpu", "cpu", "gpu", "cpu"]);
  expect(potential).toBeLessThan(1e-4);
  expect(velocity).toBeLessThan(1e-3);
  expect(misclassified).toBeLessThan(10);
});

test("a tolerance beyond f32 goes to the CPU, and says so", BROWSER, async () => {
  const diagnostics = await chrome.page.evaluate(async () => {
    const engine = await window.heleshaw.createEngine({ backend: "gpu" });
    const flow = await engine.solve(window.heleshaw.preset("free-space-two"));
    return (await engine.sample(flow, { points: [3, 0] }).finally(() => engine.dispose())).diagnostics;
  });
  expect(diagnostics).toMatchObject({ backend: "cpu", warnings: [expect.stringMatching(/f32 cannot/)] });
});

test("a grid can be left in an app's buffer, and the engine reads nothing back", BROWSER, async () => {
  const outcome = await chrome.page.evaluate(async () => {
    const device = await (await navigator.gpu.requestAdapter()).requestDevice();
    const engine = await window.heleshaw.createEngine({ device });
    const flow = await engine.solve({ geometry: "free-space" });
    const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST | GPUBufferUsage.COPY_SRC;
    const buffer = device.createBuffer({ size: 6 * 24, usage });
    const grid = { x: [-2, 2], y: [0, 2], columns: 3, rows: 2 };
    const { mapAsync } = GPUBuffer.prototype;
    GPUBuffer.prototype.mapAsync = () => Promise.reject(new Error("read back"));
    await engine
      .sampleInto(flow, buffer, { grid, tolerance: 1e-4 })
      .finally(() => Object.assign(GPUBuffer.prototype, { mapAsync }));
    const refusal = await engine
      .sampleInto(flow, buffer, { grid: { ...grid, rows: 3 } })
      .catch((error) => error.message);
    const copy = device.createBuffer({ size: buffer.size, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
    const encoder = device.createCommandEncoder();
    encoder.copyBufferToBuffer(buffer, 0, copy, 0, buffer.size);
    device.queue.submit([encoder.finish()]);
    await copy.mapAsync(GPUMapMode.READ);
    const bytes = copy.getMappedRange();
    engine.dispose();
    return {
      first: [...new Float32Array(bytes, 0, 5)],
      bubbles: [...new Int32Array(bytes)].filter((_, i) => i % 6 === 5),
      refusal,
    };
  });
  expect(outcome.first).toEqual([-1.5, 0, 1.25, 0, 1.5].map((value) => expect.closeTo(value, 4)));
  expect(outcome.bubbles).toEqual([-1, 0, -1, -1, -1, -1]);
  expect(outcome.refusal).toMatch(/at least 216 bytes/);
});
