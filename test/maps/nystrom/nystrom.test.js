import { describe, expect, test } from "vitest";
import { preset } from "../../../src/index.ts";
import { useEngine } from "../../support/fixtures.js";
import { circle, GEOMETRIES, worstError } from "../../support/scenes.js";
import { SLOW } from "../../support/tags.js";

const node = useEngine();
const solve = (scene, options) => node.engine.solve(scene, { method: "nystrom", ...options });

describe("node counts", () => {
  test("a fixed n converges geometrically, and warns until it is enough", async () => {
    const scene = preset("channel-green-vasconcelos-two");
    const exact = await solve(scene, { tolerance: 1e-13 });
    const flows = await Promise.all([16, 33, 256].map((nodes) => solve(scene, { nodes })));
    const [coarse, finer, finest] = flows.map((flow) => worstError(flow.bubbles, exact.bubbles));
    expect(flows.map((flow) => flow.diagnostics.unknowns)).toEqual([48, 99, 768]);
    expect(finer).toBeLessThan(coarse / 10);
    expect(finest).toBeLessThan(1e-10);
    expect(flows[0].diagnostics.errorEstimate).toBeGreaterThan(coarse / 10);
    expect(flows.map((flow) => flow.diagnostics.warnings.length)).toEqual([1, 1, 0]);
  });

  test("a looser tolerance takes fewer nodes and iterations", SLOW, async () => {
    const [loose, tight] = await Promise.all(
      [1e-3, 1e-12].map((tolerance) => solve(preset("half-plane-25"), { tolerance })),
    );
    expect(loose.diagnostics.unknowns).toBeLessThan(tight.diagnostics.unknowns / 2);
    expect(loose.diagnostics.iterations).toBeLessThan(tight.diagnostics.iterations);
  });

  test("a solve that would take hours is refused, with the remedy", async () => {
    const scene = { geometry: "channel", circles: [circle(-0.2, 0, 0.2), circle(0.200001, 0, 0.2)] };
    await expect(solve(scene)).rejects.toMatchObject({
      reason: "limit",
      message: expect.stringMatching(/circles\[0\].*multipole/),
    });
  });

  test("a tolerance that rounding puts out of reach is an error, not a result", async () => {
    const scene = { geometry: "channel", circles: [circle(0.5, 0.2, 1e-7), circle(0, 0, 0.2)] };
    await expect(solve(scene, { tolerance: 1e-13 })).rejects.toMatchObject({ reason: "not-converged" });
  });
});

describe("the slit map", () => {
  const circles = [circle(0.4, 0.1, 0.2), circle(-0.3, -0.4, 0.25)];

  test("of the unit disk is 1/ζ + e^(2iθ) ζ, also next to the boundary and on a node", async () => {
    const map = await node.engine.slitMap({ geometry: "free-space", angles: 0.7 });
    for (const [x, y] of [
      [0.3, -0.2],
      [0.6, 0.8 - 1e-9],
      [1, 0],
    ]) {
      const [re, im] = await map.at([x, y]);
      expect(re).toBeCloseTo(x / (x * x + y * y) + x * Math.cos(1.4) - y * Math.sin(1.4), 10);
      expect(im).toBeCloseTo(-y / (x * x + y * y) + x * Math.sin(1.4) + y * Math.cos(1.4), 10);
    }
  });

  test.each(GEOMETRIES)("in %s sends each circle to a slit at its own angle", async (geometry) => {
    const angles = [0.3, -1, 2].slice(geometry === "free-space" ? 0 : 1);
    const map = await node.engine.slitMap({ geometry, circles, angles });
    const offNodes = await map.at(
      circles.flatMap(({ center, radius }) => [center[0] + 0.6 * radius, center[1] + 0.8 * radius]),
    );
    map.slits.slice(-2).forEach(({ values }, j) => {
      const angle = angles.at(j - 2);
      const across = (x, y) => y * Math.cos(angle) - x * Math.sin(angle);
      expect(across(offNodes[2 * j], offNodes[2 * j + 1])).toBeCloseTo(across(values[0], values[1]), 9);
    });
  });

  test("of a channel keeps its walls, and sends i to i", async () => {
    const map = await node.engine.slitMap({ geometry: "channel", circles, angles: [0.5, 1] });
    const values = await map.at([0, 1, 0.6, -0.8]);
    for (const [i, expected] of [
      [0, 0],
      [1, 1],
      [3, -1],
    ])
      expect(values[i]).toBeCloseTo(expected, 9);
  });

  test("refuses wrong angles, and points outside the domain or at the pole", async () => {
    await expect(node.engine.slitMap({ geometry: "channel", circles, angles: [1] })).rejects.toThrow(/list of 2/);
    const map = await node.engine.slitMap({ geometry: "free-space", circles, angles: 0 });
    await expect(map.at([0.1, 0.5, 0.4, 0.1])).rejects.toThrow(/points\[1\] is \[0\.4, 0\.1\]/);
    await expect(map.at([0, 0])).rejects.toThrow(/infinite/);
  });
});
