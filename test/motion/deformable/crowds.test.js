import { describe, expect, test } from "vitest";
import { useEngine } from "../../support/fixtures.js";
import { ellipse, findOverlap, sampled } from "../../support/outlines.js";
import { LONG, SLOW } from "../../support/tags.js";
import { followCrowd, streamOf } from "./crowds.js";

const node = useEngine();

describe.each([
  ["without merge", undefined],
  ["with merge", 0.5],
])("%s, a periodic crowd keeps its area and its ids, and neither crosses nor stalls", SLOW, (_name, merge) => {
  // A softer crowd's frames cost more, and it splits sooner.
  test.each([
    [0.3, 12, 0, 1],
    [0.1, 5, 1, 3],
    [0.03, 2.7, 1, 1],
  ])("at B = %d r², for %d radii", async (stiffness, radii, leastSplits, seed) => {
    const run = await followCrowd(node.engine, streamOf({ count: 20, seed, stiffness, merge }), radii);
    expect(run.faults).toEqual([]);
    expect(run.splits).toBeGreaterThanOrEqual(leastSplits);
    expect([run.contacts > 0, run.merges > 0]).toEqual([true, merge !== undefined]);
    expect(run.finalCount).toBeLessThan(40);
  });
});

describe("ten soft bubbles in a period", () => {
  const bubbles = [
    [3.5697117298841476, 0.1245441623032093, 0.32073830182383756],
    [1.385085303336382, 0.46726746764034033, 0.2827787758293984],
    [2.084540934301913, -0.00658231507986784, 0.25048433511017837],
    [0.3170263934880495, -0.5304344212636352, 0.19691299294300732],
    [3.655672175809741, -0.5476229023188353, 0.15131605308783014],
    [2.9679084578529, -0.21249463502317667, 0.07672316009245762],
    [0.63765615131706, 0.38179468363523483, 0.07230154238425553],
    [2.9631984075531363, 0.7843356849625707, 0.06739097753449177],
    [3.07487413007766, -0.8425856959074736, 0.05359875628559842],
    [3.4217958757653832, 0.8045022115111351, 0.0538786977636273],
  ].map(([x, y, area]) => ({ centroid: [x, y], area }));
  const scene = { geometry: "channel", period: 4, tension: 0.004358703961910577, bubbles };
  const radius = 0.209;

  test("end at their first pinch-off without split, and the message names the flag", async () => {
    await expect(node.engine.move(scene, { duration: 100 * radius, tolerance: 1e-2 })).rejects.toMatchObject({
      reason: "pinch-off",
      time: expect.closeTo(1.23, 1),
      message: expect.stringContaining("--split"),
    });
  });

  test("go past it with split", SLOW, async () => {
    const run = await followCrowd(node.engine, { scene: { ...scene, split: true }, radius }, 7);
    expect([run.faults, run.splits > 0]).toEqual([[], true]);
  });

  test("run for 100 radii with split, in one call", { ...LONG, timeout: 900_000 }, async () => {
    const state = await node.engine.move({ ...scene, split: true }, { duration: 100 * radius, tolerance: 1e-2 });
    expect([state.ids.length > bubbles.length, findOverlap(state)]).toEqual([true, undefined]);
  });
});

const eight = { boundary: sampled(16, (t) => [Math.cos(t), 0.5 * Math.sin(2 * t + 0.1)]) };

test.each([
  ["0 crosses a wall", [ellipse(0, 0.6, 0.5, 0.5)]],
  ["0 crosses 0", [eight]],
  ["0 crosses 0", [ellipse(9, 0, 2.1, 0.5)]],
  ["0 crosses 1", [ellipse(0.2, 0, 0.5, 0.5), ellipse(11.5, 0.1, 0.5, 0.5)]],
  ["1 lies within 0", [ellipse(1, 0, 0.5, 0.5), ellipse(5, 0, 0.2, 0.2)]],
])("the check of crowds finds that %s (case %#)", (fault, bubbles) => {
  const boundary = (j) => Float64Array.from(bubbles[j].boundary.flat());
  expect(findOverlap({ geometry: "channel", period: 4, ids: [0, 1], scene: () => ({ bubbles }), boundary })).toBe(
    fault,
  );
});
