// The flow changes over the length of a gap, so the trust region bounds each pair's relative motion. A cluster may then
// travel far together, and a jammed pair may still slide.

import type { Disks } from "../../maps/disks.js";
import type { Constraint } from "../../numerics/constrained-least-squares.js";
import { radiusAt, tripleAt, xAt, yAt } from "../../numerics/triples.js";
import { largestFirst } from "../unknowns.js";
import { motionsOf } from "./jacobian.js";

/** A gap at its minimum may still close by this fraction, so that the feasible set has an interior. More creeps. */
const MIN_CLOSING = 0.005;
/** A disk may grow by this many trust radii, since its gaps have bounds of their own. Less takes more steps. */
const MAX_GROWTH = 2.5;

/**
 * The constraints on a step, whose triples end in relative changes of radius. `trustRadius` is the fraction of its own
 * scale by which anything may change, and no gap closes past `minGap` radii.
 */
export function trustRegion(disks: Disks, unknowns: Float64Array, trustRadius: number, minGap: number): Constraint[] {
  const [{ geometry, circles }, motions] = [disks, motionsOf(disks, unknowns)];
  const [order, shrinkage] = [largestFirst(unknowns), trustRadius / (1 + trustRadius)];
  // The plane u is magnified at this rate along a channel, which alone changes no gap.
  const dilation = geometry === "channel" ? Math.PI / 2 : 0;
  const indicesOf = (j: number) => [3 * j, 3 * j + 1, 3 * j + 2];
  /** The derivatives of x δx + y δy + r δr in disk j's unknowns. */
  const form = (j: number, x: number, y: number, r: number) =>
    indicesOf(j).map((i) => x * xAt(motions, i) + y * yAt(motions, i) + r * radiusAt(motions, i));
  const constraints: Constraint[] = [];
  for (const [rank, j] of order.entries()) {
    const [[x, y, radius], own] = [tripleAt(circles, j), indicesOf(j)];
    const bound = (i: number, max: number) => constraints.push({ indices: [i], factors: [1], min: -shrinkage, max });
    if (geometry === "channel") for (const i of own.slice(0, 2)) bound(i, trustRadius);
    bound(own[2], MAX_GROWTH * trustRadius);
    /** Bounds the change of a gap with the normal (nx, ny), less the part that grows with the disk to stay clear. */
    const boundGap = (gap: number, nx: number, ny: number, other?: number) => {
      const smaller = Math.min(radius, radiusAt(circles, other ?? j));
      const clear = Math.min(minGap * smaller, gap);
      const ofOther = other === undefined ? [] : form(other, -nx, -ny, -1);
      const factors = [...form(j, nx, ny, -1 - clear / radius), ...ofOther];
      factors[0] -= dilation * (gap - clear);
      const [min, max] = [-Math.max(MIN_CLOSING * gap, shrinkage * (gap - clear)), trustRadius * (gap + smaller / 2)];
      constraints.push({ indices: other === undefined ? own : [...own, ...indicesOf(other)], factors, min, max });
    };
    for (const other of order.slice(0, rank)) {
      const [dx, dy, otherRadius] = [x - xAt(circles, other), y - yAt(circles, other), radiusAt(circles, other)];
      const distance = Math.hypot(dx, dy);
      const [gap, nx, ny] = [distance - radius - otherRadius, dx / distance, dy / distance];
      boundGap(gap, nx, ny, other);
      const sliding = trustRadius * (gap + Math.min(radius, otherRadius) + Math.sqrt(gap * (radius + otherRadius)));
      const factors = [...form(j, -ny, nx, 0), ...form(other, ny, -nx, 0)];
      constraints.push({ indices: [...own, ...indicesOf(other)], factors, min: -sliding, max: sliding });
    }
    if (geometry !== "free-space") boundGap(y - radius, 0, 1);
  }
  return constraints;
}
