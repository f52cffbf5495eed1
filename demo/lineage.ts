import type { BubbleId, MotionState } from "heleshaw";

/** Remembers which bubbles replaced which in a run, so that a selection or a drag outlasts a split or a merge. */
export class Lineage {
  readonly #successors = new Map<BubbleId, readonly BubbleId[]>();

  record({ events }: MotionState): void {
    for (const { from, into } of events) for (const id of into.length > 0 ? from : []) this.#successors.set(id, into);
  }

  /** The index of a bubble in a state, or else of the largest that it has become, or −1. */
  find(id: BubbleId, { ids, areas }: MotionState): number {
    const family = new Set([id]);
    for (const member of family) for (const successor of this.#successors.get(member) ?? []) family.add(successor);
    const living = Array.from(family, (member) => ids.indexOf(member)).filter((j) => j >= 0);
    return living.sort((a, b) => areas[b] - areas[a])[0] ?? -1;
  }
}
