import { inversePermutation, sortByKey } from "../numerics/sorting.js";
import { CircleGrid } from "../scene/circle-grid.js";
import { radiiOf } from "./unknowns.js";

/** A disk is felt within this many of its radii. Below 3 the search slows, and above 4 it gains nothing. */
const REACH = 3.3;
/** Sizes are ordered to within this logarithm. */
const SIZE_CLASS = 0.7;

/** For each disk, those that it feels or is felt by. */
export interface Neighbours {
  /** Disk j's are `others[starts[j]]` to before `others[starts[j + 1]]`. j itself stands for its image in a wall. */
  starts: Uint32Array;
  others: Uint32Array;
  /** The disks from the largest to the smallest, and each one's place among them. */
  order: Uint32Array;
  ranks: Uint32Array;
}

function orderBySize(unknowns: Float64Array): Uint32Array {
  const { least, most } = radiiOf(unknowns);
  const [classes, top] = [new Uint32Array(unknowns.length / 3), Math.log(most)];
  for (let j = 0; j < classes.length; j++) classes[j] = Math.max(0, top - unknowns[3 * j + 2]) / SIZE_CLASS;
  return sortByKey(classes, 2 + Math.floor(Math.log(most / least) / SIZE_CLASS)).indices;
}

/** `circles` are the disks of `unknowns`. Those for which `feelsWall` holds may have their own image as a neighbour. */
export function findNeighbours(
  circles: Float64Array,
  unknowns: Float64Array,
  feelsWall: (j: number) => boolean,
): Neighbours {
  const count = circles.length / 3;
  const swollen = circles.slice();
  for (let i = 2; i < swollen.length; i += 3) swollen[i] *= REACH / 2;
  const grid = new CircleGrid(swollen, 0);
  // Each pair's two disks, one after the other.
  const ends: number[] = [];
  const compare = (i: number, j: number) => {
    const dx = circles[3 * i] - circles[3 * j];
    const dy = circles[3 * i + 1] - circles[3 * j + 1];
    const reach = REACH * Math.max(circles[3 * i + 2], circles[3 * j + 2]);
    if (dx * dx + dy * dy < reach * reach) ends.push(i, j);
  };
  for (let j = 0; j < count; j++) grid.visitNeighbours(j, compare);
  const paired = ends.length;
  for (let j = 0; j < count; j++) if (2 * circles[3 * j + 1] < REACH * circles[3 * j + 2] && feelsWall(j)) ends.push(j);
  const { indices: others, starts } = sortByKey(ends, count);
  for (let i = 0; i < others.length; i++) others[i] = ends[others[i] < paired ? others[i] ^ 1 : others[i]];
  const order = orderBySize(unknowns);
  return { starts, others, order, ranks: inversePermutation(order) };
}
