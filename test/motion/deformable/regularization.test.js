import { expect, test } from "vitest";
import { useEngine } from "../../support/fixtures.js";
import { ellipse } from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";
import { SLOW } from "../../support/tags.js";

const node = useEngine();
const POINTS = 512;

function maxCurvatureOf(state, j) {
  const points = state.boundary(j, POINTS);
  const edge = (s, axis) => points[2 * ((s + 1) % POINTS) + axis] - points[2 * (s % POINTS) + axis];
  const curvatureAt = (s) =>
    (edge(s, 0) * edge(s + 1, 1) - edge(s, 1) * edge(s + 1, 0)) / Math.hypot(edge(s, 0), edge(s, 1)) ** 3;
  return Math.max(...Array.from({ length: POINTS }, (_, s) => curvatureAt(s)));
}

test("a loose tolerance rounds the corners of soft bubbles that are pressed, within its estimate", SLOW, async () => {
  const scene = { geometry: "channel", tension: 0.005, bubbles: [ellipse(0, 0, 0.6, 0.3), round(1.1, 0.05, 0.4)] };
  const move = (tolerance) => node.engine.move(scene, { duration: 0.5, tolerance });
  const sharpestOf = (state) => Math.max(maxCurvatureOf(state, 0), maxCurvatureOf(state, 1));
  const [exact, tight, loose] = [await move(1e-4), await move(1e-3), await move(1e-2)];
  expect(sharpestOf(loose) / sharpestOf(exact)).toBeLessThan(0.9);
  expect(Math.abs(sharpestOf(tight) / sharpestOf(exact) - 1)).toBeLessThan(0.05);
  for (const [state, tolerance] of [
    [tight, 1e-3],
    [loose, 1e-2],
  ]) {
    expect(farthest(state.centroids, exact.centroids)).toBeLessThan(tolerance);
    const error = farthest(state.velocities, exact.velocities);
    expect(error).toBeLessThan(Math.min(5 * tolerance, state.diagnostics.errorEstimate));
  }
});
