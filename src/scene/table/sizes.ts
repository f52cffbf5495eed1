// What a table's third column means: the size of a measured bubble, or the radius of one of the paper's circles.

import { badValue, InputError } from "../../errors.js";
import type { Scene } from "../scene.js";
import type { Heading, Size } from "./headings.js";
import { isLength } from "./headings.js";
import type { Warn } from "./rows.js";

export const RADIUS_OWNERS = ["bubbles", "circles"] as const;
export type RadiusOwner = (typeof RADIUS_OWNERS)[number];

/** Circles that reach further than this from the origin are not meant for the unit disk. */
const WELL_OUTSIDE = 1.5;

export const AREA_FROM: Record<Size, (value: number) => number> = {
  area: (area) => area,
  radius: (radius) => Math.PI * radius * radius,
  diameter: (diameter) => (Math.PI * diameter * diameter) / 4,
};

export interface Hints {
  radiusOf?: RadiusOwner;
  /** Whether walls or a direction are given, which go with bubbles; or α, which goes with circles. */
  hasPose: boolean;
  hasAlpha: boolean;
}

/** `numbers` are triples (x, y, size) from the columns `headings`. */
export function ownerOf(size: Size, numbers: number[], headings: Heading[], hints: Hints, warn: Warn): RadiusOwner {
  if (size !== "radius" && hints.radiusOf === "circles")
    throw badValue("radiusOf", "circles", `The table's size is its ${size}. Name a radius with --columns radius=NAME.`);
  if (size !== "radius") return "bubbles";
  if (hints.radiusOf || hints.hasPose) return hints.radiusOf ?? "bubbles";
  const unit = headings.map((heading) => heading.unit).find(isLength);
  let isOutside = false;
  for (let i = 0; i < numbers.length; i += 3)
    isOutside ||= Math.hypot(numbers[i], numbers[i + 1]) + numbers[i + 2] > WELL_OUTSIDE;
  if (!unit && !isOutside) {
    if (!hints.hasAlpha)
      warn(
        "The rows are read as the paper's circles in the unit disk. For measured bubbles of these radii, give --radius-of bubbles.",
      );
    return "circles";
  }
  const cause = unit ? `they are in ${unit}` : "they lie outside the unit disk";
  if (!unit || !isOutside)
    warn(`The rows are read as measured bubbles, since ${cause}. For the paper's circles, give --radius-of circles.`);
  return "bubbles";
}

export function entriesOf(owner: RadiusOwner, size: Size, numbers: number[]): Pick<Scene, "circles" | "bubbles"> {
  const each = <Entry>(make: (point: [number, number], value: number) => Entry) =>
    Array.from({ length: numbers.length / 3 }, (_, j) =>
      make([numbers[3 * j], numbers[3 * j + 1]], numbers[3 * j + 2]),
    );
  if (owner === "circles") return { circles: each((center, radius) => ({ center, radius })) };
  return { bubbles: each((centroid, value) => ({ centroid, area: AREA_FROM[size](value) })) };
}

/** Squaring would hide the sign. */
export function checkSizes(numbers: number[], lines: number[], heading: Heading): void {
  const row = lines.findIndex((_, j) => !(numbers[3 * j + 2] > 0));
  if (row < 0) return;
  throw new InputError(
    "file",
    `Line ${lines[row]}, column ${heading.text}, is ${numbers[3 * row + 2]}. Give a size above 0, or remove the row.`,
  );
}
