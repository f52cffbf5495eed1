// Tells new contacts from old ones. A pair at the clearance drops in and out of the contacts from step to step, so a pair
// is remembered for a while after it parts.

import type { BubbleId } from "../scene/scene.js";
import type { Model } from "./model.js";

/** How long a pair must be apart to touch anew, in its smaller radii. Longer hides real rebounds, and shorter lets flicker through. */
const MEMORY = 1;

/** Pairs of bubbles by index. */
export interface Pairs {
  first: Int32Array;
  second: Int32Array;
}

/** The pairs of bubbles that touch or lately did, by index, the lower first. */
export interface Touches extends Pairs {
  /** When each is forgotten, in the user's units. It is infinite while the pair touches. */
  expiries: Float64Array;
}

/** What this reads of an integrator's state. */
export interface ContactState {
  model: Model;
  contacts: Pairs;
  touches?: Touches;
}

function allocate(count: number): Touches {
  return { first: new Int32Array(count), second: new Int32Array(count), expiries: new Float64Array(count) };
}

export const NO_TOUCHES = allocate(0);

function truncated({ first, second, expiries }: Touches, count: number): Touches {
  return { first: first.slice(0, count), second: second.slice(0, count), expiries: expiries.slice(0, count) };
}

/** The touches at `time`, and the pairs that are new among them. It leaves out walls and a bubble's own copies. */
export function updateTouches(old: Touches, { contacts, model }: ContactState, time: number) {
  const begun: [number, number][] = [];
  const capacity = old.first.length + contacts.first.length;
  if (capacity === 0) return { touches: old, begun };
  const [{ radii, pose }, touches] = [model, allocate(capacity)];
  // Each bubble heads a linked list of its pairs.
  const [heads, next] = [new Int32Array(radii.length).fill(-1), new Int32Array(capacity)];
  let count = 0;
  const append = (i: number, j: number, expiry: number) => {
    touches.first[count] = i;
    touches.second[count] = j;
    touches.expiries[count] = expiry;
    next[count] = heads[i];
    heads[i] = count++;
  };
  for (let c = 0; c < old.first.length; c++) {
    if (old.expiries[c] < time) continue;
    const memory = MEMORY * pose.unit * Math.min(radii[old.first[c]], radii[old.second[c]]);
    append(old.first[c], old.second[c], Math.min(old.expiries[c], time + memory));
  }
  for (let c = 0; c < contacts.first.length; c++) {
    const i = Math.min(contacts.first[c], contacts.second[c]);
    const j = Math.max(contacts.first[c], contacts.second[c]);
    if (i < 0 || i === j) continue;
    let k = heads[i];
    while (k >= 0 && touches.second[k] !== j) k = next[k];
    if (k >= 0) {
      touches.expiries[k] = Infinity;
      continue;
    }
    append(i, j, Infinity);
    begun.push([i, j]);
  }
  return { touches: truncated(touches, count), begun };
}

/** The same touches, after bubbles have been replaced. The survivors must keep their order. */
export function renumberTouches(old: Touches, oldIds: readonly BubbleId[], ids: readonly BubbleId[]): Touches {
  const [indices, touches] = [new Map(ids.map((id, j) => [id, j])), allocate(old.first.length)];
  let count = 0;
  for (let c = 0; c < old.first.length; c++) {
    const [i, j] = [indices.get(oldIds[old.first[c]]), indices.get(oldIds[old.second[c]])];
    if (i === undefined || j === undefined) continue;
    touches.first[count] = i;
    touches.second[count] = j;
    touches.expiries[count++] = old.expiries[c];
  }
  return truncated(touches, count);
}
