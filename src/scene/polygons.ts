// Polygons as pairs (x, y), each closed from its last point to its first.

export interface Crossing {
  /** The two polygons, which may be the same. */
  first: number;
  second: number;
  /** A corner beside the crossing. */
  point: [number, number];
}

/** Two sides that cross or touch, other than neighbours. It sweeps along x. */
export function findCrossing(polygons: Float64Array[]): Crossing | undefined {
  const sides = polygons
    .flatMap((points, polygon) =>
      Array.from({ length: points.length / 2 }, (_, index) => {
        const next = (2 * index + 2) % points.length;
        const [x, y, toX, toY] = [points[2 * index], points[2 * index + 1], points[next], points[next + 1]];
        return { polygon, index, next: next / 2, x, y, toX, toY, left: Math.min(x, toX), right: Math.max(x, toX) };
      }),
    )
    .sort((a, b) => a.left - b.left);
  type Side = (typeof sides)[number];
  const sideOf = (line: Side, x: number, y: number) =>
    Math.sign((line.toX - line.x) * (y - line.y) - (line.toY - line.y) * (x - line.x));
  const straddles = (a: Side, b: Side) => sideOf(a, b.x, b.y) !== sideOf(a, b.toX, b.toY);
  for (const [i, a] of sides.entries()) {
    for (let k = i + 1; k < sides.length && sides[k].left <= a.right; k++) {
      const b = sides[k];
      if (a.polygon === b.polygon && (a.next === b.index || b.next === a.index)) continue;
      if (Math.min(a.y, a.toY) > Math.max(b.y, b.toY) || Math.min(b.y, b.toY) > Math.max(a.y, a.toY)) continue;
      if (straddles(a, b) && straddles(b, a))
        return { first: Math.min(a.polygon, b.polygon), second: Math.max(a.polygon, b.polygon), point: [a.x, a.y] };
    }
  }
  return undefined;
}

export function isWithin(points: Float64Array, x: number, y: number): boolean {
  let isInside = false;
  for (let i = 0, last = points.length - 2; i < points.length; last = i, i += 2) {
    if (points[i + 1] > y === points[last + 1] > y) continue;
    const share = (y - points[i + 1]) / (points[last + 1] - points[i + 1]);
    if (x < points[i] + share * (points[last] - points[i])) isInside = !isInside;
  }
  return isInside;
}

/** It is negative for a clockwise polygon. */
export function polygonArea(points: Float64Array): number {
  let sum = 0;
  for (let i = 2; i + 2 < points.length; i += 2)
    sum +=
      (points[i] - points[0]) * (points[i + 3] - points[1]) - (points[i + 1] - points[1]) * (points[i + 2] - points[0]);
  return sum / 2;
}

export function distanceTo(points: Float64Array, x: number, y: number): number {
  let least = Infinity;
  for (let i = 0, last = points.length - 2; i < points.length; last = i, i += 2) {
    const [dx, dy] = [x - points[i], y - points[i + 1]];
    const [sideX, sideY] = [points[last] - points[i], points[last + 1] - points[i + 1]];
    const share = Math.max(0, Math.min(1, (dx * sideX + dy * sideY) / (sideX * sideX + sideY * sideY) || 0));
    least = Math.min(least, (dx - share * sideX) ** 2 + (dy - share * sideY) ** 2);
  }
  return Math.sqrt(least);
}
