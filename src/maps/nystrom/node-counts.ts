import { SolveError } from "../../errors.js";
import type { Complex } from "../../numerics/complex.js";
import { radiusAt, tripleAt, xAt, yAt } from "../../numerics/triples.js";
import { smallest } from "../../numerics/vectors.js";
import type { Domain } from "../../scene/scene.js";
import { allCircles } from "./contour.js";

/** The limit on all nodes together. A solve then takes some ten minutes on two cores, and grows with the square. */
export const MAX_NODES = 131_072;
/** The fewest nodes on a circle. Fewer would leave too few Fourier modes to estimate the error from. */
export const MIN_NODES = 8;
/** Counts are multiples of this. A larger step fills the shaders' blocks of targets better, and adds needless nodes. */
export const NODE_STEP = 8;

export function checkNodeTotal(total: number, detail: string, remedy = 'Use the method "multipole".'): void {
  if (total <= MAX_NODES) return;
  const problem = `The Nyström method would need ${total} nodes (${detail}), and its cost grows with their square.`;
  throw new SolveError("limit", `${problem} Its limit is ${MAX_NODES}. ${remedy}`);
}

/** Checks the total of the counts on C₀ and on each hole. `key` is the holes' name in the user's input. */
export function checkNodeCounts(counts: Float64Array | number[], key: string, remedy?: string): Uint32Array {
  let [total, largest] = [0, 0];
  counts.forEach((count, j) => {
    total += count;
    if (count > counts[largest]) largest = j;
  });
  const where = largest === 0 ? "the unit circle" : `${key}[${largest - 1}]`;
  checkNodeTotal(total, `${counts[largest]} on ${where}`, remedy);
  return Uint32Array.from(counts);
}

/** The points of the ζ-plane where Ψ is singular. */
export function singularPoints({ geometry, alpha }: Domain): Complex[] {
  if (geometry === "free-space") return [alpha ?? [0, 0]];
  return geometry === "half-plane" ? [[0, 1]] : [1, -1].map((x) => [x, 0]);
}

/**
 * The distance, in radii, from a circle's centre to the limit point of the pair of circles that lies inside it.
 * Repeated reflections in the two circles converge there, so Fourier coefficients on the first decay like its powers.
 */
function limitPointRatio(radius: number, otherRadius: number, distance: number): number {
  const power = Math.abs(distance * distance + radius * radius - otherRadius * otherRadius);
  const chord = 2 * distance * radius;
  return chord / (power + Math.sqrt(Math.max(0, (power - chord) * (power + chord))));
}

/** How many terms of a geometric series with this `ratio` and `amplitude` leave a tail of `maxError`. */
function termsFor(amplitude: number, maxError: number, ratio: number): number {
  return Math.log(Math.min(1, (maxError * (1 - ratio)) / amplitude)) / Math.log(ratio);
}

/**
 * Node counts for C₀ and each inner circle, for an error of about `maxErrors[j]` on circle j, where the maps vary by
 * `sizes[j]`. Two errors count: the trapezoidal rule's at the nearest point of another circle, which decays like
 * (r/d)^n, and the truncation of the Fourier modes above n/2.
 */
export function chooseNodeCounts(domain: Domain, sizes: Float64Array, maxErrors: Float64Array): Uint32Array {
  const circles = allCircles(domain);
  checkNodeTotal(MIN_NODES * sizes.length, `at least ${MIN_NODES} on each of ${sizes.length} circles`);
  // The rule's error reaches the lowest modes, and through them displaces every bubble, the smallest too.
  const strictest = smallest(maxErrors);
  const counts = sizes.map((size, j) => {
    const [x, y, radius] = tripleAt(circles, j);
    let count = MIN_NODES;
    // Beside a wall γ is zero on C₀, whatever Ψ does there.
    for (const point of j > 0 || domain.geometry === "free-space" ? singularPoints(domain) : []) {
      const distance = Math.hypot(point[0] - x, point[1] - y);
      count = Math.max(count, 4 + 2 * termsFor(size, maxErrors[j], j === 0 ? distance : radius / distance));
    }
    for (let k = 0; k < sizes.length; k++) {
      if (k === j) continue;
      const otherRadius = radiusAt(circles, k);
      const distance = Math.sqrt((xAt(circles, k) - x) ** 2 + (yAt(circles, k) - y) ** 2);
      const quadratureRatio = j === 0 ? distance + otherRadius : radius / Math.abs(distance - otherRadius);
      const modeRatio = limitPointRatio(radius, otherRadius, distance);
      const forQuadrature = 2 + termsFor(size, strictest, quadratureRatio);
      count = Math.max(count, forQuadrature, 4 + 2 * termsFor(sizes[k], maxErrors[j], modeRatio));
    }
    return NODE_STEP * Math.ceil(count / NODE_STEP);
  });
  return checkNodeCounts(counts, "circles");
}
