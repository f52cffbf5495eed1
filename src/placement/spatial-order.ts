// A large layout is placed in the order of its positions, so that neighbours lie together in memory.

import { inversePermutation, pick, sortByKey } from "../numerics/sorting.js";
import { tripleCount, xAt, yAt } from "../numerics/triples.js";
import { windowAround } from "../scene/window.js";
import type { Iterate, SolvedIterate } from "./forward-solver.js";
import { centroidsOf, pickTriples } from "./unknowns.js";

/** Fewer bubbles than this fit in a cache in any order, so sorting them would not pay. */
const MIN_SORTED = 3000;
/** More leaves neighbours further apart in memory, and fewer makes the grid larger. */
const BUBBLES_PER_CELL = 8;

/** The bubbles cell by cell of a grid, if they are many. */
export function spatialOrder(layout: Float64Array): Uint32Array | undefined {
  const count = tripleCount(layout);
  if (count < MIN_SORTED) return undefined;
  const { x, y } = windowAround(centroidsOf(layout));
  const [width, height, cells] = [x[1] - x[0], y[1] - y[0], count / BUBBLES_PER_CELL];
  const side = Math.max(Math.sqrt((width * height) / cells), (width + height) / cells);
  const [columns, rows] = [width, height].map((length) => 1 + Math.floor(length / side));
  const keys = new Uint32Array(count);
  for (let j = 0; j < count; j++)
    keys[j] = rows * Math.floor((xAt(layout, j) - x[0]) / side) + Math.floor((yAt(layout, j) - y[0]) / side);
  return sortByKey(keys, columns * rows).indices;
}

export function inSpatialOrder(iterate: Iterate, order: Uint32Array): Iterate {
  const [unknowns, layout] = [pickTriples(iterate.unknowns, order), pickTriples(iterate.layout, order)];
  return { unknowns, layout, slopes: iterate.slopes && pick(iterate.slopes, order, 4), secants: [] };
}

/** Only the index arrays are permuted: the series stay where they are. */
export function inSceneOrder({ solution, measures }: SolvedIterate["solved"], order: Uint32Array) {
  const [{ maps }, ranks] = [solution, inversePermutation(order)];
  const disks = { ...maps.disks, circles: pickTriples(maps.disks.circles, ranks) };
  const [starts, orders] = [pick(maps.starts, ranks, 1), pick(maps.orders, ranks, 1)];
  const pairs = [maps.foci, measures.verticalCenters, measures.horizontalCenters];
  const [foci, verticalCenters, horizontalCenters] = pairs.map((each) => pick(each, ranks, 2));
  const permuted = { areas: pick(measures.areas, ranks, 1), verticalCenters, horizontalCenters };
  return { solution: { ...solution, maps: { ...maps, disks, foci, starts, orders } }, measures: permuted };
}
