import type { Circle } from "./scene.js";

export interface Packing {
  count: number;
  /** Of all the circles together. */
  totalArea: number;
  /** The largest radius over the smallest. */
  spread: number;
  /** The least gap around a circle, as a share of its radius. */
  clearance: number;
  /** The region lies within ±`reach`, and `room` is how far a point is inside it. */
  reach: number;
  room: (x: number, y: number) => number;
  random: () => number;
}

/** Drops circles of mixed sizes at random places, the largest first. */
export function dropCircles({ count, totalArea, spread, clearance, reach, room, random }: Packing): Circle[] {
  const sizes = Float64Array.from({ length: count }, () => spread ** (random() ** 2))
    .sort()
    .reverse();
  const unit = Math.sqrt(totalArea / sizes.reduce((sum, size) => sum + Math.PI * size * size, 0));
  const cell = 2 * (1 + clearance) * unit * sizes[0];
  const side = Math.ceil((2 * reach) / cell) + 3;
  const cellOf = (x: number, y: number) =>
    Math.floor((x + reach) / cell + 1) + side * Math.floor((y + reach) / cell + 1);
  const around = [-side, 0, side].flatMap((row) => [row - 1, row, row + 1]);
  // For each cell, a list of its circles' numbers plus 1.
  const [heads, next, placed] = [new Int32Array(side * side), new Int32Array(count), new Float64Array(3 * count)];
  function hits(x: number, y: number, radius: number): boolean {
    for (const offset of around) {
      for (let j = heads[cellOf(x, y) + offset] - 1; j >= 0; j = next[j] - 1) {
        const least = (1 + clearance) * (radius + placed[3 * j + 2]);
        if ((x - placed[3 * j]) ** 2 + (y - placed[3 * j + 1]) ** 2 < least ** 2) return true;
      }
    }
    return false;
  }

  return Array.from(sizes, (size, j): Circle => {
    // Shrinking a little with each miss makes sure that the search ends.
    for (let radius = unit * size; ; radius *= 0.9995) {
      const x = reach * (2 * random() - 1);
      const y = reach * (2 * random() - 1);
      if (room(x, y) < (1 + clearance) * radius || hits(x, y, radius)) continue;
      placed.set([x, y, radius], 3 * j);
      next[j] = heads[cellOf(x, y)];
      heads[cellOf(x, y)] = j + 1;
      return { center: [x, y], radius };
    }
  });
}
