// The Nyström method on holes that are not circles. A curve's own part of the singular integral then has no closed
// form, so the whole is summed by the alternating-point trapezoidal rule: each node takes every other node of every
// curve, at twice the weight. That is the same dense sum, with the even and the odd nodes as its two groups.

import type { CauchySumMaker } from "../../numerics/cauchy-sum.js";
import { type Complex, pairAt } from "../../numerics/complex.js";
import { type Curve, pointsOn } from "../../numerics/curve.js";
import { unitCircle } from "../../numerics/fft.js";
import { radiusAt, xAt, yAt } from "../../numerics/triples.js";
import { curveHolding } from "../../scene/check-curves.js";
import { distanceTo } from "../../scene/polygons.js";
import type { Domain } from "../../scene/scene.js";
import { longerSide, windowAround } from "../../scene/window.js";
import { uniformFlow, zetaToU } from "../disks.js";
import { checkNodeCounts, NODE_STEP, singularPoints } from "./node-counts.js";

/** The fewest vertices of the polygons on which sizes and gaps are estimated. More see narrower gaps, at a cost. */
const MIN_POLYGON_POINTS = 128;
/** The fewest nodes on a curve. With fewer, the first solve would seldom resolve its shape. */
const MIN_CURVE_NODES = 32;
/** Points along each side of the grid that is searched for α. More find more clearance, at a quadratic cost. */
const SEARCH_GRID_SIDE = 24;

/** Turns a Cauchy sum into the alternating-point rule. Every node count must be even. */
export function alternatingRule(makeSum: CauchySumMaker): CauchySumMaker {
  return async ({ points }) => {
    const half = points.length / 4;
    const indexOf = (node: number) => (node >> 1) + (node & 1) * half;
    const sorted = new Float64Array(points.length);
    for (let i = 0; i < points.length; i++) sorted[2 * indexOf(i >> 1) + (i & 1)] = points[i];
    const sum = await makeSum({ points: sorted, starts: Uint32Array.of(0, half, 2 * half) });
    return {
      async evaluate(charges) {
        const doubled = new Float64Array(charges.length);
        for (let i = 0; i < charges.length; i++) doubled[4 * indexOf(i >> 2) + (i & 3)] = 2 * charges[i];
        const sums = await sum.evaluate(doubled);
        return sums.map((_, i) => sums[4 * indexOf(i >> 2) + (i & 3)]);
      },
      dispose: () => sum.dispose(),
    };
  };
}

function polygonsOf(curves: Curve[]): Float64Array[] {
  return [
    unitCircle(MIN_POLYGON_POINTS),
    ...curves.map((curve) => pointsOn(curve, Math.max(MIN_POLYGON_POINTS, 4 * curve.order))),
  ];
}

/** How much Ψ varies on the unit circle and on each curve. Beside a wall the first is not used. */
export function sizesOfCurves(domain: Domain, curves: Curve[]): Float64Array {
  const toU = zetaToU(domain);
  return Float64Array.from(polygonsOf(curves), (points, j) => {
    if (j === 0 && domain.geometry !== "free-space") return 0;
    const values = Array.from({ length: points.length / 2 }, (_, t) =>
      uniformFlow(domain.geometry, toU(pairAt(points, t))),
    );
    return longerSide(windowAround(values.flat())) / 2;
  });
}

/** The distance from a point to the nearest boundary other than `own` (0 is the unit circle), at most `limit`. */
function clearanceAt({ circles }: Domain, polygons: Float64Array[], [x, y]: Complex, own: number, limit: number) {
  let clearance = own === 0 ? limit : Math.min(limit, 1 - Math.hypot(x, y));
  for (let j = 1; j < polygons.length; j++) {
    const lowerBound = Math.hypot(x - xAt(circles, j - 1), y - yAt(circles, j - 1)) - radiusAt(circles, j - 1);
    if (j !== own && lowerBound < clearance) clearance = Math.min(clearance, distanceTo(polygons[j], x, y));
  }
  return clearance;
}

/** The point of a grid that is farthest from every boundary. */
export function findAlphaAmongCurves(domain: Domain, curves: Curve[]): Complex {
  const polygons = polygonsOf(curves);
  let [best, bestClearance]: [Complex, number] = [[0, 0], 0];
  for (let side = SEARCH_GRID_SIDE; bestClearance === 0; side *= 3) {
    for (let k = 0; k < side * side; k++) {
      const point: Complex = [(2 * (k % side) + 1) / side - 1, (2 * Math.floor(k / side) + 1) / side - 1];
      const clearance = clearanceAt(domain, polygons, point, -1, 1);
      if (clearance > bestClearance && curveHolding(domain, point, true) < 0)
        [best, bestClearance] = [point, clearance];
    }
  }
  return best;
}

/**
 * Node counts for curves. The rule's error decays like (1 + d/|ζ'|)^(−n/2), where d is the distance to another
 * boundary, to α or to a singularity of Ψ. What a curve's own shape needs shows only in a solve, which raises `growth`.
 */
export function nodesForCurves(domain: Domain, curves: Curve[], alpha: Complex, digits: number, growth: number) {
  const polygons = polygonsOf(curves);
  const counts = polygons.map((points, j) => {
    const poles = [alpha, ...(j > 0 ? singularPoints(domain) : [])];
    let minRatio = 1;
    for (let i = 0; i < points.length; i += 2) {
      const [x, y, next] = [points[i], points[i + 1], (i + 2) % points.length];
      const speed = (Math.hypot(points[next] - x, points[next + 1] - y) * points.length) / (4 * Math.PI);
      const toPole = Math.min(...poles.map((pole) => Math.hypot(pole[0] - x, pole[1] - y)));
      const clearance = clearanceAt(domain, polygons, [x, y], j, Math.min(toPole, minRatio * speed));
      minRatio = Math.min(minRatio, clearance / speed);
    }
    const count =
      growth * Math.max(MIN_CURVE_NODES, j > 0 ? 3 * curves[j - 1].order : 0, (2 * digits) / Math.log10(1 + minRatio));
    return NODE_STEP * Math.ceil(count / NODE_STEP);
  });
  return checkNodeCounts(counts, "curves", "Widen the narrowest gaps, or loosen the tolerance.");
}
