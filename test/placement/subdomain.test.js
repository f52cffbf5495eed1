import { describe, expect, test } from "vitest";
import { generate } from "../../src/index.ts";
import { dragAlongLane, solveDisksOf } from "../support/drags.js";
import { useChrome, useEngine } from "../support/fixtures.js";
import { distance, GEOMETRIES, worstError } from "../support/scenes.js";
import { BROWSER, SLOW } from "../support/tags.js";

const [node, other] = [useEngine(), useEngine()];
const TOLERANCE = 2e-2;
const cloud = (geometry, count = 2000) => generate({ layout: "cloud", count, geometry, fill: 0.12 });
const begin = (scene) => node.engine.solve(scene, { tolerance: 1e-3 });
const step = (scene, start, options) => node.engine.solve(scene, { start, steps: 1, tolerance: TOLERANCE, ...options });
const truthOf = (flow) => solveDisksOf(other.engine, flow);
const worstDifference = (a, b) => a.reduce((worst, value, i) => Math.max(worst, Math.abs(value - b[i])), 0);

function changed(scene, bubble, [dx, dy], growth = 1) {
  const { centroid, area } = scene.bubbles[bubble];
  const moved = [centroid[0] + dx * Math.sqrt(area), centroid[1] + dy * Math.sqrt(area)];
  return { ...scene, bubbles: scene.bubbles.with(bubble, { centroid: moved, area: growth * area }) };
}

test.each([
  ["free-space", 2, 10],
  ["half-plane", 2.6, 600],
  ["channel", 1.6, 100],
])(
  "a long drag in %s at U = %d is within its error estimate, and mostly keeps to a subdomain",
  SLOW,
  async (geometry, speed, bubble) => {
    const sceneAt = dragAlongLane({ ...cloud(geometry), speed }, bubble, 60);
    let [flow, regions] = [await begin(sceneAt(0)), 0];
    for (let k = 1; k <= 60; k++) {
      flow = await step(sceneAt(k), flow);
      const { errorEstimate, region, solves } = flow.diagnostics;
      expect([errorEstimate <= TOLERANCE, solves]).toEqual([true, 1]);
      regions += Number(region < 1000);
      if (k % 6 === 0)
        expect(worstError((await truthOf(flow)).bubbles, sceneAt(k).bubbles)).toBeLessThan(1.2 * errorEstimate);
    }
    expect(regions).toBeGreaterThan(40);
    const cold = await begin(sceneAt(60));
    expect(worstError(flow.bubbles, cold.bubbles)).toBeLessThan(TOLERANCE);
    const [tips, exact] = [flow.stagnationPoints(), cold.stagnationPoints()];
    const misses = cold.areas.map((area, j) => Math.abs(tips[4 * j] - exact[4 * j]) / Math.sqrt(area));
    expect(Math.max(...misses)).toBeLessThan(TOLERANCE);
  },
);

test.each(GEOMETRIES)("in %s a step leaves far bubbles and its start as they were", async (geometry) => {
  const scene = cloud(geometry);
  const start = await begin(scene);
  const outlines = start.boundaries(8);
  const flow = await step(changed(scene, 900, [0.1, 0.1], 1.05), start);
  const moved = flow.areas.filter((area, j) => area !== start.areas[j]).length;
  expect(moved).toBeLessThanOrEqual(flow.diagnostics.region);
  expect(flow.diagnostics.region).toBeLessThan(320);
  expect(flow.areas[900] / start.areas[900]).toBeCloseTo(1.05, 1);
  expect(start.boundaries(8)).toEqual(outlines);
  // Each map is off by more than their blend at U = 2.
  const fast = flow.withSpeed(8);
  expect(fast.diagnostics.errorEstimate).toBeGreaterThan(flow.diagnostics.errorEstimate);
  expect(worstError(fast.bubbles, (await truthOf(fast)).bubbles)).toBeLessThan(fast.diagnostics.errorEstimate);
});

test("edits in several places, with and without steps, stay right", async () => {
  let scene = cloud("channel");
  let flow = await begin(scene);
  for (let k = 0; k < 30; k++) {
    scene = changed(scene, (k * 611) % 2000, [0.1 * Math.cos(k), 0.1 * Math.sin(k)], 1 + 0.1 * Math.sin(2 * k));
    flow = await step(scene, flow, k % 2 ? { steps: undefined } : {});
    expect(flow.diagnostics.errorEstimate).toBeLessThanOrEqual(TOLERANCE);
  }
  expect(worstError((await truthOf(flow)).bubbles, scene.bubbles)).toBeLessThan(TOLERANCE);
  const exact = await node.engine.solve(scene, { start: flow, tolerance: 1e-8 });
  expect([exact.diagnostics.region, worstError(exact.bubbles, scene.bubbles) < 1e-8]).toEqual([undefined, true]);
});

