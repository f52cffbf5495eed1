/** Entries share most of their bubbles, but each has a list of its own. */
const MAX_ENTRIES = 100;

export class History<Entry> {
  #entries: Entry[] = [];
  #position = -1;

  /** The entry `offset` steps from the present one. */
  peek(offset: number): Entry | undefined {
    return this.#entries[this.#position + offset];
  }

  step(offset: number): void {
    this.#position += offset;
  }

  /** Keeps no more than `most` entries, nor more than its own limit. */
  record(entry: Entry, most: number): void {
    this.#entries = [...this.#entries.slice(0, this.#position + 1), entry].slice(-Math.min(MAX_ENTRIES, most));
    this.#position = this.#entries.length - 1;
  }
}
