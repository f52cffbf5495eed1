import { describe, expect, test } from "vitest";
import { Cpu } from "../../src/cpu/cpu.ts";
import { resultJson } from "../../src/export/json.ts";
import { generate, preset, readScene } from "../../src/index.ts";
import { measureBubbles } from "../../src/maps/measures.ts";
import { solveByMultipole } from "../../src/maps/multipole/multipole.ts";
import { Monitor } from "../../src/monitor.ts";
import { placeBubbles } from "../../src/placement/placement.ts";

import { localStep } from "../../src/placement/subdomain/local-step.ts";
import { subdomainsFor } from "../../src/placement/subdomain/selection.ts";
import { layoutOf } from "../../src/placement/unknowns.ts";
import { checkScene } from "../../src/scene/check.ts";
import { useEngine } from "../support/fixtures.js";
import { roundTripFlow } from "../support/round-trips.js";
import { circle, GEOMETRIES, worstError } from "../support/scenes.js";

const node = useEngine();
const cpu = await Cpu.create(1);
const TOLERANCE = 1e-7;
const NO_WINNER = "No strategy placed the layout.";
const settingsFor = (speed, tolerance) => ({ tolerance, speed, cpu, monitor: new Monitor() });
const layoutFrom = ({ geometry, speed, bubbles }) => ({ geometry, speed, bubbles });
const layoutOfCircles = async (scene) => layoutFrom(await node.engine.solve(scene, { tolerance: 1e-11 }));
const placementOf = async (scene, options) =>
  (await node.engine.solve(scene, { tolerance: TOLERANCE, ...options })).diagnostics.placement;

/** Places a layout by the named strategies alone, checks the disks by a tighter solve, and returns the winner. */
async function force(names, { geometry, speed = 2, bubbles }, earlier) {
  const packed = Float64Array.from(bubbles.flatMap(({ centroid, area }) => [...centroid, area]));

  const settings = { ...settingsFor(speed, TOLERANCE), earlier };
  const { solution, offset, strategy } = await placeBubbles(geometry, packed, settings, names);
  const { maps } = await solveByMultipole(solution.maps.disks, settingsFor(speed, TOLERANCE / 100));
  const layout = layoutOf(measureBubbles(maps, TOLERANCE / 100), speed);
  const actual = bubbles.map((_, j) => ({
    centroid: [layout[3 * j] + offset[0], layout[3 * j + 1] + offset[1]],
    area: (4 * Math.PI * (speed - 1) * Math.exp(2 * layout[3 * j + 2])) / speed ** 2,
  }));
  // The tolerance bounds the hypotenuse of two errors, whose sum can be √2 times as large.
  expect(worstError(actual, bubbles)).toBeLessThan(Math.SQRT2 * TOLERANCE);
  return strategy;
}

describe.each(GEOMETRIES)("a forced strategy places a layout of mixed sizes in %s", (geometry) => {
  const bubbles = [
    { centroid: [0, 0.45], area: 0.2 },
    { centroid: [0.75, 0.6], area: 0.08 },
    { centroid: [0.3, 0.7], area: 0.002 },
  ];
  const scene = { geometry, speed: 3, bubbles };

  test.each(["anderson", "gauss-newton", "continuation"])("%s", async (name) => {
    expect(await force([name], scene)).toBe(name);
  });

  test("warm-start", async () => {
    const earlier = await node.engine.solve({
      ...scene,
      bubbles: bubbles.with(1, { centroid: [0.76, 0.6], area: 0.07 }),
    });
    expect(await force(["warm-start"], scene, earlier)).toBe("warm-start");
    expect(await placementOf(scene, { start: earlier })).toBe("warm-start");
  });
});

describe("each strategy has a layout that needs it", () => {
  test("anderson: a grid of 1,000, like most layouts", async () => {
    const scene = generate({ layout: "grid", count: 1000 });
    expect([await force(["anderson"], scene), await placementOf(scene)]).toEqual(["anderson", "anderson"]);
  });

  test("gauss-newton: seed 345, where a centroid lies inside a larger bubble until the others are in", async () => {
    const scene = layoutFrom(await roundTripFlow(node.engine, 345));
    await expect(force(["anderson"], scene)).rejects.toThrow(NO_WINNER);
    expect(await force(["gauss-newton"], scene)).toBe("gauss-newton");
  });

  // It refines the iterate at which Anderson acceleration stalls, so the two are forced together.
  test("newton-krylov: two long bubbles abreast, and a third beside them", async () => {
    const circles = [circle(0, 0.5, 0.45), circle(0, -0.5, 0.45), circle(0.45, 0, 0.16)];
    const scene = await layoutOfCircles({ geometry: "channel", circles });
    await expect(force(["anderson"], scene)).rejects.toThrow(NO_WINNER);
    expect(await force(["anderson", "newton-krylov"], scene)).toBe("newton-krylov");
  });

  test("continuation: channel-three-e-r0.4, whose bubbles are of similar sizes and fill the channel", async () => {
    const scene = await layoutOfCircles(preset("channel-three-e-r0.4"));
    await expect(force(["anderson", "gauss-newton", "newton-krylov"], scene)).rejects.toThrow(NO_WINNER);
    expect([await force(["continuation"], scene), await placementOf(scene)]).toEqual(["continuation", "continuation"]);
  });

  test("subdomain: one edit among 2,000, for which it solves a sixth of them at most", async () => {
    const [cloud, tolerance] = [generate({ layout: "cloud", count: 2000, fill: 0.12 }), 2e-2];
    const start = await node.engine.solve(cloud, { tolerance: 1e-3 });
    const area = 1.1 * cloud.bubbles[900].area;
    const edited = { ...cloud, bubbles: cloud.bubbles.with(900, { ...cloud.bubbles[900], area }) };
    const scene = checkScene(edited);
    const [smallest] = subdomainsFor(start, scene, tolerance);
    const { shapes, outcome } = await localStep(smallest, scene, { ...settingsFor(2, tolerance), start: start.shapes });
    expect(shapes.patch.bubbles.length).toBeLessThan(2000 / 6);
    expect(outcome.solution.errorEstimate).toBeLessThan(tolerance);
    expect(await placementOf(edited, { start, tolerance })).toBe("subdomain");
  });
});

describe("diagnostics.placement", () => {
  const scene = { geometry: "channel", bubbles: [{ centroid: [0, 0.3], area: 0.1 }] };

  test("is absent for circles and for no bubbles, and outlasts the Nyström method's solve", async () => {
    expect((await node.engine.solve(preset("channel-25"))).diagnostics).not.toHaveProperty("placement");
    expect((await node.engine.solve({ ...scene, bubbles: [] })).diagnostics).not.toHaveProperty("placement");
    expect(await placementOf(scene, { method: "nystrom" })).toBe("anderson");
  });

  test("is stored in a result of format 1, which opens with it and without it", async () => {
    const stored = JSON.parse([...resultJson(await node.engine.solve(scene), 0)].join(""));
    expect(stored).toMatchObject({ format: 1, diagnostics: { placement: "anderson" } });
    const older = { ...stored, diagnostics: { ...stored.diagnostics, placement: undefined } };
    for (const result of [stored, older])
      expect(worstError(readScene(JSON.stringify(result)).bubbles, scene.bubbles)).toBeLessThan(1e-10);
  });
});
