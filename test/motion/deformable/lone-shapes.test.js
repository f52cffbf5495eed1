import { expect, test } from "vitest";
import { curveThrough, pointsOn } from "../../../src/numerics/curve.ts";
import { seededRandom } from "../../../src/numerics/random.ts";
import { useEngine } from "../../support/fixtures.js";
import { polar, sumOf } from "../../support/outlines.js";
import { farthest } from "../../support/rounds.js";
import { LONG, SLOW } from "../../support/tags.js";

const node = useEngine();
const seedsFrom = (first, count) => Array.from({ length: count }, (_, i) => first + i);
/** Each tolerance, and the most steps that it may take. */
const RUNS = [
  [1e-6, 400],
  [1e-8, 800],
];

/** The unit circle with modes k = 2 to 5, each up to `amplitude`/k, and B from 0.003 to 0.3. */
function loneShape(seed, amplitude) {
  const random = seededRandom(seed);
  const modes = [2, 3, 4, 5].map((k) => ({ k, size: (random() * amplitude) / k, phase: 2 * Math.PI * random() }));
  const bubble = polar(64, (t) => 1 + sumOf(modes.map(({ k, size, phase }) => size * Math.cos(k * t + phase))));
  return { geometry: "free-space", tension: 0.003 * 100 ** random(), bubbles: [bubble] };
}

/** A sharper notch needs more than the limit of 2,048 evenly spaced nodes at these tolerances. */
const MAX_CURVATURE = 80;

function largestCurvatureOf(boundary) {
  const count = 4096;
  const tangents = pointsOn(curveThrough(Float64Array.from(boundary.flat())), count, 1);
  const curvatureAt = (_, i) => {
    const [x, y, nextX, nextY] = [0, 1, 2, 3].map((k) => tangents[(2 * i + k) % tangents.length]);
    return (Math.abs(x * nextY - y * nextX) * count) / (2 * Math.PI * Math.hypot(x, y) ** 3);
  };
  return Math.max(...Array.from({ length: count }, curvatureAt));
}

const move = (scene, tolerance) => node.engine.move(scene, { duration: 0.3, tolerance });

function expectSureSteps(states) {
  for (const [i, { diagnostics }] of states.entries()) {
    expect(diagnostics.steps).toBeLessThan(RUNS[i][1]);
    // A solve beyond the steps is a rejected attempt.
    expect(diagnostics.solves).toBeLessThan(1.5 * diagnostics.steps + 10);
  }
  const [loose, tight] = states;
  expect(farthest(loose.velocities, tight.velocities)).toBeLessThan(loose.diagnostics.errorEstimate);
  expect(farthest(loose.centroids, tight.centroids)).toBeLessThan(loose.diagnostics.errorEstimate);
  expect(tight.diagnostics.errorEstimate).toBeLessThan(loose.diagnostics.errorEstimate);
}

test.each(seedsFrom(0, 6))("random shape %i takes few steps, and keeps its estimate", SLOW, async (seed) => {
  const scene = loneShape(seed, 0.35);
  expectSureSteps(await Promise.all(RUNS.map(([tolerance]) => move(scene, tolerance))));
});

test.each(seedsFrom(100, 40))(
  "so does the deeply lobed shape %i, unless it pinches off or has a notch",
  LONG,
  async (seed) => {
    const scene = loneShape(seed, 0.7);
    const ends = await Promise.all(RUNS.map(([tolerance]) => move(scene, tolerance).catch((error) => error)));
    const errors = ends.filter((end) => end instanceof Error);
    if (errors.length === 0) return expectSureSteps(ends);
    if (largestCurvatureOf(scene.bubbles[0].boundary) > MAX_CURVATURE)
      return expect(errors[0]).toMatchObject({ reason: "limit", time: 0 });
    // A true pinch-off comes at the same time at both tolerances.
    const pinchOff = { reason: "pinch-off", time: expect.closeTo(errors[0].time, 3) };
    expect(ends, errors[0].message).toMatchObject([pinchOff, pinchOff]);
  },
);
