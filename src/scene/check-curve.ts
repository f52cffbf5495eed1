import { badValue, InputError } from "../errors.js";
import { areaOf, type Curve, centroidOf, curveThrough, pointsOn, reversed } from "../numerics/curve.js";
import { nextPowerOfTwo } from "../numerics/fft.js";
import { readPoint } from "./parse.js";
import { findCrossing, polygonArea } from "./polygons.js";
import { pairsOf } from "./scene.js";
import { isRough, isUndersampled, smoothPolygon } from "./smoothing.js";
import { isPoint } from "./values.js";
import { cornersOf, FARTHEST, longerSide, windowAround } from "./window.js";

/** Points on one curve. It bounds the time that the FFT and the search for crossings take. */
const MAX_POINTS = 2 ** 16;
/** Consecutive points within this fraction of the curve's extent are duplicates. More would drop real detail. */
const DUPLICATE_TOLERANCE = 1e-6;
/** A polygon whose area is below this fraction of its squared extent is degenerate: the area may be rounding error. */
const MIN_RELATIVE_AREA = 1e-12;

const CURVE_WARNINGS = {
  rough: "are too rough for a curve through them all, and were smoothed",
  sparse: "are too few or too uneven to settle their curve, which may bulge between them. Give more, at even steps",
};

type CurveWarning = keyof typeof CURVE_WARNINGS;

export interface CheckedCurve {
  /** Counterclockwise. */
  curve: Curve;
  /** Set if the curve may differ from the one that the user meant. */
  warning: CurveWarning | undefined;
  item: string;
}

/** A polygon with at least four vertices for each period of the curve's highest mode. */
export function approximatingPolygon(curve: Curve, minPoints = 16): Float64Array {
  return pointsOn(curve, nextPowerOfTwo(Math.max(minPoints, 4 * curve.order)));
}

/** Samples that `checkCurve` reads back exactly. The top quarter of their spectrum is zero, so none is smoothed. */
export function exactPointsOf(curve: Curve): Float64Array {
  const count = nextPowerOfTwo(3 * curve.order);
  return pointsOn(curve, 0.75 * count >= 3 * curve.order ? 0.75 * count : count);
}

export function describePoint(point: ArrayLike<number>): string {
  return `[${Array.from(point, (value) => Number(value.toPrecision(4))).join(", ")}]`;
}

/** Returns pairs (x, y). It drops a point that repeats its predecessor, and a last one that repeats the first. */
function readPoints(item: string, list: unknown): Float64Array {
  const isFlatList = (list instanceof Float64Array || list instanceof Float32Array) && list.length % 2 === 0;
  const value = isFlatList ? pairsOf(Float64Array.from(list)) : list;
  const remedy = `Give 3 to ${MAX_POINTS} points [x, y] of a closed curve, in order.`;
  if (!Array.isArray(value) || value.length > MAX_POINTS || value.some((point) => typeof point === "number"))
    throw badValue(item, value, remedy);
  const given = Array.from(value, (point, i) => (isPoint(point) ? point : readPoint(`${item}[${i}]`, point)));
  const window = windowAround(given.flat());
  if (given.length >= 3 && cornersOf(window).some((coordinate) => Math.abs(coordinate) > FARTHEST))
    throw badValue(item, value, `Give points within ±${FARTHEST}.`);
  const minDistance = DUPLICATE_TOLERANCE * longerSide(window);
  const isDistinct = (a: readonly number[], b: readonly number[]) =>
    Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]) > minDistance;
  const points = given.filter((point, i) => i === 0 || isDistinct(point, given[i - 1]));
  if (points.length > 1 && !isDistinct(points[0], points[points.length - 1])) points.pop();
  if (points.length < 3) throw badValue(item, value, remedy);
  return Float64Array.from(points.flat());
}

function checkSimple(item: string, polygon: Float64Array, remedy: string): void {
  const crossing = findCrossing([polygon]);
  if (crossing) throw new InputError(item, `${item} crosses itself near ${describePoint(crossing.point)}. ${remedy}`);
}

/** Scales and translates the curve to the given area and centroid. */
export function fitCurve(curve: Curve, area: number, centroid: readonly number[]): Curve {
  const [factor, oldCentroid] = [Math.sqrt(area / areaOf(curve)), centroidOf(curve)];
  const modes = curve.modes.map((part, i) =>
    i >> 1 === curve.order ? centroid[i & 1] + factor * (part - oldCentroid[i & 1]) : factor * part,
  );
  return { order: curve.order, modes };
}

/** The trigonometric interpolant of the points or, if they are noisy, a smoothed curve with their polygon's area. */
export function checkCurve(item: string, value: unknown): CheckedCurve {
  const points = readPoints(item, value);
  const area = polygonArea(points);
  const interpolant = area < 0 ? reversed(curveThrough(points)) : curveThrough(points);
  const isDegenerate = !(Math.abs(area) > MIN_RELATIVE_AREA * longerSide(windowAround(points)) ** 2);
  const [count, radius] = [points.length / 2, Math.sqrt(Math.abs(area) / Math.PI)];
  if (!isDegenerate && !isRough(interpolant, count, radius) && !findCrossing([approximatingPolygon(interpolant)]))
    return { item, curve: interpolant, warning: isUndersampled(interpolant, count, radius) ? "sparse" : undefined };
  // An outline in pixels may touch itself at a corner. Smoothing removes that, so crossings are refused only later.
  const counterclockwise = area < 0 ? points.map((_, i) => points[points.length - 2 - (i & ~1) + (i & 1)]) : points;
  const curve = isDegenerate ? undefined : smoothPolygon(counterclockwise);
  if (curve && areaOf(curve) > 0 && !findCrossing([approximatingPolygon(curve)]))
    return { item, curve: fitCurve(curve, Math.abs(area), centroidOf(curve)), warning: "rough" };
  checkSimple(item, points, "Give the points in their order along the curve.");
  const remedy = "Its points are too rough for so thin a part: give more, and smoother.";
  if (curve) checkSimple(item, approximatingPolygon(curve), remedy);
  throw badValue(item, value, "These points enclose nothing. Give the points of a closed curve.");
}

/** One warning that names the first of `items` and counts the rest, or none if there are no items. */
export function summarizeWarning(part: string, items: string[], fact: string): string[] {
  const others = items.length > 1 ? ` The same holds for ${items.length - 1} more.` : "";
  return items.slice(0, 1).map((item) => `The ${part} of ${item} ${fact}.${others}`);
}

export function curveWarnings(curves: CheckedCurve[]): string[] {
  const itemsWith = (kind: string) => curves.flatMap(({ item, warning }) => (warning === kind ? item : []));
  return Object.entries(CURVE_WARNINGS).flatMap(([kind, fact]) => summarizeWarning("points", itemsWith(kind), fact));
}
