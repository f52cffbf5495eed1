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

export function checkNumber(item: string, value: unknown, min: number, max: number): number {
  if (!isFiniteNumber(value) || value < min || value > max) {
    throw badValue(item, value, `Give a number from ${min} to ${max}.`);
  }
  return value;
}

export function checkInteger(item: string, value: unknown, min: number, max: number): number {
  if (!isFiniteNumber(value) || !Number.isInteger(value) || value < min || value > max) {
    throw badValue(item, value, `Give a whole number from ${min} to ${max}.`);
  }
  return value;
}

export function checkChoice<Choice extends string>(item: string, value: unknown, choices: readonly Choice[]): Choice {
  if (!choices.includes(value as Choice))
    throw badValue(item, value, `${suggestName(value, choices)}Choose one of ${choices.join(", ")}.`);
  return value as Choice;
}

/** Returns 'Did you mean "…"? ' if a name is within a small Levenshtein distance, and otherwise "". */
export function suggestName(written: unknown, names: readonly string[]): string {
  if (typeof written !== "string" || written.length > 60) return "";
  const distances = names.map((name) => leven(written.toLowerCase(), name.toLowerCase()));
  const minDistance = Math.min(...distances);
  return minDistance <= Math.min(3, written.length / 2)
    ? `Did you mean "${names[distances.indexOf(minDistance)]}"? `
    : "";
}

export function unknownKeyError(item: string, key: string, keys: readonly string[]): InputError {
  const problem = `${item} has the unknown key ${JSON.stringify(key.slice(0, 60))}.`;
  const remedy = `${suggestName(key, keys)}Remove it, or use one of ${keys.join(", ")}.`;
  return new InputError(`${item}.${key}`, `${problem} ${remedy}`);
}

/** Refuses anything but an object whose keys are all among `keys`. */
export function checkRecord(item: string, value: unknown, keys: readonly string[]): Record<string, unknown> {
  if (!isRecord(value)) throw badValue(item, value, `Give an object with the keys ${keys.join(", ")}.`);
  for (const key in value) {
    if (keys.includes(key) || value[key] === undefined) continue;
    throw unknownKeyError(item, key, keys);
  }
  return value;
}
