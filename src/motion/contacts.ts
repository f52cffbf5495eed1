import { sortByKey } from "../numerics/sorting.js";
import type { Neighbours } from "./neighbours.js";

/** @internal The pairs that touch. They outlast any list of neighbours. */
export interface Contacts {
  first: Int32Array;
  second: Int32Array;
  columns: Float64Array;
  /** The gap that each may not go below: the clearance, or less for a pair that began within it. */
  floors: Float64Array;
  /** What each force adds to the flow that the smaller of the two feels. */
  forces: Float64Array;
}

const NONE = new Float64Array();
export const NO_CONTACTS: Contacts = {
  first: new Int32Array(),
  second: new Int32Array(),
  columns: NONE,
  floors: NONE,
  forces: NONE,
};

/** The same as a state of each listed pair. A floor of 0 stands for a pair that does not touch. */
export type Touches = Pick<Contacts, "floors" | "forces">;

export function touchesOf(neighbours: Neighbours, contacts: Contacts): Touches {
  const { first, second, columns, count, model } = neighbours;
  const touches = { floors: new Float64Array(count), forces: new Float64Array(count) };
  const heads = new Int32Array(model.radii.length).fill(-1);
  const next = new Int32Array(contacts.first.length);
  for (let c = 0; c < next.length; c++) {
    next[c] = heads[contacts.first[c]];
    heads[contacts.first[c]] = c;
  }
  for (let k = 0; k < count; k++) {
    for (let c = heads[first[k]]; c >= 0; c = next[c]) {
      if (contacts.second[c] !== second[k] || contacts.columns[c] !== columns[k]) continue;
      touches.floors[k] = contacts.floors[c];
      touches.forces[k] = contacts.forces[c];
    }
  }
  return touches;
}

/** The numbers of the pairs that touch. */
export function touchingPairs({ floors }: Touches): number[] {
  const pairs: number[] = [];
  for (let k = 0; k < floors.length; k++) if (floors[k] > 0) pairs.push(k);
  return pairs;
}

export function contactsOf(neighbours: Neighbours, touches: Touches): Contacts {
  const pairs = touchingPairs(touches);
  const [first, second] = [new Int32Array(pairs.length), new Int32Array(pairs.length)];
  const [columns, floors, forces] = [0, 1, 2].map(() => new Float64Array(pairs.length));
  for (let c = 0; c < pairs.length; c++) {
    const k = pairs[c];
    first[c] = neighbours.first[k];
    second[c] = neighbours.second[k];
    columns[c] = neighbours.columns[k];
    floors[c] = touches.floors[k];
    forces[c] = touches.forces[k];
  }
  return { first, second, columns, floors, forces };
}

/** Pairs sorted into groups that share no bubble that can move. `starts` ends with their number. */
export interface Groups {
  pairs: Uint32Array;
  starts: Uint32Array;
}

/** It leaves out the pairs whose gap nothing can change. */
export function groupPairs({ first, second, model: { yields } }: Neighbours, given: number[]): Groups {
  const leaders = new Int32Array(yields.length).fill(-1);
  const leaderOf = (bubble: number) => {
    let j = bubble;
    while (leaders[j] >= 0) j = leaders[j];
    if (j !== bubble) leaders[bubble] = j;
    return j;
  };
  const moves = (j: number) => j >= 0 && yields[j] > 0;
  const live = given.filter((k) => first[k] !== second[k] && (moves(first[k]) || moves(second[k])));
  for (const k of live) {
    if (!moves(first[k]) || !moves(second[k])) continue;
    const a = leaderOf(first[k]);
    const b = leaderOf(second[k]);
    if (a !== b) leaders[Math.max(a, b)] = Math.min(a, b);
  }
  const owners = live.map((k) => leaderOf(moves(first[k]) ? first[k] : second[k]));
  const { indices, starts } = sortByKey(owners, yields.length);
  const groupStarts = [0];
  for (let j = 1; j < starts.length; j++) if (starts[j] > starts[j - 1]) groupStarts.push(starts[j]);
  return { pairs: indices.map((i) => live[i]), starts: Uint32Array.from(groupStarts) };
}
