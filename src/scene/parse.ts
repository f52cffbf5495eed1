// Lenient parsing of a scene's values: keys in any letter case, numbers in text, and complex numbers as the paper and
// MATLAB print them.

import { badValue, InputError } from "../errors.js";
import { GEOMETRIES, type Geometry, MAX_BUBBLES, type Point } from "./scene.js";
import { DIRECTIONS, type Direction } from "./turn.js";
import { checkChoice, isFiniteNumber, isRecord, unknownKeyError } from "./values.js";

const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?`;
const DECIMAL = new RegExp(`^[+-]?${NUMBER}$`, "i");
const COMPLEX = new RegExp(
  `^(?:([+-]?${NUMBER})(?=[+-]|$))?(?:([+-]?)(?:(${NUMBER})\\*?)?[ij]|([+-]?)[ij]\\*?(${NUMBER}))?$`,
  "i",
);
/** In characters. No real number is longer, and the patterns backtrack on long runs of digits. */
const MAX_NUMBER_LENGTH = 200;

function normalize(text: string): string {
  return text.trim().replace(/[−–]/g, "-");
}

/** Converts a decimal number in text. Any other value is returned unchanged, for the caller to check. */
export function readNumber(value: unknown): unknown {
  return typeof value === "string" && value.length < MAX_NUMBER_LENGTH && DECIMAL.test(normalize(value))
    ? Number(normalize(value))
    : value;
}

function readComplex(text: string): unknown[] {
  const compact = normalize(text)
    .replace(/\s*([+*-])\s*|\s+(?=[ij]$)/gi, "$1")
    .replace(/^\((.*)\)$/, "$1");
  const match = compact !== "" && compact.length < MAX_NUMBER_LENGTH && COMPLEX.exec(compact);
  if (!match) return [];
  const [, real = "0", signAfter, after = "1", signBefore, before] = match;
  return [
    Number(real),
    signAfter === undefined && before === undefined ? 0 : Number(before ? signBefore + before : signAfter + after),
  ];
}

/** [x, y], a complex number in text such as "0.6+0.23i", or a real number. */
export function readPoint(item: string, value: unknown): Point {
  const parts = Array.isArray(value)
    ? value.map(readNumber)
    : typeof value === "string"
      ? readComplex(value)
      : [value, 0];
  const [x, y] = parts;
  if (parts.length === 2 && isFiniteNumber(x) && isFiniteNumber(y)) return [x, y];
  throw badValue(item, value, 'Give two finite numbers, as [x, y] or as "0.6+0.23i".');
}

export function readGeometry(value: unknown): Geometry {
  const letters = (name: string) => name.toLowerCase().replace(/[\s_-]/g, "");
  const found = typeof value === "string" ? GEOMETRIES.find((name) => letters(name) === letters(value)) : undefined;
  return found ?? checkChoice("geometry", value, GEOMETRIES);
}

export function readDirection(value: unknown): Direction {
  const name = typeof value === "string" ? value.trim().toLowerCase().replace("−", "-").replace(/^\+/, "") : value;
  return checkChoice("direction", name, DIRECTIONS);
}

/** Returns an object's fields under the normalised names in `keys`. Any other key is refused. */
export function readRecord(item: string, value: unknown, keys: readonly string[]): Record<string, unknown> {
  if (!isRecord(value)) throw badValue(item, value, `Give an object with the keys ${keys.join(", ")}.`);
  const fields: Record<string, unknown> = {};
  for (const [written, field] of Object.entries(value)) {
    const name = written
      .trim()
      .toLowerCase()
      .replace(/^centre$/, "center");
    if (field === undefined || name === "$schema") continue;
    const key = keys.includes(name) ? name : keys.find((known) => known.toLowerCase() === name);
    if (key === undefined) throw unknownKeyError(item, written, keys);
    if (key in fields) {
      const problem = `${item} gives ${key} twice, once as ${JSON.stringify(written)}.`;
      throw new InputError(`${item}.${key}`, `${problem} Keep one.`);
    }
    fields[key] = field;
  }
  return fields;
}

/** Accepts a lone object as a list of one, because MATLAB's jsonencode writes it that way. */
export function readList(item: string, value: unknown, example: string): unknown[] {
  const list = isRecord(value) ? [value] : value;
  if (!Array.isArray(list)) throw badValue(item, value, `Give a list of ${example}.`);
  if (list.length > MAX_BUBBLES)
    throw new InputError(item, `${item} has ${list.length} entries, and the limit is ${MAX_BUBBLES}. Use fewer.`);
  return list;
}
