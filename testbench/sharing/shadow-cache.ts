/** A line's place in a `ShadowCache`. */
export class ShadowEntry {
  older: ShadowEntry = this;
  newer: ShadowEntry = this;

  get isPresent(): boolean {
    return this.older !== this;
  }
}

/** Which lines a fully associative LRU cache would hold. It is only the yardstick that tells conflict from capacity. */
export class ShadowCache {
  /** Closes a ring of the entries: its `older` is the newest, and its `newer` the oldest. */
  readonly #ring = new ShadowEntry();
  #size = 0;

  constructor(private readonly lines: number) {}

  touch(entry: ShadowEntry): void {
    const ring = this.#ring;
    if (ring.older === entry) return;
    this.remove(entry);
    if (this.#size === this.lines) this.remove(ring.newer);
    entry.older = ring.older;
    entry.newer = ring;
    ring.older.newer = entry;
    ring.older = entry;
    this.#size++;
  }

  remove(entry: ShadowEntry): void {
    if (!entry.isPresent) return;
    entry.older.newer = entry.newer;
    entry.newer.older = entry.older;
    entry.older = entry;
    entry.newer = entry;
    this.#size--;
  }
}
