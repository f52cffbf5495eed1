// A polygon is an array of pairs (x, y), closed by an edge from its last vertex to its first.

export interface Crossing {
  /** The two polygons, which may be the same. */
  first: number;
  second: number;
  /** A vertex next to the crossing. */
  point: [number, number];
}

/** Finds two non-adjacent edges that cross or touch, by sweep and prune along x. */
export function findCrossing(polygons: Float64Array[]): Crossing | undefined {
  const edges = polygons
    .flatMap((points, polygon) =>
      Array.from({ length: points.length / 2 }, (_, index) => {
        const next = (2 * index + 2) % points.length;
        const [x, y, toX, toY] = [points[2 * index], points[2 * index + 1], points[next], points[next + 1]];
        return { polygon, index, next: next / 2, x, y, toX, toY, left: Math.min(x, toX), right: Math.max(x, toX) };
      }),
    )
    .sort((a, b) => a.left - b.left);
  type Edge = (typeof edges)[number];
  const sideOf = (line: Edge, x: number, y: number) =>
    Math.sign((line.toX - line.x) * (y - line.y) - (line.toY - line.y) * (x - line.x));
  const straddles = (a: Edge, b: Edge) => sideOf(a, b.x, b.y) !== sideOf(a, b.toX, b.toY);
  for (const [i, a] of edges.entries()) {
    for (let k = i + 1; k < edges.length && edges[k].left <= a.right; k++) {
      const b = edges[k];
      if (a.polygon === b.polygon && (a.next === b.index || b.next === a.index)) continue;
      if (Math.min(a.y, a.toY) > Math.max(b.y, b.toY) || Math.min(b.y, b.toY) > Math.max(a.y, a.toY)) continue;
      if (straddles(a, b) && straddles(b, a))
        return { first: Math.min(a.polygon, b.polygon), second: Math.max(a.polygon, b.polygon), point: [a.x, a.y] };
    }
  }
  return undefined;
}

/** The even-odd rule, by ray casting. */
export function isWithin(points: Float64Array, x: number, y: number): boolean {
  let isInside = false;
  for (let i = 0, last = points.length - 2; i < points.length; last = i, i += 2) {
    if (points[i + 1] > y === points[last + 1] > y) continue;
    const fraction = (y - points[i + 1]) / (points[last + 1] - points[i + 1]);
    if (x < points[i] + fraction * (points[last] - points[i])) isInside = !isInside;
  }
  return isInside;
}

/** The signed area, by the shoelace formula. It is negative for a clockwise polygon. */
export function polygonArea(points: Float64Array): number {
  let sum = 0;
  for (let i = 2; i + 2 < points.length; i += 2)
    sum +=
      (points[i] - points[0]) * (points[i + 3] - points[1]) - (points[i + 1] - points[1]) * (points[i + 2] - points[0]);
  return sum / 2;
}

/** The distance to the nearest edge, from inside or outside. */
export function distanceTo(points: Float64Array, x: number, y: number): number {
  let minSquare = Infinity;
  for (let i = 0, last = points.length - 2; i < points.length; last = i, i += 2) {
    const [dx, dy] = [x - points[i], y - points[i + 1]];
    const [edgeX, edgeY] = [points[last] - points[i], points[last + 1] - points[i + 1]];
    const fraction = Math.max(0, Math.min(1, (dx * edgeX + dy * edgeY) / (edgeX * edgeX + edgeY * edgeY) || 0));
    minSquare = Math.min(minSquare, (dx - fraction * edgeX) ** 2 + (dy - fraction * edgeY) ** 2);
  }
  return Math.sqrt(minSquare);
}
