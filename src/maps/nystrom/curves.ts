// What the Nyström method does differently when the holes are not circles. A curve's own part of the singular integral
// then has no closed form, so all of it is summed by the alternating rule: each node takes every other node of every
// curve, at twice the weight. That is the same dense sum, with the even and the odd nodes as its two groups.

import type { CauchySumMaker } from "../../numerics/cauchy-sum.js";
import { type Complex, pairAt } from "../../numerics/complex.js";
import { type Curve, pointsOn } from "../../numerics/curve.js";
import { unitCircle } from "../../numerics/fft.js";
import { curveHolding } from "../../scene/check-curves.js";
import { distanceTo } from "../../scene/polygons.js";
import type { Domain } from "../../scene/scene.js";
import { longerSide, windowAround } from "../../scene/window.js";
import { planeU, uniformFlow } from "../disks.js";
import { NODE_STEP, refuseTooManyNodes, singularPoints } from "./node-counts.js";

const SURVEY_POINTS = 128;
const MIN_NODES = 32;
const SEARCHED_POINTS = 24;

/** Each count of nodes must be even. */
export function alternating(makeSum: CauchySumMaker): CauchySumMaker {
  return async ({ points }) => {
    const half = points.length / 4;
    const placeOf = (node: number) => (node >> 1) + (node & 1) * half;
    const sorted = new Float64Array(points.length);
    for (let i = 0; i < points.length; i++) sorted[2 * placeOf(i >> 1) + (i & 1)] = points[i];
    const sum = await makeSum({ points: sorted, starts: Uint32Array.of(0, half, 2 * half) });
    return {
      async evaluate(charges) {
        const doubled = new Float64Array(charges.length);
        for (let i = 0; i < charges.length; i++) doubled[4 * placeOf(i >> 2) + (i & 3)] = 2 * charges[i];
        const sums = await sum.evaluate(doubled);
        return sums.map((_, i) => sums[4 * placeOf(i >> 2) + (i & 3)]);
      },
      dispose: () => sum.dispose(),
    };
  };
}

function surveyOf(curves: Curve[]): Float64Array[] {
  return [
    unitCircle(SURVEY_POINTS),
    ...curves.map((curve) => pointsOn(curve, Math.max(SURVEY_POINTS, 4 * curve.order))),
  ];
}

/** How much Ψ varies on the unit circle and on each curve. Beside a wall the first is not used. */
export function sizesOfCurves(domain: Domain, curves: Curve[]): Float64Array {
  const toU = planeU(domain);
  return Float64Array.from(surveyOf(curves), (points, j) => {
    if (j === 0 && domain.geometry !== "free-space") return 0;
    const values = Array.from({ length: points.length / 2 }, (_, t) =>
      uniformFlow(domain.geometry, toU(pairAt(points, t))),
    );
    return longerSide(windowAround(values.flat())) / 2;
  });
}

/** From a point to the nearest boundary but number `own`, of which the unit circle is 0. It is at most `most`. */
function roomAt({ circles }: Domain, survey: Float64Array[], x: number, y: number, own: number, most: number): number {
  let room = own === 0 ? most : Math.min(most, 1 - Math.hypot(x, y));
  for (let j = 1; j < survey.length; j++)
    if (j !== own && Math.hypot(x - circles[3 * j - 3], y - circles[3 * j - 2]) - circles[3 * j - 1] < room)
      room = Math.min(room, distanceTo(survey[j], x, y));
  return room;
}

/** A point far from every curve, of those on a grid. */
export function roomyPointAmong(domain: Domain, curves: Curve[]): Complex {
  const survey = surveyOf(curves);
  let [best, bestRoom]: [Complex, number] = [[0, 0], 0];
  for (let side = SEARCHED_POINTS; bestRoom === 0; side *= 3) {
    for (let k = 0; k < side * side; k++) {
      const point: Complex = [(2 * (k % side) + 1) / side - 1, (2 * Math.floor(k / side) + 1) / side - 1];
      const room = roomAt(domain, survey, ...point, -1, 1);
      if (room > bestRoom && curveHolding(domain, point, true) < 0) [best, bestRoom] = [point, room];
    }
  }
  return best;
}

/**
 * The rule's error falls like (1 + d/|ζ'|)^(−n/2), where d is the way to another boundary, to α or to where Ψ is singular.
 * What a curve's own shape needs shows only in a solve, after which `growth` is raised.
 */
export function nodesForCurves(
  domain: Domain,
  curves: Curve[],
  alpha: Complex,
  digits: number,
  growth: number,
): Uint32Array {
  const survey = surveyOf(curves);
  const counts = survey.map((points, j) => {
    const poles = [alpha, ...(j > 0 ? singularPoints(domain) : [])];
    let least = 1;
    for (let i = 0; i < points.length; i += 2) {
      const [x, y, next] = [points[i], points[i + 1], (i + 2) % points.length];
      const pace = (Math.hypot(points[next] - x, points[next + 1] - y) * points.length) / (4 * Math.PI);
      const toPole = Math.min(...poles.map((pole) => Math.hypot(pole[0] - x, pole[1] - y)));
      least = Math.min(least, roomAt(domain, survey, x, y, j, Math.min(toPole, least * pace)) / pace);
    }
    const count =
      growth * Math.max(MIN_NODES, j > 0 ? 3 * curves[j - 1].order : 0, (2 * digits) / Math.log10(1 + least));
    return NODE_STEP * Math.ceil(count / NODE_STEP);
  });
  const neediest = counts.indexOf(counts.reduce((a, b) => Math.max(a, b)));
  const where = neediest === 0 ? "the unit circle" : `curves[${neediest - 1}]`;
  refuseTooManyNodes(
    counts.reduce((a, b) => a + b),
    `${counts[neediest]} on ${where}`,
    "Widen the narrowest gaps, or loosen the tolerance.",
  );
  return Uint32Array.from(counts);
}
