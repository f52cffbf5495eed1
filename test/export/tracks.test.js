import { expect, test } from "vitest";
import { ancestorsOf, joinOf, pathsOf } from "../../src/export/track-paths.ts";
import { toSvg } from "../../src/index.ts";
import { useEngine } from "../support/fixtures.js";
import { polar } from "../support/outlines.js";

const node = useEngine();

test("paths go by id, and are joined past bubbles that no frame has, and within one period", () => {
  const paths = pathsOf([
    { ids: ["a", "b"], centroids: [0, 0, 9, 1] },
    { ids: ["b", "a"], centroids: [10, 1, 1, 0] },
    { ids: [0, 2], centroids: [2, -1, 2, 1] },
  ]);
  const ancestors = ancestorsOf(
    [
      { from: ["a"], into: [0, 1] },
      { from: [1, "b"], into: [2] },
    ],
    paths,
  );
  expect([paths.get("a"), ancestors.get(0), ancestors.get(2)]).toEqual([[0, 0, 1, 0], ["a"], ["a", "b"]]);
  expect(joinOf(paths.get("b"), paths.get(2), { period: 8, pose: { turn: { axis: 0 } } })).toEqual([10, 1, 10, 1]);
});

test("a branched outline gets as many points as it needs, unless their number is given", async () => {
  const bubbles = [polar(256, (t) => 1 + 0.25 * Math.cos(12 * t))];
  const state = await node.engine.move({ geometry: "free-space", tension: 0.01, bubbles }, { tolerance: 1e-2 });
  const cornersIn = (svg) => /class="bubbles".* d="([^"]*)"/.exec(svg)[1].match(/\d*\.?\d+/g).length / 2;
  expect(cornersIn(toSvg(state))).toBeGreaterThan(250);
  expect(cornersIn(toSvg(state, { points: 128 }))).toBeLessThan(130);
});
