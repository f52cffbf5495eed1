import { TileRecord } from "../../cpu/generated.js";
import type { Window } from "../../scene/window.js";

/** Tiles along each side of the window. More fit scattered points closely, and each is tested against the cells. */
const TILES_ACROSS = 16;

/** Bins the points, which lie in the window, on a coarse grid. Returns each bin's bounding box as a TileRecord. */
export function tilesAround(points: Float64Array, { x, y }: Window): Float64Array {
  const { doubles, at } = TileRecord;
  const tiles = new Float64Array(doubles * TILES_ACROSS ** 2);
  const tileIndices = new Int32Array(TILES_ACROSS ** 2).fill(-1);
  const [perX, perY] = [x, y].map(([min, max]) => (max > min ? (TILES_ACROSS - 0.01) / (max - min) : 0));
  let count = 0;
  for (let i = 0; i < points.length; i += 2) {
    const bin = (((points[i] - x[0]) * perX) | 0) + TILES_ACROSS * (((points[i + 1] - y[0]) * perY) | 0);
    const isNew = tileIndices[bin] < 0;
    if (isNew) tileIndices[bin] = count++;
    for (let axis = 0, tile = doubles * tileIndices[bin]; axis < 2; axis++, tile++) {
      if (isNew || points[i + axis] < tiles[tile + at.low]) tiles[tile + at.low] = points[i + axis];
      if (isNew || points[i + axis] > tiles[tile + at.high]) tiles[tile + at.high] = points[i + axis];
    }
  }
  return tiles.subarray(0, doubles * count);
}
