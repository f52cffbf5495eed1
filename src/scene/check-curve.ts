import { badValue, InputError } from "../errors.js";
import { areaOf, type Curve, centroidOf, curveThrough, pointsOn, reversed } from "../numerics/curve.js";
import { nextPowerOfTwo } from "../numerics/fft.js";
import { findCrossing, polygonArea } from "./polygons.js";
import { pairsOf } from "./scene.js";
import { isRough, isSparse, smoothed } from "./smoothing.js";
import { readPoint } from "./spelling.js";
import { isPoint } from "./values.js";
import { cornersOf, FARTHEST, longerSide, windowAround } from "./window.js";

const MAX_POINTS = 2 ** 16;
/** Points that are nearer than this share of the curve's size are one. */
const SAME_POINT = 1e-6;
/** An area under this share of the size's square is none. */
const NO_AREA = 1e-12;

const DOUBTS = {
  rough: "are too rough for a curve through them all, and were smoothed",
  sparse: "are too few or too uneven to settle their curve, which may bulge between them. Give more, at even steps",
};

type Doubt = keyof typeof DOUBTS;

export interface CheckedCurve {
  /** Counterclockwise. */
  curve: Curve;
  /** What the user should hear of its points. */
  doubt: Doubt | undefined;
  item: string;
}

/** A polygon that keeps close to the curve. */
export function polygonOf(curve: Curve, least = 16): Float64Array {
  return pointsOn(curve, nextPowerOfTwo(Math.max(least, 4 * curve.order)));
}

/** Points that `checkCurve` reads as this very curve. The top quarter of their modes is empty, so they are not rough. */
export function exactPointsOf(curve: Curve): Float64Array {
  const count = nextPowerOfTwo(3 * curve.order);
  return pointsOn(curve, 0.75 * count >= 3 * curve.order ? 0.75 * count : count);
}

export function describePoint(point: ArrayLike<number>): string {
  return `[${Array.from(point, (value) => Number(value.toPrecision(4))).join(", ")}]`;
}

/** A point that repeats the one before it is left out, and so is a last one that closes the polygon. */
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
  const least = SAME_POINT * longerSide(window);
  const isNew = (a: readonly number[], b: readonly number[]) => Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]) > least;
  const points = given.filter((point, i) => i === 0 || isNew(point, given[i - 1]));
  if (points.length > 1 && !isNew(points[0], points[points.length - 1])) points.pop();
  if (points.length < 3) throw badValue(item, value, remedy);
  return Float64Array.from(points.flat());
}

function refuseCrossing(item: string, polygon: Float64Array, remedy: string): void {
  const crossing = findCrossing([polygon]);
  if (crossing) throw new InputError(item, `${item} crosses itself near ${describePoint(crossing.point)}. ${remedy}`);
}

/** The curve scaled about its centroid and moved. */
export function placed(curve: Curve, area: number, centroid: readonly number[]): Curve {
  const [factor, own] = [Math.sqrt(area / areaOf(curve)), centroidOf(curve)];
  const modes = curve.modes.map((part, i) =>
    i >> 1 === curve.order ? centroid[i & 1] + factor * (part - own[i & 1]) : factor * part,
  );
  return { order: curve.order, modes };
}

/** The curve that interpolates the points trigonometrically, or a smoother one of their polygon's area if they are rough. */
export function checkCurve(item: string, value: unknown): CheckedCurve {
  const points = readPoints(item, value);
  const area = polygonArea(points);
  const through = area < 0 ? reversed(curveThrough(points)) : curveThrough(points);
  const isFlat = !(Math.abs(area) > NO_AREA * longerSide(windowAround(points)) ** 2);
  const [count, radius] = [points.length / 2, Math.sqrt(Math.abs(area) / Math.PI)];
  if (!isFlat && !isRough(through, count, radius) && !findCrossing([polygonOf(through)]))
    return { item, curve: through, doubt: isSparse(through, count, radius) ? "sparse" : undefined };
  // An outline in pixels may touch itself at a corner, which smoothing mends.
  const inOrder = area < 0 ? points.map((_, i) => points[points.length - 2 - (i & ~1) + (i & 1)]) : points;
  const curve = isFlat ? undefined : smoothed(inOrder);
  if (curve && areaOf(curve) > 0 && !findCrossing([polygonOf(curve)]))
    return { item, curve: placed(curve, Math.abs(area), centroidOf(curve)), doubt: "rough" };
  refuseCrossing(item, points, "Give the points in their order along the curve.");
  if (curve)
    refuseCrossing(item, polygonOf(curve), "Its points are too rough for so thin a part: give more, and smoother.");
  throw badValue(item, value, "These points enclose nothing. Give the points of a closed curve.");
}

/** One sentence for all the items of whose `part` a fact holds, if there are any. */
export function warningOf(part: string, items: string[], fact: string): string[] {
  const others = items.length > 1 ? ` The same holds for ${items.length - 1} more.` : "";
  return items.slice(0, 1).map((item) => `The ${part} of ${item} ${fact}.${others}`);
}

export function curveWarnings(curves: CheckedCurve[]): string[] {
  const itemsWith = (kind: string) => curves.flatMap(({ item, doubt }) => (doubt === kind ? item : []));
  return Object.entries(DOUBTS).flatMap(([kind, fact]) => warningOf("points", itemsWith(kind), fact));
}
