import fc from "fast-check";

export const GEOMETRIES = ["free-space", "half-plane", "channel"];

export const circle = (x, y, radius) => ({ center: [x, y], radius });

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** The worst error in any bubble's area or centroid, relative to that bubble's size. */
export function worstError(bubbles, expected) {
  if (bubbles.length !== expected.length) return Infinity;
  return expected.reduce((worst, { area, centroid }, j) => {
    const rounding = 16 * Number.EPSILON * (1 + Math.hypot(...centroid));
    const moved = Math.max(0, distance(bubbles[j].centroid, centroid) - rounding) / Math.sqrt(area);
    return Math.max(worst, Math.abs(bubbles[j].area / area - 1), moved);
  }, 0);
}

/** The signed area of a polygon of [x, y] points; positive if counterclockwise. */
export function polygonArea(polygon) {
  return polygon.reduce(
    (sum, [x, y], i) =>
      sum + (x * polygon.at(i + 1 - polygon.length)[1] - y * polygon.at(i + 1 - polygon.length)[0]) / 2,
    0,
  );
}

const between = (min, max) => fc.integer({ min: 0, max: 1e6 }).map((k) => min + ((max - min) * k) / 1e6);

/** Valid scenes: each circle takes a fraction of the room that the earlier ones and α = 0 leave it. */
export function arbitraryScene({ maxCircles = 6, maxFraction = 0.9, minFraction = 0.02 } = {}) {
  const draw = fc.tuple(
    between(0.15, 0.9),
    between(0, 2 * Math.PI),
    between(Math.log(minFraction), Math.log(maxFraction)),
  );
  return fc
    .tuple(
      fc.constantFrom(...GEOMETRIES),
      between(1.1, 8),
      fc.array(draw, { minLength: 1, maxLength: maxCircles, size: "max" }),
    )
    .map(([geometry, speed, draws]) => {
      const circles = [];
      for (const [reach, angle, logFraction] of draws) {
        const center = [reach * Math.cos(angle), reach * Math.sin(angle)];
        const room = Math.min(
          reach,
          1 - reach,
          ...circles.map((other) => distance(center, other.center) - other.radius),
        );
        if (room > 0.02) circles.push({ center, radius: room * Math.exp(logFraction) });
      }
      return { geometry, speed, circles };
    });
}

/** Valid scenes in which each circle is `leastGap` to a tenth of its radius from the unit circle or an earlier circle. */
export function narrowScene({ maxCircles = 4, leastGap = 1e-3, minRadius = 0.02, maxRadius = 0.3 } = {}) {
  const logBetween = (min, max) => between(Math.log(min), Math.log(max)).map(Math.exp);
  const draw = fc.record({
    radius: logBetween(minRadius, maxRadius),
    gap: fc.oneof(fc.constant(leastGap), logBetween(leastGap, 0.1)),
    angle: between(0, 2 * Math.PI),
    neighbour: fc.nat(maxCircles),
  });
  const draws = fc.array(draw, { minLength: 1, maxLength: maxCircles, size: "max" });
  // The points that go to infinity, beside which a bubble is flattened beyond what f64 holds.
  const poles = {
    "free-space": [[0, 0]],
    "half-plane": [[0, 1]],
    channel: [
      [1, 0],
      [-1, 0],
    ],
  };
  return fc
    .tuple(fc.constantFrom(...GEOMETRIES), between(1.1, 8), draws)
    .map(([geometry, speed, drawn]) => {
      const circles = [];
      for (const { radius, gap, angle, neighbour } of drawn) {
        const beside = circles[neighbour % (circles.length + 1)];
        const [x, y] = beside?.center ?? [0, 0];
        const reach = beside ? beside.radius + (1 + gap) * radius : 1 - (1 + gap) * radius;
        const center = [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
        const rooms = [
          1 - Math.hypot(...center),
          ...circles.map((other) => distance(center, other.center) - other.radius),
        ];
        const isClear = poles[geometry].every((pole) => distance(center, pole) > radius + 0.1);
        if (isClear && Math.min(...rooms) > (1 + 0.99 * leastGap) * radius) circles.push({ center, radius });
      }
      return { geometry, speed, circles };
    })
    .filter(({ circles }) => circles.length > 0);
}
