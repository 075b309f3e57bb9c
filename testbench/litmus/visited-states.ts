import type { CompiledEngine } from "../../sim/compiler/compiled-engine.js";
import type { Execution } from "./execution.js";

/**
 * The states that a search has been in: every register and memory word of the hardware, and the threads. They are kept
 * whole, so two states are never mistaken for one. Most words are 0, so only the others are written down.
 */
export class VisitedStates {
  size = 0;
  readonly #engine: CompiledEngine;
  /** Where the hardware's words are. None is wider than 32 bits. */
  readonly #offsets: Uint32Array;
  readonly #words: Uint32Array;
  /** One record after another: pairs of a distance and a value, seven bits to a byte, and then a 0. */
  #records = new Uint8Array(1 << 16);
  #end = 1;
  /** Open addressing. An entry is a hash and where its record starts, which is never 0. */
  #table = new Uint32Array(2 << 10);

  constructor(private readonly execution: Execution) {
    const { engine, netlist } = execution.stepper.simulator;
    this.#engine = engine as CompiledEngine;
    const { store } = this.#engine;
    const offsets = [
      ...netlist.stored.map((signal) => store.offsetOf(signal)),
      ...netlist.memories.flatMap((memory) =>
        Array.from({ length: Number(memory.depth) }, (_, word) => store.offsetOf(memory) + 8 * word),
      ),
    ];
    this.#offsets = Uint32Array.from(offsets, (offset) => offset / 4);
    this.#words = new Uint32Array(offsets.length + execution.state.length);
  }

  /** Adds the present state, and says whether it is new. */
  add(): boolean {
    const start = this.#end;
    const end = this.#writeRecord(start);
    const [records, table] = [this.#records, this.#table];
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ records[at] ^ (hash >>> 15), 0x9e37_79b1) >>> 0;

    let slot = firstSlot(table, hash);
    for (; table[slot + 1] !== 0; slot = (slot + 2) % table.length) {
      if (table[slot] !== hash) continue;
      let same = 0;
      while (start + same < end && records[table[slot + 1] + same] === records[start + same]) same++;
      if (start + same === end) return false;
    }
    table[slot] = hash;
    table[slot + 1] = start;
    this.#end = end;
    if (4 * ++this.size > table.length) this.#growTable();
    return true;
  }

  #writeRecord(start: number): number {
    const [words, offsets, hardware] = [this.#words, this.#offsets, this.#engine.store.words];
    for (let word = 0; word < offsets.length; word++) words[word] = hardware[offsets[word]];
    words.set(this.execution.state, offsets.length);
    while (start + 10 * words.length + 1 > this.#records.length) {
      const larger = new Uint8Array(2 * this.#records.length);
      larger.set(this.#records);
      this.#records = larger;
    }
    let end = start;
    for (let word = 0, previous = -1; word < words.length; word++) {
      if (words[word] === 0) continue;
      end = writeNumber(this.#records, writeNumber(this.#records, end, word - previous), words[word]);
      previous = word;
    }
    return writeNumber(this.#records, end, 0);
  }

  #growTable(): void {
    const old = this.#table;
    const table = new Uint32Array(2 * old.length);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = firstSlot(table, old[from]);
      while (table[slot + 1] !== 0) slot = (slot + 2) % table.length;
      table[slot] = old[from];
      table[slot + 1] = old[from + 1];
    }
    this.#table = table;
  }
}

function firstSlot(table: Uint32Array, hash: number): number {
  return ((hash ^ (hash >>> 16)) << 1) & (table.length - 1);
}

function writeNumber(bytes: Uint8Array, start: number, number: number): number {
  let [at, rest] = [start, number];
  for (; rest >= 0x80; rest >>>= 7) bytes[at++] = rest | 0x80;
  bytes[at] = rest;
  return at + 1;
}
