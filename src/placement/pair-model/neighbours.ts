import type { Disks } from "../../maps/disks.js";
import { inversePermutation, sortByKey } from "../../numerics/sorting.js";
import { radiusAt, tripleCount, xAt, yAt } from "../../numerics/triples.js";
import { CircleGrid } from "../../scene/circle-grid.js";
import { logRadiusAt, radiusRange } from "../unknowns.js";

/** A disk acts within this many of its radii. Below 3 the iteration slows, and above 4 it gains nothing. */
const CUTOFF = 3.3;
/** Radii are sorted to within this logarithm. Less scatters memory accesses, and more lets small disks push large. */
const SIZE_BIN = 0.7;
/** A disk of a larger radius, in a channel's half-widths, is no longer like one beside a single wall. */
const MAX_RADIUS_BESIDE_WALL = 0.3;

export interface Neighbours {
  /** Disk j's are `others[starts[j]]` to before `others[starts[j + 1]]`. j itself stands for its image in a wall. */
  starts: Uint32Array;
  others: Uint32Array;
  /** The disks from the largest to the smallest, and each one's rank among them. */
  order: Uint32Array;
  ranks: Uint32Array;
}

export function findNeighbours({ geometry, circles }: Disks, unknowns: Float64Array): Neighbours {
  const [count, ranges] = [tripleCount(circles), circles.slice()];
  for (let i = 2; i < ranges.length; i += 3) ranges[i] *= CUTOFF / 2;
  const grid = new CircleGrid(ranges, 0);
  // Each pair's two disks, one after the other, and then each disk that is near a wall.
  const ends: number[] = [];
  const compare = (i: number, j: number) => {
    const cutoff = CUTOFF * Math.max(radiusAt(circles, i), radiusAt(circles, j));
    if ((xAt(circles, i) - xAt(circles, j)) ** 2 + (yAt(circles, i) - yAt(circles, j)) ** 2 < cutoff ** 2)
      ends.push(i, j);
  };
  for (let j = 0; j < count; j++) grid.visitNeighbours(j, compare);
  const [paired, maxLogRadius] = [ends.length, geometry === "channel" ? Math.log(MAX_RADIUS_BESIDE_WALL) : Infinity];
  for (let j = 0; j < count && geometry !== "free-space"; j++)
    if (2 * yAt(circles, j) < CUTOFF * radiusAt(circles, j) && logRadiusAt(unknowns, j) < maxLogRadius) ends.push(j);
  const { indices: others, starts } = sortByKey(ends, count);
  for (let i = 0; i < others.length; i++) others[i] = ends[others[i] < paired ? others[i] ^ 1 : others[i]];
  const [bottom, top] = radiusRange(unknowns).map(Math.log);
  const bins = new Uint32Array(count).map((_, j) => Math.max(0, top - logRadiusAt(unknowns, j)) / SIZE_BIN);
  const order = sortByKey(bins, 2 + Math.floor((top - bottom) / SIZE_BIN)).indices;
  return { starts, others, order, ranks: inversePermutation(order) };
}
