import { TileRecord } from "../../cpu/generated.js";
import type { Window } from "../../scene/window.js";

const TILES_ACROSS = 16;

/** A few boxes that together hold all the points, as the kernels' records. `window` holds them too. */
export function tilesAround(points: Float64Array, { x, y }: Window): Float64Array {
  const { doubles, at } = TileRecord;
  const tiles = new Float64Array(doubles * TILES_ACROSS ** 2);
  const numbers = new Int32Array(TILES_ACROSS ** 2).fill(-1);
  const [perX, perY] = [x, y].map(([least, most]) => (most > least ? (TILES_ACROSS - 0.01) / (most - least) : 0));
  let count = 0;
  for (let i = 0; i < points.length; i += 2) {
    const place = (((points[i] - x[0]) * perX) | 0) + TILES_ACROSS * (((points[i + 1] - y[0]) * perY) | 0);
    const isNew = numbers[place] < 0;
    if (isNew) numbers[place] = count++;
    for (let axis = 0, tile = doubles * numbers[place]; axis < 2; axis++, tile++) {
      if (isNew || points[i + axis] < tiles[tile + at.low]) tiles[tile + at.low] = points[i + axis];
      if (isNew || points[i + axis] > tiles[tile + at.high]) tiles[tile + at.high] = points[i + axis];
    }
  }
  return tiles.subarray(0, doubles * count);
}
