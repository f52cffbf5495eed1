/** The most steps that can be undone. Each costs memory: entries share their bubbles, but not the list of them. */
const MAX_ENTRIES = 100;

/** An undo stack. */
export class History<Entry> {
  #entries: Entry[] = [];
  #position = -1;

  /** The entry `offset` steps from the current one. */
  peek(offset: number): Entry | undefined {
    return this.#entries[this.#position + offset];
  }

  step(offset: number): void {
    this.#position += offset;
  }

  /** Adds an entry, drops those that could be redone, and keeps at most `limit`. */
  record(entry: Entry, limit: number): void {
    this.#entries = [...this.#entries.slice(0, this.#position + 1), entry].slice(-Math.min(MAX_ENTRIES, limit));
    this.#position = this.#entries.length - 1;
  }
}
