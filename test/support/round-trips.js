import { seededRandom } from "../../src/numerics/random.ts";

const GEOMETRIES = ["free-space", "half-plane", "channel"];
/** Circles keep this fraction of the smaller radius apart, and α at least this fraction of a radius. */
const MIN_GAP = 0.05;
const NEAREST_ALPHA = 0.01;
/** Below this fraction of its layout's extent, f64 cannot state where a bubble is to 1e-7 of its size. */
const MIN_SIZE = 1e-6;

/**
 * Up to 60 random circles, whose radii spread over 10:1 to 10,000:1, at a speed from 1.1 to 10. A quarter of the small
 * ones are put beside a larger one, and in every other scene of free space so is α.
 */
function drawScene(seed, random) {
  const between = (min, max) => min * (max / min) ** random();
  const beside = ({ center: [x, y], radius }, gap) => {
    const angle = 2 * Math.PI * random();
    return [x + (radius + gap) * Math.cos(angle), y + (radius + gap) * Math.sin(angle)];
  };
  const geometry = GEOMETRIES[seed % 3];
  const [count, spread, largest] = [Math.round(between(2, 60)), between(10, 1e4), between(0.1, 0.35)];
  const radii = Array.from({ length: count }, () => between(largest / spread, largest)).sort((a, b) => b - a);
  const circles = [];
  const gapAt = ([x, y], { center, radius }) => Math.hypot(x - center[0], y - center[1]) - radius;
  const hasRoom = (point, radius) =>
    Math.hypot(...point) + (1 + MIN_GAP) * radius < 0.99 &&
    circles.every((other) => gapAt(point, other) > (1 + MIN_GAP) * radius);
  for (const radius of radii) {
    for (let tries = 0; tries < 50; tries++) {
      const host = circles[Math.floor(random() * circles.length)];
      const center =
        host && random() < 0.25
          ? beside(host, radius + between(0.02, 0.5) * host.radius)
          : [2 * random() - 1, 2 * random() - 1];
      if (!hasRoom(center, radius)) continue;
      circles.push({ center, radius });
      break;
    }
  }
  const scene = { geometry, speed: 1 + between(0.1, 9), circles };
  while (geometry === "free-space" && !(scene.alpha && hasRoom(scene.alpha, 0))) {
    const host = circles[Math.floor(random() * circles.length)];
    scene.alpha =
      seed % 2 ? beside(host, between(NEAREST_ALPHA, 0.3) * host.radius) : [2 * random() - 1, 2 * random() - 1];
  }
  return scene;
}

/** A seeded scene of circles whose bubbles are within the limits, solved to 1e-9. */
export async function roundTripFlow(engine, seed) {
  for (const random = seededRandom(seed); ; ) {
    const flow = await engine.solve(drawScene(seed, random), { tolerance: 1e-9 }).catch((error) => {
      // One bubble is flattened past the limit.
      if (error.reason !== "not-converged") throw error;
    });
    if (!flow) continue;
    const extent = Math.max(Math.sqrt(Math.max(...flow.areas)), ...flow.centroids.map(Math.abs));
    if (Math.sqrt(Math.min(...flow.areas)) >= MIN_SIZE * extent) return flow;
  }
}
