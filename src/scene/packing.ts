import { radiusAt, setTriple, xAt, yAt } from "../numerics/triples.js";
import type { Circle } from "./scene.js";

export interface PackingOptions {
  count: number;
  /** Of all the circles together. */
  totalArea: number;
  /** The largest radius over the smallest. */
  sizeRatio: number;
  /** The least gap around a circle, as a fraction of its radius. */
  clearance: number;
  /** The region lies within ±`halfExtent` on both axes. */
  halfExtent: number;
  /** Positive inside the region. */
  distanceToEdge: (x: number, y: number) => number;
  random: () => number;
}

/** Each rejected trial shrinks the circle by this, so the search ends. Nearer to 1 keeps sizes, at more trials. */
const SHRINK_FACTOR = 0.9995;

/** Random sequential addition of circles of mixed sizes, the largest first. */
export function packCircles(options: PackingOptions): Circle[] {
  const { count, totalArea, sizeRatio, clearance, halfExtent, distanceToEdge, random } = options;
  const sizes = Float64Array.from({ length: count }, () => sizeRatio ** (random() ** 2))
    .sort()
    .reverse();
  const unit = Math.sqrt(totalArea / sizes.reduce((sum, size) => sum + Math.PI * size * size, 0));
  const cellWidth = 2 * (1 + clearance) * unit * sizes[0];
  const side = Math.ceil((2 * halfExtent) / cellWidth) + 3;
  const cellOf = (x: number, y: number) =>
    Math.floor((x + halfExtent) / cellWidth + 1) + side * Math.floor((y + halfExtent) / cellWidth + 1);
  const neighbourOffsets = [-side, 0, side].flatMap((row) => [row - 1, row, row + 1]);
  // Each cell has a linked list of its circles. Entries are indices plus 1, so that 0 ends a list.
  const [heads, next, placed] = [new Int32Array(side * side), new Int32Array(count), new Float64Array(3 * count)];
  function overlapsPlaced(x: number, y: number, radius: number): boolean {
    for (const offset of neighbourOffsets) {
      for (let j = heads[cellOf(x, y) + offset] - 1; j >= 0; j = next[j] - 1) {
        const minDistance = (1 + clearance) * (radius + radiusAt(placed, j));
        if ((x - xAt(placed, j)) ** 2 + (y - yAt(placed, j)) ** 2 < minDistance ** 2) return true;
      }
    }
    return false;
  }

  return Array.from(sizes, (size, j): Circle => {
    for (let radius = unit * size; ; radius *= SHRINK_FACTOR) {
      const x = halfExtent * (2 * random() - 1);
      const y = halfExtent * (2 * random() - 1);
      if (distanceToEdge(x, y) < (1 + clearance) * radius || overlapsPlaced(x, y, radius)) continue;
      setTriple(placed, j, x, y, radius);
      next[j] = heads[cellOf(x, y)];
      heads[cellOf(x, y)] = j + 1;
      return { center: [x, y], radius };
    }
  });
}
