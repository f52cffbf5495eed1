/** The lookahead, in entries. A longer run of insertions or deletions is treated as edits; a larger limit costs time. */
const MAX_RUN = 16;

/** For each entry of an edited list, its index in the old list, or −1 if it was added. */
export function matchEntries(before: number, after: number, isSame: (old: number, now: number) => boolean): Int32Array {
  const origins = new Int32Array(after);
  const skips = Array.from({ length: MAX_RUN }, (_, k) => k + 1);
  const matches = (i: number, j: number) => i < before && j < after && isSame(i, j);
  for (let i = 0, j = 0; j < after; j++) {
    if (before !== after && !matches(i, j)) {
      const removed = skips.find((k) => matches(i + k, j));
      if (removed) {
        i += removed;
      } else if (i >= before || skips.some((k) => matches(i, j + k))) {
        origins[j] = -1;
        continue;
      }
    }
    origins[j] = i++;
  }
  return origins;
}
