import { radiusAt, tripleCount, xAt, yAt } from "../numerics/triples.js";

/** The indices of the triples that differ. Returns undefined if the lengths differ, or more than `maxChanges` do. */
export function changedTriples(before: Float64Array, after: Float64Array, maxChanges: number): number[] | undefined {
  if (before.length !== after.length) return undefined;
  const changed: number[] = [];
  for (let j = 0; j < tripleCount(after); j++) {
    const isInPlace = xAt(after, j) === xAt(before, j) && yAt(after, j) === yAt(before, j);
    if (!(isInPlace && radiusAt(after, j) === radiusAt(before, j)) && changed.push(j) > maxChanges) return undefined;
  }
  return changed;
}
