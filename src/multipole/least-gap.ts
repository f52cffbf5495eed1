import { WALL } from "../cpu/generated.js";
import { radiusAt, tripleAt, tripleCount, xAt, yAt } from "../numerics/triples.js";
import type { DiskSet, Tree } from "./tree.js";

export { WALL };

/** The least gap among the disks, in radii of the smaller of the two. `second` is WALL for the real axis. */
export interface LeastGap {
  gap: number;
  first: number;
  second: number;
}

/** The least gap between one disk and any other, or its own image. */
export function leastGapAround({ circles, isMirrored }: DiskSet, first: number): LeastGap {
  const [x, y, radius] = tripleAt(circles, first);
  const leastGap = { gap: isMirrored ? Math.max(-2, (2 * (y - radius)) / radius) : Infinity, first, second: WALL };
  for (let j = 0; j < tripleCount(circles); j++) {
    const distance = Math.sqrt((xAt(circles, j) - x) ** 2 + (yAt(circles, j) - y) ** 2);
    const gap = (distance - radius - radiusAt(circles, j)) / Math.min(radius, radiusAt(circles, j));
    if (gap < leastGap.gap && j !== first) [leastGap.gap, leastGap.second] = [gap, j];
  }
  return inOrder(leastGap);
}

/** The least gap in the interaction lists, which the tree must have. They omit no gap below one radius. */
export function findLeastGap(tree: Tree): LeastGap {
  return inOrder(tree.run("findLeastGap", {}).ofTaskWith("min", "gap"));
}

/** The same, with the lower number first. */
function inOrder({ gap, first, second }: LeastGap): LeastGap {
  return second === WALL || first < second ? { gap, first, second } : { gap, first: second, second: first };
}
