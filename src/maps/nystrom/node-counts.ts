import { SolveError } from "../../errors.js";
import type { Complex } from "../../numerics/complex.js";
import { smallest } from "../../numerics/vectors.js";
import type { Domain } from "../../scene/scene.js";
import { limitPointRatio } from "../circle-pairs.js";
import { allCircles } from "./contour.js";

/** A solve with this many takes some ten minutes on two cores, and the time grows with the square. */
export const MAX_NODES = 131_072;
export const MIN_NODES = 8;
/** Counts are multiples of this, which fills the shaders' blocks of targets. */
export const NODE_STEP = 8;

export function refuseTooManyNodes(total: number, detail: string, remedy = 'Use the method "multipole".'): void {
  if (total <= MAX_NODES) return;
  const problem = `The Nyström method would need ${total} nodes (${detail}), and its cost grows with their square.`;
  throw new SolveError("limit", `${problem} Its limit is ${MAX_NODES}. ${remedy}`);
}

/** The points of the ζ-plane where Ψ is singular. */
export function singularPoints({ geometry, alpha }: Domain): Complex[] {
  if (geometry === "free-space") return [alpha ?? [0, 0]];
  if (geometry === "half-plane") return [[0, 1]];
  return [
    [1, 0],
    [-1, 0],
  ];
}

/** The power of `ratio` that brings `amplitude` down to `allowed`. */
function termsFor(amplitude: number, allowed: number, ratio: number): number {
  return Math.log(Math.min(1, (allowed * (1 - ratio)) / amplitude)) / Math.log(ratio);
}

/**
 * Nodes for C₀ and each inner circle, so that the error on circle j is about `allowed[j]`. `sizes[j]` is how much the
 * maps vary there. Two errors count: the trapezoidal rule's at the nearest point of another circle, which falls like
 * (r/d)^n, and that of the Fourier modes above n/2.
 */
export function chooseNodeCounts(domain: Domain, sizes: Float64Array, allowed: Float64Array): Uint32Array {
  const circles = allCircles(domain);
  refuseTooManyNodes(MIN_NODES * sizes.length, `at least ${MIN_NODES} on each of ${sizes.length} circles`);
  // The rule's error reaches the lowest modes, and through them displaces every bubble, the smallest too.
  const strictest = smallest(allowed);
  const counts = sizes.map((size, j) => {
    const [x, y, radius] = circles.subarray(3 * j);
    let count = MIN_NODES;
    // Beside a wall γ is zero on C₀, whatever Ψ does there.
    for (const point of j > 0 || domain.geometry === "free-space" ? singularPoints(domain) : []) {
      const distance = Math.hypot(point[0] - x, point[1] - y);
      count = Math.max(count, 4 + 2 * termsFor(size, allowed[j], j === 0 ? distance : radius / distance));
    }
    for (let k = 0; k < sizes.length; k++) {
      if (k === j) continue;
      const otherRadius = circles[3 * k + 2];
      const distance = Math.sqrt((circles[3 * k] - x) ** 2 + (circles[3 * k + 1] - y) ** 2);
      const reach = j === 0 ? distance + otherRadius : radius / Math.abs(distance - otherRadius);
      const limit = limitPointRatio(radius, otherRadius, distance);
      count = Math.max(count, 2 + termsFor(size, strictest, reach), 4 + 2 * termsFor(sizes[k], allowed[j], limit));
    }
    return NODE_STEP * Math.ceil(count / NODE_STEP);
  });
  const most = counts.reduce((a, b) => Math.max(a, b));
  const neediest = counts.indexOf(most) === 0 ? "the unit circle" : `circles[${counts.indexOf(most) - 1}]`;
  refuseTooManyNodes(
    counts.reduce((a, b) => a + b),
    `${most} on ${neediest}`,
  );
  return Uint32Array.from(counts);
}
