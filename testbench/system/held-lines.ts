const NONE = -1;
/** An entry's words. */
const LOW = 0;
const HIGH = 1;
const NEXT = 2;
const TALLY = 3;
const ENTRY_WORDS = 4;

/**
 * Each cache's state for the lines that some cache holds. A line's slot is used again once it is released, so the table
 * grows with the caches and not with the trace.
 */
export class HeldLines {
  #capacity = 256;
  #used = 0;
  #firstFree = NONE;
  /** A hash table with chains: each bucket's first slot, and each slot's address and successor. */
  #buckets = new Int32Array(2 * this.#capacity).fill(NONE);
  #entries = new Int32Array(ENTRY_WORDS * this.#capacity);
  /** A row for each slot: each core's state, by its number. */
  #rows: Uint16Array;
  readonly #rowLength: number;
  readonly #lineMask: number;

  constructor(machine: { readonly cores: number; readonly line: number }) {
    this.#lineMask = -machine.line;
    this.#rowLength = machine.cores;
    this.#rows = new Uint16Array(this.#rowLength * this.#capacity);
  }

  /** The slot of the line that holds this address, which is new if the line is. */
  slotOf(address: number, high: number): number {
    const low = address & this.#lineMask;
    const entries = this.#entries;
    let slot = this.#buckets[this.#bucketOf(low, high)];
    for (; slot !== NONE; slot = entries[slot * ENTRY_WORDS + NEXT]) {
      if (entries[slot * ENTRY_WORDS + LOW] === low && entries[slot * ENTRY_WORDS + HIGH] === (high | 0)) return slot;
    }
    return this.#add(low, high);
  }

  /** The slot's states and tally must be 0 again. */
  release(slot: number): void {
    const entries = this.#entries;
    const next = entries[slot * ENTRY_WORDS + NEXT];
    const bucket = this.#bucketOf(this.low(slot), this.high(slot));
    let before = this.#buckets[bucket];
    if (before === slot) this.#buckets[bucket] = next;
    else {
      while (entries[before * ENTRY_WORDS + NEXT] !== slot) before = entries[before * ENTRY_WORDS + NEXT];
      entries[before * ENTRY_WORDS + NEXT] = next;
    }
    entries[slot * ENTRY_WORDS + NEXT] = this.#firstFree;
    this.#firstFree = slot;
  }

  low(slot: number): number {
    return this.#entries[slot * ENTRY_WORDS + LOW] >>> 0;
  }

  high(slot: number): number {
    return this.#entries[slot * ENTRY_WORDS + HIGH] >>> 0;
  }

  state(slot: number, core: number): number {
    return this.#rows[slot * this.#rowLength + core];
  }

  setState(slot: number, core: number, state: number): void {
    this.#rows[slot * this.#rowLength + core] = state;
  }

  /** 32 bits of the user's own, 0 at first. */
  tally(slot: number): number {
    return this.#entries[slot * ENTRY_WORDS + TALLY];
  }

  setTally(slot: number, tally: number): void {
    this.#entries[slot * ENTRY_WORDS + TALLY] = tally;
  }

  #bucketOf(low: number, high: number): number {
    const mixed = Math.imul(low ^ Math.imul(high, 0x27d4_eb2f), 0x9e37_79b1);
    return mixed >>> (Math.clz32(this.#buckets.length) + 1);
  }

  #add(low: number, high: number): number {
    let slot = this.#firstFree;
    if (slot !== NONE) this.#firstFree = this.#entries[slot * ENTRY_WORDS + NEXT];
    else {
      if (this.#used === this.#capacity) this.#grow();
      slot = this.#used++;
    }
    this.#entries[slot * ENTRY_WORDS + LOW] = low;
    this.#entries[slot * ENTRY_WORDS + HIGH] = high;
    this.#link(slot);
    return slot;
  }

  #link(slot: number): void {
    const bucket = this.#bucketOf(this.low(slot), this.high(slot));
    this.#entries[slot * ENTRY_WORDS + NEXT] = this.#buckets[bucket];
    this.#buckets[bucket] = slot;
  }

  /** Only when no slot is free, so every slot is linked again. */
  #grow(): void {
    const [entries, rows] = [this.#entries, this.#rows];
    this.#capacity *= 2;
    this.#buckets = new Int32Array(2 * this.#capacity).fill(NONE);
    this.#entries = new Int32Array(2 * entries.length);
    this.#entries.set(entries);
    this.#rows = new Uint16Array(2 * rows.length);
    this.#rows.set(rows);
    for (let slot = 0; slot < this.#used; slot++) this.#link(slot);
  }
}
