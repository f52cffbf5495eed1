// How long each film has been pressed, which decides when its two bubbles merge.

import type { Contacts, DeformableState } from "../state.js";

/** A step that ends this fraction of the time short of a merge has reached it, but for rounding. */
const ROUNDING = 1e-9;

/** The time for which a film must be pressed, in the paper's units. It is infinite if bubbles do not merge. */
function mergeTimeOf({ model: { stated, pose } }: DeformableState): number {
  return (stated.rules.merge ?? Infinity) / pose.unit;
}

/** Walls, and a bubble's own copies in a period, never merge with it. */
function canMerge({ first, second }: Contacts, c: number): boolean {
  return second[c] >= 0 && second[c] !== first[c];
}

/** The ages of some contacts, `step` after a state. New ones have the age 0. */
export function agesAfter(state: DeformableState, contacts: Contacts, step: number): Float64Array {
  if (mergeTimeOf(state) === Infinity) return new Float64Array();
  const keyOf = ({ first, second }: Contacts, c: number) => first[c] * (state.model.radii.length + 2) + second[c];
  const known = new Map<number, number>();
  for (const [c, age] of state.contactAges.entries()) {
    const key = keyOf(state.contacts, c);
    known.set(key, Math.max(age + step, known.get(key) ?? -Infinity));
  }
  return Float64Array.from(contacts.first, (_, c) => known.get(keyOf(contacts, c)) ?? 0);
}

/** The pair that merges next, if any, and the time left until then, which is 0 if it is due. */
export function nextMerge(state: DeformableState): { pair: number[]; delay: number } | undefined {
  const [{ contacts, contactAges }, time] = [state, mergeTimeOf(state)];
  let oldest = -1;
  for (let c = 0; c < contactAges.length; c++)
    if (canMerge(contacts, c) && !(contactAges[c] <= contactAges[oldest])) oldest = c;
  if (oldest < 0) return undefined;
  const delay = time - contactAges[oldest];
  return { pair: [contacts.first[oldest], contacts.second[oldest]], delay: delay > ROUNDING * time ? delay : 0 };
}

/** The state in which a pair's film must be pressed for `delay` more before they merge. */
export function withMergePostponed(state: DeformableState, [i, j]: number[], delay: number): DeformableState {
  const [{ first, second }, age] = [state.contacts, mergeTimeOf(state) - delay];
  return { ...state, contactAges: state.contactAges.map((old, c) => (first[c] === i && second[c] === j ? age : old)) };
}

/** The contacts and their ages once bubbles are renumbered. `successorsOf` gives the new indices of an old one. */
export function inheritedContacts({ contacts, contactAges }: DeformableState, successorsOf: (j: number) => number[]) {
  const [first, second, ages]: number[][] = [[], [], []];
  for (let c = 0; c < contacts.first.length; c++) {
    if (!canMerge(contacts, c)) continue;
    for (const i of successorsOf(contacts.first[c])) {
      for (const j of successorsOf(contacts.second[c])) {
        first.push(Math.min(i, j));
        second.push(Math.max(i, j));
        if (c < contactAges.length) ages.push(contactAges[c]);
      }
    }
  }
  return {
    contacts: { first: Int32Array.from(first), second: Int32Array.from(second) },
    contactAges: Float64Array.from(ages),
  };
}