test("a step in the user's coordinates keeps to a subdomain", async () => {
  const turned = cloud("channel").bubbles.map(({ centroid: [x, y], area }) => ({
    centroid: [70 + 70 * y, 9000 - 70 * x],
    area: 4900 * area,
  }));
  const scene = { geometry: "channel", walls: [0, 140], direction: "-y", bubbles: turned };
  const edited = changed(scene, 500, [0.15, -0.1]);
  const flow = await step(edited, await begin(scene));
  expect(flow.diagnostics.region).toBeGreaterThan(0);
  expect(worstError((await truthOf(flow)).bubbles, edited.bubbles)).toBeLessThan(flow.diagnostics.errorEstimate);
});

test("a speck far away rules out subdomains", async () => {
  const scene = cloud("free-space");
  const speck = { centroid: [40, 0], area: 1e-9 };
  const withSpeck = { ...scene, bubbles: [...scene.bubbles, speck] };
  const edited = changed(withSpeck, 5, [0.1, 0], 1.2);
  const flow = await step(edited, await begin(withSpeck), { steps: undefined });
  expect(flow.diagnostics.region).toBeUndefined();
  expect(worstError((await truthOf(flow)).bubbles, edited.bubbles)).toBeLessThan(TOLERANCE);
});

test("a bubble that is pushed into another says so, by the scene's numbers", async () => {
  const scene = cloud("free-space");
  const from = scene.bubbles[700].centroid;
  const away = scene.bubbles.map(({ centroid }, j) => (j === 700 ? Infinity : distance(centroid, from)));
  const nearest = away.indexOf(Math.min(...away));
  let flow = await begin(scene);
  for (let fraction = 0.05; fraction < 0.95 && !flow.diagnostics.obstacle; fraction += 0.05) {
    const centroid = from.map((value, axis) => value + fraction * (scene.bubbles[nearest].centroid[axis] - value));
    flow = await step({ ...scene, bubbles: scene.bubbles.with(700, { ...scene.bubbles[700], centroid }) }, flow);
  }
  const [first, second] = [700, nearest].sort((a, b) => a - b);
  expect(flow.diagnostics.obstacle).toBe(`bubbles[${first}] and bubbles[${second}] press against each other`);
});

test.each(GEOMETRIES)("in %s a field that is patched step by step is the field of the whole", async (geometry) => {
  // In a channel this passes the point of the wall at which the maps' constants are set.
  const scene = cloud(geometry);
  const remoteness = scene.bubbles.map(({ centroid }) => distance(centroid, [0, geometry === "channel" ? 1 : 3]));
  const sceneAt = dragAlongLane(scene, remoteness.indexOf(Math.min(...remoteness)), 12);
  const flows = [await begin(sceneAt(0))];
  for (let k = 1; k <= 12; k++) flows.push(await step(sceneAt(k), flows[k - 1]));
  const [[x, y], reach] = [flows[0].centroids, 6 * Math.sqrt(flows[0].areas[0])];
  const grid = { x: [x - reach, x + reach], y: [y - reach, y], columns: 40, rows: 20 };
  for (const flow of [1, 2, 12, 5, 12].map((k) => flows[k])) {
    expect(flow.diagnostics.region).toBeGreaterThan(0);
    const found = await node.engine.sample(flow, { grid });
    const exact = await other.engine.sample(await truthOf(flow), { grid });
    const inFluid = (values) =>
      values.map((value, i) => (found.bubble[i >> 1] === -1 && exact.bubble[i >> 1] === -1 ? value : 0));
    // Points within the tolerance of a boundary may count as on either side.
    expect(found.bubble.filter((bubble, i) => bubble !== exact.bubble[i]).length).toBeLessThan(0.02 * 800);
    expect(worstDifference(inFluid(found.velocity), inFluid(exact.velocity))).toBeLessThan(3 * TOLERANCE);
  }
  expect((await node.engine.streamlines(flows[12], { count: 2 })).length).toBeGreaterThan(0);
});

