import { badValue, type InputError } from "../errors.js";
import { readNumber } from "./parse.js";
import type { BubbleId, Scene } from "./scene.js";
import { checkInteger, isFiniteNumber } from "./values.js";

/** New ids are counted up from the largest one below this. Far above it, f64 could not add 1. */
const MAX_COUNTED_ID = 1e15;

/** Which bubble is which. */
export interface Identities {
  ids: readonly BubbleId[];
  /** The id of the next new bubble. No whole number from it on has been used. */
  nextId: number;
  /** Whether scenes state the ids. If not, each id is its bubble's index, and edits renumber them. */
  statesIds: boolean;
}

export function isId(value: unknown): value is BubbleId {
  return isFiniteNumber(value) || (typeof value === "string" && value !== "");
}

export function checkId(item: string, value: unknown): BubbleId {
  if (isId(value)) return value;
  throw badValue(item, value, "Give a finite number, or a text that is not empty.");
}

/** Equal for two ids that a table could not tell apart, such as 5 and "5". */
export function keyOfId(id: BubbleId): BubbleId {
  return typeof id === "string" && String(Number(id)) === id && isId(Number(id)) ? Number(id) : id;
}

function duplicateError(first: number, second: number, id: BubbleId): InputError {
  const item = `bubbles[${second}].id`;
  return badValue(item, id, `So is that of bubbles[${first}]. Give each bubble its own, or none to get a new one.`);
}

/**
 * Completes the ids that a scene gives, which may have gaps. A bubble without one gets its index, unless that is taken
 * or the scene has a `nextId`, below which any id may have belonged to a bubble that is gone.
 */
export function checkIds(given: readonly (BubbleId | undefined)[], statedNextId: unknown): Identities {
  const isFirstScene = statedNextId === undefined;
  let nextId = isFirstScene ? 0 : checkInteger("nextId", readNumber(statedNextId), 0, Number.MAX_SAFE_INTEGER);
  const owners = new Map<BubbleId, number>();
  for (const [j, id] of given.entries()) {
    if (id === undefined) continue;
    const [key, number] = [keyOfId(id), Number(id)];
    const owner = owners.get(key);
    if (owner !== undefined) throw duplicateError(owner, j, id);
    owners.set(key, j);
    if (number >= nextId && number < MAX_COUNTED_ID) nextId = Math.floor(number) + 1;
  }
  const placed = given.map((id, j) => id ?? (isFirstScene && !owners.has(j) ? j : undefined));
  for (let j = 0; j < placed.length; j++) if (placed[j] === j) nextId = Math.max(nextId, j + 1);
  const ids = placed.map((id) => id ?? nextId++);
  return { ids, nextId, statesIds: owners.size > 0 || !isFirstScene };
}

/** The scene with the ids of the same bubbles as they were `given`, where those have any. */
export function withIdsOf(scene: Scene, given: unknown): Scene {
  if (!scene.bubbles || !Array.isArray(given)) return scene;
  const bubbles = scene.bubbles.map((bubble, j) => (isId(given[j]?.id) ? { id: given[j].id, ...bubble } : bubble));
  return { ...scene, bubbles };
}
