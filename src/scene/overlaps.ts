import { type PackedCircles, radiusAt, tripleCount, xAt, yAt } from "../numerics/triples.js";
import { changedTriples } from "./changes.js";
import { CircleGrid } from "./circle-grid.js";

export interface Overlap {
  first: number;
  second: number;
  /** The distance between the two boundaries; negative where they overlap. */
  gap: number;
}

/** A gap this small is contact: it is within the rounding error of f64 coordinates in the unit disk. */
export const TOUCHING = 4 * Number.EPSILON;

/** Up to this many circles are each compared with all others, in O(n). For more, building a spatial hash is cheaper. */
const MAX_DIRECT_CHECKS = 32;

function gapBetween(circles: PackedCircles, i: number, j: number): number {
  const dx = xAt(circles, i) - xAt(circles, j);
  const dy = yAt(circles, i) - yAt(circles, j);
  return Math.sqrt(dx * dx + dy * dy) - radiusAt(circles, i) - radiusAt(circles, j);
}

function overlapOf(circles: PackedCircles, i: number, j: number): Overlap {
  return { first: Math.min(i, j), second: Math.max(i, j), gap: gapBetween(circles, i, j) };
}

/** The pairs whose gap is at most `margin`. The search may stop once it has found `minCount`. */
export function overlapsOf(circles: PackedCircles, margin: number, minCount = Infinity): Overlap[] {
  const grid = new CircleGrid(circles, margin);
  const overlaps: Overlap[] = [];
  const compare = (i: number, j: number) => {
    if (gapBetween(circles, i, j) <= margin) overlaps.push(overlapOf(circles, i, j));
  };
  for (let i = 0; i < tripleCount(circles) && overlaps.length < minCount; i++) grid.visitNeighbours(i, compare);
  return overlaps;
}

/** One such pair, if any. `validated` is known to have none, so only circles that differ from it are checked. */
export function findOverlap(circles: PackedCircles, validated?: PackedCircles, margin = TOUCHING): Overlap | undefined {
  const count = tripleCount(circles);
  const edited = validated && changedTriples(validated, circles, MAX_DIRECT_CHECKS);
  const changed = count <= MAX_DIRECT_CHECKS ? [...Array(count).keys()] : edited;
  if (!changed) return overlapsOf(circles, margin, 1)[0];
  for (const i of changed) {
    for (let j = 0; j < count; j++) {
      if (j !== i && gapBetween(circles, i, j) <= margin) return overlapOf(circles, i, j);
    }
  }
  return undefined;
}
