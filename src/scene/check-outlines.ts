import { badValue } from "../errors.js";
import { areaOf, type Curve, centroidOf } from "../numerics/curve.js";
import { type CheckedCurve, checkCurve, curveWarnings, placed, warningOf } from "./check-curve.js";
import { readList, readNumber, readPoint, readRecord } from "./spelling.js";
import { checkPositive, isRecord } from "./values.js";

/** A centroid or an area that differs from its outline's by more than this share is worth a word. */
const NOTABLE_CHANGE = 0.01;

function boundaryIn(entry: unknown): unknown {
  const key = isRecord(entry) && Object.keys(entry).find((name) => name.trim().toLowerCase() === "boundary");
  return key ? (entry as Record<string, unknown>)[key] : undefined;
}

export function hasOutline(entry: unknown): boolean {
  return boundaryIn(entry) !== undefined;
}

/** Gives each bubble that has a `boundary` its centroid and area instead, and its curve beside it. */
export function readOutlines(value: unknown, hasTension: boolean) {
  const list = readList("bubbles", value, '{ "centroid": [x, y], "area": A }');
  const outlines: (Curve | undefined)[] = [];
  const checked: CheckedCurve[] = [];
  const [changed, empty]: string[][] = [[], []];
  const bubbles = Array.from(list, (entry, j) => {
    if (!hasOutline(entry)) return entry;
    const item = `bubbles[${j}]`;
    const { boundary, ...stated } = readRecord(item, entry, ["boundary", "centroid", "area", "mobility"]);
    if (Array.isArray(boundary) && boundary.length === 0 && stated.area !== undefined) {
      if (hasTension) empty.push(item);
      return stated;
    }
    if (!hasTension)
      throw badValue(
        `${item}.boundary`,
        boundary,
        "Only a bubble with surface tension has a shape. Give tension, or a centroid and an area instead.",
      );
    checked.push(checkCurve(`${item}.boundary`, boundary));
    const { curve } = checked[checked.length - 1];
    const [ownArea, ownCentroid] = [areaOf(curve), centroidOf(curve)];
    const area = stated.area === undefined ? ownArea : checkPositive(`${item}.area`, readNumber(stated.area));
    const centroid = stated.centroid === undefined ? ownCentroid : readPoint(`${item}.centroid`, stated.centroid);
    const way = Math.hypot(centroid[0] - ownCentroid[0], centroid[1] - ownCentroid[1]);
    if (Math.max(way / Math.sqrt(area), Math.abs(area / ownArea - 1)) > NOTABLE_CHANGE) changed.push(item);
    outlines[j] = placed(curve, area, centroid);
    return { ...stated, area, centroid };
  });
  const moves = warningOf("boundary", changed, "was moved to its centroid and scaled to its area");
  const circles = warningOf("boundary", empty, "is empty, so it begins as a circle");
  return { bubbles, outlines, warnings: [...curveWarnings(checked), ...moves, ...circles] };
}