describe("in Chrome", BROWSER, () => {
  const chrome = useChrome({ path: "test/support/view.html" });
  const sceneAt = dragAlongLane(cloud("channel", 1000), 300, 4);
  const scenes = [0, 1, 2, 3, 4].map(sceneAt);

  test("the GPU steps within a subdomain, and samples what it gives", async () => {
    const { diagnostics, circles, samples } = await chrome.page.evaluate(async (scenes) => {
      const engine = await window.heleshaw.createEngine();
      let start = await engine.solve(scenes[0], { tolerance: 1e-3 });
      const [x, y] = scenes[4].bubbles[0].centroid;
      const grid = { x: [x - 0.1, x + 0.1], y: [y - 0.1, y + 0.1], columns: 12, rows: 12 };
      let samples;
      for (const scene of scenes.slice(1)) {
        start = await engine.solve(scene, { start, steps: 1, tolerance: 2e-2, backend: "gpu" });
        samples = await Promise.all(["gpu", "cpu"].map((backend) => engine.sample(start, { grid, backend })));
      }
      engine.dispose();
      const plain = samples.map(({ potential, diagnostics }) => [
        diagnostics.backend,
        [...potential].map((value) => value || 0),
      ]);
      return { diagnostics: start.diagnostics, circles: start.circleScene(), samples: plain };
    }, scenes);
    expect(diagnostics).toMatchObject({ backend: "gpu", region: expect.any(Number), warnings: [] });
    expect(diagnostics.device.dispatches).toBeGreaterThan(0);
    const truth = await other.engine.solve(circles, { tolerance: 1e-5 });
    expect(worstError(truth.bubbles, scenes[4].bubbles)).toBeLessThan(diagnostics.errorEstimate);
    expect(samples.map(([backend]) => backend)).toEqual(["gpu", "cpu"]);
    expect(worstDifference(samples[0][1], samples[1][1])).toBeLessThan(1e-3);
  });

  test("workers get edits and send patches, and give what the page's engine does", async () => {
    const [remote, local] = await chrome.page.evaluate(async (scenes) => {
      const outcomes = [];
      const sizeOf = (value) =>
        ArrayBuffer.isView(value)
          ? value.byteLength
          : Object.values(value ?? {}).reduce((sum, part) => sum + (typeof part === "object" ? sizeOf(part) : 8), 0);
      let posted = 0;
      const { postMessage } = Worker.prototype;
      Worker.prototype.postMessage = function (message, ...rest) {
        if (message?.operation) posted += sizeOf(message);
        return postMessage.call(this, message, ...rest);
      };
      for (const create of [window.view.createWorkerEngine, window.heleshaw.createEngine]) {
        const [solver, sampler] = [await create({ threads: 1 }), await create({ threads: 1 })];
        const flows = [await solver.solve(scenes[0], { tolerance: 1e-3 })];
        const points = scenes[0].bubbles[0].centroid;
        await sampler.sample(flows[0], { points });
        const outcome = { bubbles: [], sizes: [] };
        for (const scene of scenes.slice(1)) {
          posted = 0;
          flows.push(await solver.solve(scene, { start: flows.at(-1), steps: 1, tolerance: 2e-2 }));
          const ofSolve = posted;
          outcome.bubbles.push((await sampler.sample(flows.at(-1), { points })).bubble[0]);
          outcome.sizes.push([ofSolve, posted - ofSolve]);
        }
        // The worker has forgotten this one, though not what it is a patch over.
        const back = await solver.solve(scenes[2], { start: flows[1], steps: 1, tolerance: 2e-2 });
        outcome.placement = flows[4].diagnostics.placement;
        outcomes.push({ ...outcome, outline: [...flows[4].boundary(0, 8)], back: back.bubbles[0] });
        for (const engine of [solver, sampler]) engine.dispose();
      }
      Worker.prototype.postMessage = postMessage;
      return outcomes;
    }, scenes);
    expect(remote.outline).toEqual(local.outline);
    expect([remote.placement, local.placement]).toEqual(["subdomain", "subdomain"]);
    expect([remote.bubbles, local.bubbles]).toEqual([0, 1].map(() => [0, 0, 0, -1]));
    expect(worstError([remote.back], [scenes[2].bubbles[0]])).toBeLessThan(TOLERANCE);
    // The scene alone has 24 bytes a bubble, and the maps about 250.
    for (const [ofSolve, ofSample] of remote.sizes) expect([ofSolve < 2000, ofSample < 100_000]).toEqual([true, true]);
  });
});
