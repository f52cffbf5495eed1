/** The triples that differ between two lists, or nothing if the lists' lengths do or those triples are over `most`. */
export function changedTriples(before: Float64Array, after: Float64Array, most: number): number[] | undefined {
  if (before.length !== after.length) return undefined;
  const changed: number[] = [];
  for (let i = 0; i < after.length; i += 3) {
    const same = after[i] === before[i] && after[i + 1] === before[i + 1] && after[i + 2] === before[i + 2];
    if (!same && changed.push(i / 3) > most) return undefined;
  }
  return changed;
}
