import { changedTriples } from "./changes.js";
import { CircleGrid } from "./circle-grid.js";

export interface Overlap {
  first: number;
  second: number;
  /** The distance between the two boundaries; negative where they overlap. */
  gap: number;
}

/** Circles this close touch, as far as f64 coordinates in the unit disk can tell. */
export const TOUCHING = 4 * Number.EPSILON;

/** With no more circles to check than this, comparing each with all the others beats building an index. */
const FEW = 32;

function gapBetween(circles: Float64Array, i: number, j: number): number {
  const dx = circles[3 * i] - circles[3 * j];
  const dy = circles[3 * i + 1] - circles[3 * j + 1];
  return Math.sqrt(dx * dx + dy * dy) - circles[3 * i + 2] - circles[3 * j + 2];
}

function overlapOf(circles: Float64Array, i: number, j: number): Overlap {
  return { first: Math.min(i, j), second: Math.max(i, j), gap: gapBetween(circles, i, j) };
}

/** The pairs of (x, y, radius) triples whose gap is at most `margin`: all of them, or at least the first `wanted`. */
export function overlapsOf(circles: Float64Array, margin: number, wanted = Infinity): Overlap[] {
  const grid = new CircleGrid(circles, margin);
  const overlaps: Overlap[] = [];
  const compare = (i: number, j: number) => {
    if (gapBetween(circles, i, j) <= margin) overlaps.push(overlapOf(circles, i, j));
  };
  for (let i = 0; 3 * i < circles.length && overlaps.length < wanted; i++) grid.visitNeighbours(i, compare);
  return overlaps;
}

/** One such pair, if there is any. `cleared` is a set known to have none. */
export function findOverlap(circles: Float64Array, cleared?: Float64Array, margin = TOUCHING): Overlap | undefined {
  const changed =
    circles.length <= 3 * FEW
      ? [...Array(circles.length / 3).keys()]
      : cleared && changedTriples(cleared, circles, FEW);
  if (!changed) return overlapsOf(circles, margin, 1)[0];
  for (const i of changed) {
    for (let j = 0; 3 * j < circles.length; j++) {
      if (j !== i && gapBetween(circles, i, j) <= margin) return overlapOf(circles, i, j);
    }
  }
  return undefined;
}
