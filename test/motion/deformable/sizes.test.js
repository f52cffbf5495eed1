import { expect, test } from "vitest";
import { useEngine } from "../../support/fixtures.js";
import { besideLarge, ellipse, sampled } from "../../support/outlines.js";
import { farthest, round } from "../../support/rounds.js";

const node = useEngine();
const ring = (radius) => sampled(37, (t) => [radius * Math.cos(t), radius * Math.sin(t)]);

const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];

/** Two circles of constant φ reflect each other's dipoles, and each goes at twice the flow that the other's leave. */
function velocitiesByImages(bubbles) {
  const ambient = bubbles.map(() => [1, 0]);
  for (const [first, { centroid, area }] of bubbles.entries()) {
    let [position, dipole] = [centroid, [-area / Math.PI, 0]];
    for (let n = first + 1; n < 400; n++) {
      const [[x, y], square] = [bubbles[n % 2].centroid, bubbles[n % 2].area / Math.PI];
      const offset = [position[0] - x, position[1] - y];
      const inverse = offset.map((part) => part / (offset[0] ** 2 + offset[1] ** 2));
      const reflection = times([dipole[0], -dipole[1]], times(inverse, inverse));
      ambient[n % 2] = ambient[n % 2].map((part, axis) => part - reflection[axis]);
      [position, dipole] = [
        [x + square * inverse[0], y + square * inverse[1]],
        reflection.map((part) => square * part),
      ];
    }
  }
  return ambient.flat().map((part) => 2 * part);
}

test.each([1e-2, 1e-6, 1e-10])("a lone circle's field is a dipole's at every distance, at %d", async (tolerance) => {
  const state = await node.engine.move({ geometry: "free-space", tension: 1, bubbles: [round(0, 0, 1)] });
  const points = [1.01, 1.24, 1.26, 1.3, 1.5, 2, 3].flatMap(ring);
  const { velocity } = await node.engine.sample(state, { points: points.flat(), tolerance });
  const exact = points.flatMap(([x, y]) => {
    const fourth = (x * x + y * y) ** 2;
    return [1 + (x * x - y * y) / fourth, (2 * x * y) / fourth];
  });
  expect(farthest(velocity, exact)).toBeLessThan(tolerance);
});

test.each([
  [0.3, 0.1],
  [0.03, 0.015],
  [0.03, 0.3],
  [1e-3, 0.1],
  [1e-3, 0.3],
])("a bubble of radius %d, at %d from one of radius 1, moves as the images say", async (radius, gap) => {
  const scene = besideLarge(radius, gap);
  for (const tolerance of [1e-2, 1e-4, 1e-8]) {
    const state = await node.engine.move(scene, { tolerance });
    expect(farthest(state.velocities, velocitiesByImages(scene.bubbles))).toBeLessThan(
      2 * state.diagnostics.errorEstimate,
    );
  }
});

test("a stiff ellipse, whose flow has negligible odd modes, has a field within its estimate", async () => {
  const scene = { geometry: "free-space", tension: 500, bubbles: [ellipse(0, 0, 1, 0.85)] };
  const state = await node.engine.move(scene, { tolerance: 1e-2 });
  const points = ring(1.01).flatMap(([x, y]) => [x, 0.85 * y]);
  const [loose, tight] = await Promise.all(
    [1e-2, 1e-7].map((tolerance) => node.engine.sample(state, { points, tolerance })),
  );
  expect(farthest(loose.velocity, tight.velocity)).toBeLessThan(loose.diagnostics.errorEstimate);
});

test("a tension too great for f64 is named", async () => {
  for (const tension of [1e12, 1e20])
    await expect(
      node.engine.move({ geometry: "free-space", tension, bubbles: [ellipse(0, 0, 1.3, 0.8)] }),
    ).rejects.toThrow(/^tension is 10+, .* bubble 0, .* round bubbles/);
});
