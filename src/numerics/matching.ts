/** A longer run of added or removed entries is taken for changed ones. */
const LONGEST_RUN = 16;

/** For each entry of an edited list, the entry of the old list that it continues, or −1 if it was added. */
export function matchEntries(before: number, after: number, same: (old: number, now: number) => boolean): Int32Array {
  const origins = new Int32Array(after);
  const reach = Array.from({ length: LONGEST_RUN }, (_, k) => k + 1);
  const matches = (i: number, j: number) => i < before && j < after && same(i, j);
  for (let i = 0, j = 0; j < after; j++) {
    if (before !== after && !matches(i, j)) {
      const removed = reach.find((k) => matches(i + k, j));
      if (removed) {
        i += removed;
      } else if (i >= before || reach.some((k) => matches(i, j + k))) {
        origins[j] = -1;
        continue;
      }
    }
    origins[j] = i++;
  }
  return origins;
}
