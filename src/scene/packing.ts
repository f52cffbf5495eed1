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
  const cells = new Map<number, Circle[]>();

  return Array.from(sizes, (size) => {
    // Shrinking a little with each miss makes sure that the search ends.
    for (let radius = unit * size; ; radius *= 0.9995) {
      const [x, y] = [reach * (2 * random() - 1), reach * (2 * random() - 1)];
      if (room(x, y) < (1 + clearance) * radius) continue;
      const hits = (other: Circle) =>
        (x - other.center[0]) ** 2 + (y - other.center[1]) ** 2 < ((1 + clearance) * (radius + other.radius)) ** 2;
      if (around.some((offset) => cells.get(cellOf(x, y) + offset)?.some(hits))) continue;
      const circle: Circle = { center: [x, y], radius };
      cells.set(cellOf(x, y), [...(cells.get(cellOf(x, y)) ?? []), circle]);
      return circle;
    }
  });
}
