import { WALL } from "../cpu/generated.js";
import type { DiskSet, Tree } from "./tree.js";

export { WALL };

/** The narrowest gap among the disks, in radii of the smaller of the two. `second` is WALL for the real axis. */
export interface LeastGap {
  gap: number;
  first: number;
  second: number;
}

/** The narrowest gap between one disk and any other, or its own image. */
export function leastGapAround({ circles, isMirrored }: DiskSet, first: number): LeastGap {
  const [x, y, radius] = circles.subarray(3 * first);
  const leastGap = { gap: isMirrored ? Math.max(-2, (2 * (y - radius)) / radius) : Infinity, first, second: WALL };
  for (let i = 0; i < circles.length; i += 3) {
    const distance = Math.sqrt((circles[i] - x) ** 2 + (circles[i + 1] - y) ** 2);
    const gap = (distance - radius - circles[i + 2]) / Math.min(radius, circles[i + 2]);
    if (gap < leastGap.gap && i !== 3 * first) [leastGap.gap, leastGap.second] = [gap, i / 3];
  }
  return inOrder(leastGap);
}

/** The narrowest gap of all. The tree must have its interaction lists. */
export function findLeastGap(tree: Tree): LeastGap {
  return inOrder(tree.run("findLeastGap", {}).ofTaskWith("least", "gap"));
}

/** The same, with the lower number first. */
function inOrder({ gap, first, second }: LeastGap): LeastGap {
  return second === WALL || first < second ? { gap, first, second } : { gap, first: second, second: first };
}
