import { sortByKey } from "../../numerics/sorting.js";
import type { NeighbourList } from "./neighbour-list.js";

/** The pairs in contact. Unlike an active set, they do not depend on a neighbour list. */
export interface Contacts {
  first: Int32Array;
  second: Int32Array;
  periods: Float64Array;
  /** The gap that each may not go below: the clearance, or less for a pair that began within it. */
  minGaps: Float64Array;
  /** Each force, as what it adds to the ambient flow of the smaller of the two bubbles. */
  forces: Float64Array;
}

/** The contacts' data for every pair of a neighbour list. A minimum gap of 0 marks a pair that is not in contact. */
export type ActiveSet = Pick<Contacts, "minGaps" | "forces">;

export function activeSetOf(neighbours: NeighbourList, contacts: Contacts): ActiveSet {
  const { first, second, periods, count, model } = neighbours;
  const active = { minGaps: new Float64Array(count), forces: new Float64Array(count) };
  const heads = new Int32Array(model.radii.length).fill(-1);
  const next = new Int32Array(contacts.first.length);
  for (let c = 0; c < next.length; c++) {
    next[c] = heads[contacts.first[c]];
    heads[contacts.first[c]] = c;
  }
  for (let k = 0; k < count; k++) {
    for (let c = heads[first[k]]; c >= 0; c = next[c]) {
      if (contacts.second[c] !== second[k] || contacts.periods[c] !== periods[k]) continue;
      active.minGaps[k] = contacts.minGaps[c];
      active.forces[k] = contacts.forces[c];
    }
  }
  return active;
}

/** The indices of the pairs in contact. */
export function activePairs({ minGaps }: ActiveSet): number[] {
  const pairs: number[] = [];
  for (let k = 0; k < minGaps.length; k++) if (minGaps[k] > 0) pairs.push(k);
  return pairs;
}

/** Whether the same pairs carry a force in both. */
export function haveSameLoadedPairs({ forces }: ActiveSet, { forces: others }: ActiveSet): boolean {
  for (let k = 0; k < forces.length; k++) if (forces[k] > 0 !== others[k] > 0) return false;
  return true;
}

export function contactsOf(neighbours: NeighbourList, active: ActiveSet): Contacts {
  const pairs = activePairs(active);
  const [first, second] = [new Int32Array(pairs.length), new Int32Array(pairs.length)];
  const [periods, minGaps, forces] = [0, 1, 2].map(() => new Float64Array(pairs.length));
  for (let c = 0; c < pairs.length; c++) {
    const k = pairs[c];
    first[c] = neighbours.first[k];
    second[c] = neighbours.second[k];
    periods[c] = neighbours.periods[k];
    minGaps[c] = active.minGaps[k];
    forces[c] = active.forces[k];
  }
  return { first, second, periods, minGaps, forces };
}

/** Pairs sorted into the connected components of the contact graph. `starts` ends with the number of pairs. */
export interface ContactGroups {
  pairs: Uint32Array;
  starts: Uint32Array;
}

/** In a union–find forest whose entries are parents plus 1, so that 0 marks a root. */
function rootOf(parents: Int32Array, bubble: number): number {
  let j = bubble;
  while (parents[j] > 0) j = parents[j] - 1;
  if (j !== bubble) parents[bubble] = j + 1;
  return j;
}

/** Groups pairs by union–find. Walls and pillars connect nothing, and pairs whose gap cannot change are left out. */
export function groupPairs({ first, second, model: { compliances } }: NeighbourList, given: number[]): ContactGroups {
  const parents = new Int32Array(compliances.length);
  // The pairs that are kept, and for each a bubble that can move, which is later replaced by its group.
  const [movable, keys] = [new Uint32Array(given.length), new Uint32Array(given.length)];
  let count = 0;
  for (let c = 0; c < given.length; c++) {
    const i = first[given[c]];
    const j = second[given[c]];
    const movesFirst = compliances[i] > 0;
    const movesSecond = j >= 0 && compliances[j] > 0;
    if (i === j || !(movesFirst || movesSecond)) continue;
    movable[count] = given[c];
    keys[count++] = movesFirst ? i : j;
    if (!(movesFirst && movesSecond)) continue;
    const a = rootOf(parents, i);
    const b = rootOf(parents, j);
    if (a !== b) parents[Math.max(a, b)] = Math.min(a, b) + 1;
  }
  let groupCount = 0;
  for (let c = 0; c < count; c++) {
    // A root's entry is free to hold its group's number, negated.
    const root = rootOf(parents, keys[c]);
    if (parents[root] === 0) parents[root] = -++groupCount;
    keys[c] = -parents[root] - 1;
  }
  const { indices: pairs, starts } = sortByKey(keys.subarray(0, count), groupCount);
  for (let c = 0; c < count; c++) pairs[c] = movable[pairs[c]];
  return { pairs, starts };
}
