// Decides whether a table's rows are measured bubbles or the paper's circles, and converts their sizes.

import { badValue, InputError } from "../../errors.js";
import { radiusAt, tripleCount, xAt, yAt } from "../../numerics/triples.js";
import { circlesOf, mapTriples, type Scene } from "../scene.js";
import { type Heading, isLength, type Size } from "./headings.js";
import type { Warn } from "./rows.js";
import type { Row } from "./sheet.js";

export const ENTRY_KINDS = ["bubbles", "circles"] as const;
/** What a table's rows are: bubbles in the flow plane, or the paper's circles in the unit disk. */
export type EntryKind = (typeof ENTRY_KINDS)[number];

/** Rows that reach farther from the origin are bubbles. With 1, a circle just outside the disk would get no error. */
const MAX_CIRCLE_EXTENT = 1.5;

export const AREA_FROM: Record<Size, (value: number) => number> = {
  area: (area) => area,
  radius: (radius) => Math.PI * radius * radius,
  diameter: (diameter) => (Math.PI * diameter * diameter) / 4,
};

export interface Hints {
  radiusOf?: EntryKind;
  /** Walls or a direction are given, which implies bubbles. */
  hasPose: boolean;
  /** α is given, which implies circles. */
  hasAlpha: boolean;
}

/** `triples` are (x, y, size), from the columns that `headings` describe. */
export function inferEntryKind(size: Size, triples: Float64Array, headings: Heading[], hints: Hints, warn: Warn) {
  if (size !== "radius" && hints.radiusOf === "circles")
    throw badValue("radiusOf", "circles", `The table's size is its ${size}. Name a radius with --columns radius=NAME.`);
  if (size !== "radius") return "bubbles";
  if (hints.radiusOf || hints.hasPose) return hints.radiusOf ?? "bubbles";
  const unit = headings.map((heading) => heading.unit).find(isLength);
  let isOutside = false;
  for (let j = 0; j < tripleCount(triples); j++)
    isOutside ||= Math.hypot(xAt(triples, j), yAt(triples, j)) + radiusAt(triples, j) > MAX_CIRCLE_EXTENT;
  if (!unit && !isOutside) {
    const remedy = "For measured bubbles of these radii, give --radius-of bubbles.";
    if (!hints.hasAlpha) warn(`The rows are read as the paper's circles in the unit disk. ${remedy}`);
    return "circles";
  }
  const cause = unit ? `they are in ${unit}` : "they lie outside the unit disk";
  if (!unit || !isOutside)
    warn(`The rows are read as measured bubbles, since ${cause}. For the paper's circles, give --radius-of circles.`);
  return "bubbles";
}

export function entriesOf(kind: EntryKind, size: Size, triples: Float64Array): Pick<Scene, "circles" | "bubbles"> {
  if (kind === "circles") return { circles: circlesOf(triples) };
  return { bubbles: mapTriples(triples, (centroid, value) => ({ centroid, area: AREA_FROM[size](value) })) };
}

/** This must come before the conversion to areas, because squaring would hide a negative size. */
export function checkSizes(triples: Float64Array, rows: Row[], heading: Heading): void {
  const row = rows.findIndex((_, j) => !(radiusAt(triples, j) > 0));
  if (row < 0) return;
  const problem = `Line ${rows[row].line}, column ${heading.text}, is ${radiusAt(triples, row)}.`;
  throw new InputError("file", `${problem} Give a size above 0, or remove the row.`);
}
