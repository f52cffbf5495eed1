import { expect, test } from "vitest";
import { useEngine } from "../../support/fixtures.js";
import { findOverlap, sampled } from "../../support/outlines.js";
import { farthest } from "../../support/rounds.js";
import { SLOW } from "../../support/tags.js";

const node = useEngine();

/**
 * A thick ring, cut on its downstream side. Tension drains the fjord between its blunt tips, so they close.
 * Its back pinches off at about time 0.6.
 */
function letterC(angle) {
  const boundary = sampled(256, (t) => {
    const [radius, turn] = [1 + 0.6 * Math.sin(t), ((Math.PI - angle / 2) * Math.tanh(3 * Math.cos(t))) / Math.tanh(3)];
    return [-radius * Math.cos(turn), -radius * Math.sin(turn)];
  });
  return { geometry: "free-space", tension: 0.03, bubbles: [{ boundary }] };
}

/** The fjord's least width, in radii. The tips are mirror images in the line y = 0. */
function fjordOf(state) {
  const outline = state.boundary(0, 4096);
  const heights = outline.filter((_, i) => i & 1 && outline[i - 1] > state.centroids[0]).map(Math.abs);
  return (2 * Math.min(...heights)) / Math.sqrt(state.areas[0] / Math.PI);
}

/** The states at the start and after each of some frames. */
async function follow(scene, frames) {
  const states = [await node.engine.move(scene, { tolerance: 1e-3 })];
  while (states.length <= frames) states.push(await node.engine.move(states.at(-1), { duration: 0.1 }));
  return states;
}

test.each([false, true])(
  "tips that close keep their fjord open, and the run goes on, with split: %s",
  async (split) => {
    const states = await follow({ ...letterC(0.035), split }, 4);
    const widths = states.map(fjordOf);
    expect(widths[0]).toBeGreaterThan(0.02);
    expect(Math.min(...widths)).toBeLessThan(0.02);
    expect(Math.min(...widths)).toBeGreaterThan(0.005);
    for (const state of states) expect([state.ids, state.events, findOverlap(state)]).toEqual([[0], [], undefined]);
  },
);

test("it is the film that holds them, since a thinner one lets them come closer", SLOW, async () => {
  const [usual, thin] = await Promise.all([0.05, 0.01].map((clearance) => follow({ ...letterC(0.035), clearance }, 4)));
  expect(fjordOf(thin.at(-1))).toBeLessThan(0.9 * fjordOf(usual.at(-1)));
});

test("a fjord wider than 0.02 of the radius feels no film, whatever the clearance", async () => {
  const runs = await Promise.all([0.01, 0.2].map((clearance) => follow({ ...letterC(0.05), clearance }, 2)));
  const [thin, thick] = runs.map((states) => states.at(-1));
  expect([fjordOf(thin) > 0.02, fjordOf(thin) < 0.03]).toEqual([true, true]);
  expect(farthest(thick.boundary(0), thin.boundary(0))).toBeLessThan(1e-9);
});
