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

const between = (least, most) => fc.integer({ min: 0, max: 1e6 }).map((k) => least + ((most - least) * k) / 1e6);

/** Valid scenes: each circle takes a share of the room that the earlier ones and α = 0 leave it. */
export function arbitraryScene({ mostCircles = 6, mostShare = 0.9, leastShare = 0.02 } = {}) {
  const wish = fc.tuple(
    between(0.15, 0.9),
    between(0, 2 * Math.PI),
    between(Math.log(leastShare), Math.log(mostShare)),
  );
  return fc
    .tuple(
      fc.constantFrom(...GEOMETRIES),
      between(1.1, 8),
      fc.array(wish, { minLength: 1, maxLength: mostCircles, size: "max" }),
    )
    .map(([geometry, speed, wishes]) => {
      const circles = [];
      for (const [reach, angle, logShare] of wishes) {
        const center = [reach * Math.cos(angle), reach * Math.sin(angle)];
        const room = Math.min(
          reach,
          1 - reach,
          ...circles.map((other) => distance(center, other.center) - other.radius),
        );
        if (room > 0.02) circles.push({ center, radius: room * Math.exp(logShare) });
      }
      return { geometry, speed, circles };
    });
}
