// A domain of the unit disk whose holes are any smooth curves.

import { badValue, InputError } from "../errors.js";
import type { Curve } from "../numerics/curve.js";
import { checkCurve, curveWarnings, describePoint, polygonOf } from "./check-curve.js";
import { TOUCHING } from "./overlaps.js";
import { distanceTo, findCrossing, isWithin } from "./polygons.js";
import type { Domain, Point } from "./scene.js";
import { readGeometry, readList, readPoint } from "./spelling.js";

const FINE_POINTS = 1024;

const polygons = new WeakMap<Curve, { points: Float64Array; sag: number }>();

/** A polygon, and the most by which it may stray from its curve. */
function finePolygonOf(curve: Curve) {
  let found = polygons.get(curve);
  if (!found) {
    const points = polygonOf(curve, FINE_POINTS);
    const bends = points.map((value, i) =>
      Math.abs(points[(i + 2) % points.length] + (points.at(i - 2) as number) - 2 * value),
    );
    found = { points, sag: bends.reduce((a, b) => Math.max(a, b)) / 4 };
    polygons.set(curve, found);
  }
  return found;
}

/** The curve that holds a point, or −1. One that may be on a curve counts as within it only `ifDoubtful`. */
export function curveHolding({ circles, curves = [] }: Domain, [x, y]: Point, ifDoubtful: boolean): number {
  return curves.findIndex((curve, j) => {
    if (Math.hypot(x - circles[3 * j], y - circles[3 * j + 1]) > circles[3 * j + 2]) return false;
    const { points, sag } = finePolygonOf(curve);
    return distanceTo(points, x, y) <= sag + TOUCHING ? ifDoubtful : isWithin(points, x, y);
  });
}

function boundingCircle(curve: Curve, j: number): number[] {
  const { points, sag } = finePolygonOf(curve);
  const [x, y] = curve.modes.subarray(2 * curve.order);
  let radius = 0;
  for (let i = 0; i < points.length; i += 2) {
    radius = Math.max(radius, Math.hypot(points[i] - x, points[i + 1] - y));
    if (Math.hypot(points[i], points[i + 1]) < 1 - TOUCHING) continue;
    const problem = `curves[${j}] reaches the unit circle, near ${describePoint(points.subarray(i, i + 2))}.`;
    throw new InputError(`curves[${j}]`, `${problem} Move it inwards or shrink it.`);
  }
  return [x, y, radius + sag + TOUCHING];
}

function refuseOverlaps(domain: Domain & { curves: Curve[] }): void {
  const outlines = domain.curves.map((curve) => polygonOf(curve, FINE_POINTS / 4));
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
    throw new InputError(
      "curves",
      "The problem has both circles and curves. Give each circle as a curve of a few points.",
    );
  const geometry = readGeometry(fields.geometry);
  const checked = Array.from(readList("curves", fields.curves, "lists of points [x, y]"), (points, j) =>
    checkCurve(`curves[${j}]`, points),
  );
  const curves = checked.map(({ curve }) => curve);
  const hasAlpha = fields.alpha !== undefined || geometry === "free-space";
  const alpha = hasAlpha ? readPoint("alpha", fields.alpha ?? [0, 0]) : undefined;
  const domain = { geometry, alpha, curves, circles: Float64Array.from(curves.flatMap(boundingCircle)) };
  refuseOverlaps(domain);
  if (alpha && (Math.hypot(...alpha) >= 1 - TOUCHING || curveHolding(domain, alpha, true) >= 0))
    throw badValue("alpha", alpha, "Choose a point inside the unit circle and outside every curve.");
  return { domain, warnings: curveWarnings(checked) };
}
