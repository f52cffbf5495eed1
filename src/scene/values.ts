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

export function checkInteger(item: string, value: unknown, least: number, most: number): number {
  if (!isFiniteNumber(value) || !Number.isInteger(value) || value < least || value > most) {
    throw badValue(item, value, `Give a whole number from ${least} to ${most}.`);
  }
  return value;
}

export function checkChoice<Choice extends string>(item: string, value: unknown, choices: readonly Choice[]): Choice {
  if (!choices.includes(value as Choice)) throw badValue(item, value, `Choose one of ${choices.join(", ")}.`);
  return value as Choice;
}

/** Refuses anything but an object whose keys are all among `keys`. */
export function checkRecord(item: string, value: unknown, keys: readonly string[]): Record<string, unknown> {
  if (!isRecord(value)) throw badValue(item, value, `Give an object with the keys ${keys.join(", ")}.`);
  for (const key in value) {
    if (keys.includes(key) || value[key] === undefined) continue;
    const problem = `${item} has the unknown key ${JSON.stringify(key)}.`;
    throw new InputError(`${item}.${key}`, `${problem} Remove it, or use one of ${keys.join(", ")}.`);
  }
  return value;
}
