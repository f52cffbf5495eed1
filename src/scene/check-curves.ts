// Checks a domain of the unit disk whose holes are arbitrary smooth curves.

import { badValue, InputError } from "../errors.js";
import type { Curve } from "../numerics/curve.js";
import { radiusAt, xAt, yAt } from "../numerics/triples.js";
import { approximatingPolygon, checkCurve, curveWarnings, describePoint } from "./check-curve.js";
import { TOUCHING } from "./overlaps.js";
import { readGeometry, readList, readPoint } from "./parse.js";
import { distanceTo, findCrossing, isWithin } from "./polygons.js";
import type { Domain, Point } from "./scene.js";

/** Vertices for a point-in-curve test, at least. The sagitta falls like 1/n², and the cost grows like n. */
const FINE_POINTS = 1024;

const polygonCache = new WeakMap<Curve, { points: Float64Array; sagitta: number }>();

/** A polygon on the curve, and a bound on the distance between the two. */
function finePolygonOf(curve: Curve) {
  let found = polygonCache.get(curve);
  if (!found) {
    const points = approximatingPolygon(curve, FINE_POINTS);
    const secondDifferences = points.map((value, i) =>
      Math.abs(points[(i + 2) % points.length] + (points.at(i - 2) as number) - 2 * value),
    );
    found = { points, sagitta: secondDifferences.reduce((a, b) => Math.max(a, b)) / 4 };
    polygonCache.set(curve, found);
  }
  return found;
}

/** The index of the curve that contains the point, or −1. `includeBoundary` decides points within a sagitta of one. */
export function curveHolding({ circles, curves = [] }: Domain, [x, y]: Point, includeBoundary: boolean): number {
  return curves.findIndex((curve, j) => {
    if (Math.hypot(x - xAt(circles, j), y - yAt(circles, j)) > radiusAt(circles, j)) return false;
    const { points, sagitta } = finePolygonOf(curve);
    return distanceTo(points, x, y) <= sagitta + TOUCHING ? includeBoundary : isWithin(points, x, y);
  });
}

function boundingCircle(curve: Curve, j: number): number[] {
  const { points, sagitta } = finePolygonOf(curve);
  const [x, y] = curve.modes.subarray(2 * curve.order);
  let radius = 0;
  for (let i = 0; i < points.length; i += 2) {
    radius = Math.max(radius, Math.hypot(points[i] - x, points[i + 1] - y));
    if (Math.hypot(points[i], points[i + 1]) < 1 - TOUCHING) continue;
    const problem = `curves[${j}] reaches the unit circle, near ${describePoint(points.subarray(i, i + 2))}.`;
    throw new InputError(`curves[${j}]`, `${problem} Move it inwards or shrink it.`);
  }
  return [x, y, radius + sagitta + TOUCHING];
}

function checkDisjoint(domain: Domain & { curves: Curve[] }): void {
  const outlines = domain.curves.map((curve) => approximatingPolygon(curve, FINE_POINTS / 4));
  const crossing = findCrossing(outlines);
  if (crossing) {
    const problem = `curves[${crossing.first}] and curves[${crossing.second}] cross near ${describePoint(crossing.point)}.`;
    throw new InputError(`curves[${crossing.second}]`, `${problem} Move them apart or shrink one.`);
  }
  outlines.forEach(([x, y], j) => {
    const outer = curveHolding(domain, [x, y], false);
    if (outer >= 0)
      throw new InputError(`curves[${j}]`, `curves[${j}] lies within curves[${outer}]. Move it out, or remove it.`);
  });
}

export function checkCurvedDomain(fields: Record<string, unknown>): { domain: Domain; warnings: string[] } {
  if (fields.circles !== undefined)
    throw new InputError("curves", "The problem has both circles and curves. Give each circle as a curve too.");
  const geometry = readGeometry(fields.geometry);
  const checked = Array.from(readList("curves", fields.curves, "lists of points [x, y]"), (points, j) =>
    checkCurve(`curves[${j}]`, points),
  );
  const curves = checked.map(({ curve }) => curve);
  const hasAlpha = fields.alpha !== undefined || geometry === "free-space";
  const alpha = hasAlpha ? readPoint("alpha", fields.alpha ?? [0, 0]) : undefined;
  const domain = { geometry, alpha, curves, circles: Float64Array.from(curves.flatMap(boundingCircle)) };
  checkDisjoint(domain);
  if (alpha && (Math.hypot(...alpha) >= 1 - TOUCHING || curveHolding(domain, alpha, true) >= 0))
    throw badValue("alpha", alpha, "Choose a point inside the unit circle and outside every curve.");
  return { domain, warnings: curveWarnings(checked) };
}
