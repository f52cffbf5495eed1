// A large layout is placed in the order of its positions, so that neighbours lie together in memory.

import type { Piece } from "../maps/pieces.js";
import { inversePermutation, pick, sortByKey } from "../numerics/sorting.js";
import { windowAround } from "../scene/window.js";

/** Fewer than this fit in a cache in any order. */
const MIN_SORTED = 3000;
const BUBBLES_PER_CELL = 8;

/** The bubbles cell by cell of a grid, if they are many. */
export function orderByPlace(layout: Float64Array): Uint32Array | undefined {
  const count = layout.length / 3;
  if (count < MIN_SORTED) return undefined;
  const { x, y } = windowAround(layout.filter((_, i) => i % 3 !== 2));
  const [width, height, cells] = [x[1] - x[0], y[1] - y[0], count / BUBBLES_PER_CELL];
  const side = Math.max(Math.sqrt((width * height) / cells), (width + height) / cells);
  const [columns, rows] = [width, height].map((length) => 1 + Math.floor(length / side));
  const keys = new Uint32Array(count);
  for (let j = 0; j < count; j++)
    keys[j] = rows * Math.floor((layout[3 * j] - x[0]) / side) + Math.floor((layout[3 * j + 1] - y[0]) / side);
  return sortByKey(keys, columns * rows).indices;
}

/** Puts a piece that is in this order back in the scene's. The series stay where they are. */
export function inSceneOrder({ maps, measures }: Piece, order: Uint32Array): Piece {
  const places = inversePermutation(order);
  return {
    maps: {
      ...maps,
      disks: { ...maps.disks, circles: pick(maps.disks.circles, places, 3) },
      foci: pick(maps.foci, places, 2),
      starts: pick(maps.starts, places, 1),
      orders: pick(maps.orders, places, 1),
    },
    measures: {
      areas: pick(measures.areas, places, 1),
      verticalCenters: pick(measures.verticalCenters, places, 2),
      horizontalCenters: pick(measures.horizontalCenters, places, 2),
    },
  };
}
