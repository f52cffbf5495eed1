import { badValue } from "../errors.js";
import { areaOf, type Curve, centroidOf } from "../numerics/curve.js";
import { BUBBLE_EXAMPLE } from "./check-bubbles.js";
import { type CheckedCurve, checkCurve, curveWarnings, fitCurve, summarizeWarning } from "./check-curve.js";
import { readList, readNumber, readPoint, readRecord } from "./parse.js";
import { checkPositive, isRecord } from "./values.js";

/** The largest relative change of an outline's area, or shift in √area, that passes as rounding, without a warning. */
const MAX_SILENT_ADJUSTMENT = 0.01;

function boundaryOf(entry: unknown): unknown {
  const key = isRecord(entry) && Object.keys(entry).find((name) => name.trim().toLowerCase() === "boundary");
  return key ? (entry as Record<string, unknown>)[key] : undefined;
}

export function hasOutline(entry: unknown): boolean {
  return boundaryOf(entry) !== undefined;
}

/** Replaces each bubble's `boundary` by a centroid and an area, and returns the curves separately in `outlines`. */
export function readOutlines(value: unknown, hasTension: boolean) {
  const list = readList("bubbles", value, BUBBLE_EXAMPLE);
  const outlines: (Curve | undefined)[] = [];
  const checked: CheckedCurve[] = [];
  const [adjusted, empty]: string[][] = [[], []];
  const bubbles = Array.from(list, (entry, j) => {
    if (!hasOutline(entry)) return entry;
    const item = `bubbles[${j}]`;
    const { boundary, ...stated } = readRecord(item, entry, ["boundary", "centroid", "area", "mobility", "id"]);
    if (Array.isArray(boundary) && boundary.length === 0 && stated.area !== undefined) {
      if (hasTension) empty.push(item);
      return stated;
    }
    if (!hasTension) {
      const remedy = "Only a bubble with surface tension has a shape. Give tension, or a centroid and an area instead.";
      throw badValue(`${item}.boundary`, boundary, remedy);
    }
    checked.push(checkCurve(`${item}.boundary`, boundary));
    const { curve } = checked[checked.length - 1];
    const [ownArea, ownCentroid] = [areaOf(curve), centroidOf(curve)];
    const area = stated.area === undefined ? ownArea : checkPositive(`${item}.area`, readNumber(stated.area));
    const centroid = stated.centroid === undefined ? ownCentroid : readPoint(`${item}.centroid`, stated.centroid);
    const displacement = Math.hypot(centroid[0] - ownCentroid[0], centroid[1] - ownCentroid[1]);
    if (Math.max(displacement / Math.sqrt(area), Math.abs(area / ownArea - 1)) > MAX_SILENT_ADJUSTMENT)
      adjusted.push(item);
    outlines[j] = fitCurve(curve, area, centroid);
    return { ...stated, area, centroid };
  });
  const adjustedWarnings = summarizeWarning("boundary", adjusted, "was moved to its centroid and scaled to its area");
  const emptyWarnings = summarizeWarning("boundary", empty, "is empty, so it begins as a circle");
  return { bubbles, outlines, warnings: [...curveWarnings(checked), ...adjustedWarnings, ...emptyWarnings] };
}
