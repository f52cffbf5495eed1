import leven from "leven";
import { badValue, InputError } from "../errors.js";
import type { Point } from "./scene.js";

export function isFiniteNumber(value: unknown): value is number {
  return Number.isFinite(value);
}

export function isPoint(value: unknown): value is Point {
  return Array.isArray(value) && value.length === 2 && isFiniteNumber(value[0]) && isFiniteNumber(value[1]);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function checkPoint(item: string, value: unknown): Point {
  if (!isPoint(value)) throw badValue(item, value, "Give two finite numbers, [x, y].");
  return [value[0], value[1]];
}

export function checkPositive(item: string, value: unknown): number {
  if (!isFiniteNumber(value) || value <= 0) throw badValue(item, value, "Give a finite number above 0.");
  return value;
}

export function checkNumber(item: string, value: unknown, least: number, most: number): number {
  if (!isFiniteNumber(value) || value < least || value > most) {
    throw badValue(item, value, `Give a number from ${least} to ${most}.`);
  }
  return value;
}

export function checkInteger(item: string, value: unknown, least: number, most: number): number {
  if (!isFiniteNumber(value) || !Number.isInteger(value) || value < least || value > most) {
    throw badValue(item, value, `Give a whole number from ${least} to ${most}.`);
  }
  return value;
}

export function checkChoice<Choice extends string>(item: string, value: unknown, choices: readonly Choice[]): Choice {
  if (!choices.includes(value as Choice))
    throw badValue(item, value, `${suggestion(value, choices)}Choose one of ${choices.join(", ")}.`);
  return value as Choice;
}

/** "Did you mean …? " if one of the names is a slip of the pen away, and otherwise nothing. */
export function suggestion(written: unknown, names: readonly string[]): string {
  if (typeof written !== "string" || written.length > 60) return "";
  const slips = names.map((name) => leven(written.toLowerCase(), name.toLowerCase()));
  const fewest = Math.min(...slips);
  return fewest <= Math.min(3, written.length / 2) ? `Did you mean "${names[slips.indexOf(fewest)]}"? ` : "";
}

export function unknownKey(item: string, key: string, keys: readonly string[]): InputError {
  const problem = `${item} has the unknown key ${JSON.stringify(key.slice(0, 60))}.`;
  return new InputError(
    `${item}.${key}`,
    `${problem} ${suggestion(key, keys)}Remove it, or use one of ${keys.join(", ")}.`,
  );
}

/** Refuses anything but an object whose keys are all among `keys`. */
export function checkRecord(item: string, value: unknown, keys: readonly string[]): Record<string, unknown> {
  if (!isRecord(value)) throw badValue(item, value, `Give an object with the keys ${keys.join(", ")}.`);
  for (const key in value) {
    if (keys.includes(key) || value[key] === undefined) continue;
    throw unknownKey(item, key, keys);
  }
  return value;
}
