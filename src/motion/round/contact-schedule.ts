// Divides the contact solver's work among a device's threads and submits. solve-contacts.wgsl follows the schedule.

import { GpuContactGroup } from "../../gpu/generated.js";
import { sortByKey } from "../../numerics/sorting.js";
import type { ContactGroups } from "./contacts.js";
import type { NeighbourList } from "./neighbour-list.js";

/** One thread's visits to contacts in a submit. Each waits for the last, up to 1 µs, and Windows resets a GPU at 2 s. */
const MAX_VISITS_PER_SUBMIT = 60_000;
/** The passes over a group for each product, at two a sweep. Fewer leave a deep pile unconverged for more products. */
const MAX_PASSES = 4000;
/** A group with more contacts gets a workgroup. Fewer idles more lanes, and more lengthens one thread's work. */
const MAX_SMALL_GROUP = 32;

/** The dispatches of one size of group in each iteration. `load` is the fraction of a submit that each may take. */
export interface ContactDispatches {
  groupCount: number;
  dispatches: number;
  load: number;
}

export interface ContactSchedule {
  /** The pairs by group, with the small groups first, and within a group by colour. */
  pairs: Uint32Array;
  colourStarts: Uint32Array;
  /** A ContactGroup record for each. */
  groups: Uint32Array;
  small: ContactDispatches;
  large: ContactDispatches;
}

/** Greedy edge colouring: each pair gets the least colour that neither of its bubbles has. Walls and pillars have none. */
function colourPairs({ first, second, model: { compliances } }: NeighbourList, pairs: Uint32Array) {
  const taken = new Map<number, boolean[]>();
  function coloursAt(bubble: number): boolean[] {
    const colours = taken.get(bubble) ?? [];
    if (bubble >= 0 && compliances[bubble] > 0) taken.set(bubble, colours);
    return colours;
  }
  let count = 0;
  const colours = pairs.map((k) => {
    const [own, others] = [coloursAt(first[k]), coloursAt(second[k])];
    let colour = 0;
    while (own[colour] || others[colour]) colour++;
    own[colour] = others[colour] = true;
    count = Math.max(count, colour + 1);
    return colour;
  });
  return sortByKey(colours, count);
}

/** `lanes` is the size of a workgroup. */
export function scheduleContacts(neighbours: NeighbourList, given: ContactGroups, lanes: number): ContactSchedule {
  const [{ first, second, model }, { words, at }] = [neighbours, GpuContactGroup];
  const groupCount = given.starts.length - 1;
  const [pairs, groups] = [new Uint32Array(given.pairs.length), new Uint32Array(words * groupCount)];
  const colourStarts = [0];
  let [filled, base] = [0, 0];

  /** Appends a group's pairs and colours, and returns one thread's visits in a pass over them. */
  function append(begin: number, end: number): number {
    if (end - begin <= MAX_SMALL_GROUP) {
      for (let c = begin; c < end; c++) pairs[filled++] = given.pairs[c];
      colourStarts.push(filled);
      return end - begin;
    }
    const { indices, starts } = colourPairs(neighbours, given.pairs.subarray(begin, end));
    let visits = 0;
    for (let colour = 1; colour < starts.length; colour++) {
      colourStarts.push(filled + starts[colour]);
      visits += Math.ceil((starts[colour] - starts[colour - 1]) / lanes);
    }
    for (const index of indices) pairs[filled++] = given.pairs[begin + index];
    return visits;
  }

  function hasDrag(begin: number, end: number): boolean {
    for (let c = begin; c < end; c++)
      if (model.drags[first[given.pairs[c]]] > 0 || model.drags[second[given.pairs[c]]] > 0) return true;
    return false;
  }

  const [small, large] = [true, false].map((isSmall) => {
    const total = { groupCount: 0, dispatches: 0, load: 0 };
    for (let group = 0; group < groupCount; group++) {
      const [begin, end] = [given.starts[group], given.starts[group + 1]];
      if (end - begin <= MAX_SMALL_GROUP !== isSmall) continue;
      groups[base + at.firstColour] = colourStarts.length - 1;
      const visits = append(begin, end);
      const maxPasses = Math.max(2, Math.min(MAX_PASSES, Math.floor(MAX_VISITS_PER_SUBMIT / visits)));
      const dispatches = isSmall ? 1 : Math.ceil(MAX_PASSES / maxPasses);
      groups[base + at.endColour] = colourStarts.length - 1;
      groups[base + at.hasDrag] = Number(hasDrag(begin, end));
      groups[base + at.maxPasses] = maxPasses;
      groups[base + at.dispatches] = dispatches;
      base += words;
      total.groupCount++;
      total.dispatches = Math.max(total.dispatches, dispatches);
      total.load = Math.max(total.load, (maxPasses * visits) / MAX_VISITS_PER_SUBMIT);
    }
    return total;
  });
  return { pairs, colourStarts: Uint32Array.from(colourStarts), groups, small, large };
}
