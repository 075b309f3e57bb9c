import type { Machine } from "../../hdl/coherence/machine.js";
import { OPERATIONS } from "../../hdl/coherence/operations.js";
import type { CompiledEngine } from "../../sim/compiler/compiled-engine.js";
import type { Probe } from "../../sim/probe.js";
import type { Simulator } from "../../sim/simulator.js";
import { InputError } from "../input-error.js";
import { hex } from "../system/events.js";
import type { AccessBlock, AccessStream } from "../traces/access.js";
import { storesValue } from "../traces/spellings.js";
import { ENTRY_WORDS, RING_BITS } from "./player.js";

const RING_MASK = 2 ** RING_BITS - 1;
const STORES = OPERATIONS.map(storesValue);
const MOST_REMEMBERED = 1 << 16;

/** Values for writes that have none: each differs from those before it, so that a stale read shows. */
export class FreshValues {
  #last = 0;
  readonly #given = new Set<number>();

  avoid(value: number): void {
    if (value > this.#last && this.#given.size < MOST_REMEMBERED) this.#given.add(value);
  }

  next(): number {
    do this.#last++;
    while (this.#given.size > 0 && this.#given.delete(this.#last));
    return this.#last;
  }
}

/** Copies a stream of accesses straight into one player's ring buffer. */
export class Feeder {
  isExhausted = false;
  readonly #blocks: AsyncIterator<AccessBlock>;
  readonly #engine: CompiledEngine;
  readonly #ring: number;
  readonly #next: Probe;
  readonly #endPort: Probe;
  #block: AccessBlock | undefined;
  #row = 0;
  #end = 0;

  constructor(
    simulator: Simulator,
    private readonly machine: Machine,
    player: number,
    stream: AccessStream,
    private readonly values: FreshValues,
  ) {
    this.#blocks = stream[Symbol.asyncIterator]();
    this.#engine = simulator.engine as CompiledEngine;
    this.#ring = this.#engine.store.offsetOf(simulator.memory(`player${player}.ring`).memory) / 4;
    this.#next = simulator.signal(`player${player}.next`);
    this.#endPort = simulator.signal(`ends.${player}`);
  }

  /** Fills the ring, and gives the number of cycles for which the player cannot run dry. */
  async topUp(): Promise<number> {
    const next = this.#next.value;
    for (let room = (next - this.#end - 1) & RING_MASK; room > 0 && !this.isExhausted; ) {
      if (this.#block && this.#row < this.#block.length) {
        const rows = Math.min(room, this.#block.length - this.#row);
        this.#copy(this.#block, rows);
        room -= rows;
      } else {
        const { done, value } = await this.#blocks.next();
        [this.isExhausted, this.#block, this.#row] = [done === true, value, 0];
      }
    }
    this.#endPort.set(this.#end);
    return this.isExhausted ? Number.POSITIVE_INFINITY : RING_MASK;
  }

  async close(): Promise<void> {
    await this.#blocks.return?.();
  }

  #copy(block: AccessBlock, rows: number): void {
    const { words } = this.#engine.store;
    const { addressWidth, word } = this.machine;
    const needsCheck = addressWidth < 64 || word < 4;
    for (const last = this.#row + rows; this.#row < last; this.#row++) {
      const row = this.#row;
      const at = this.#ring + this.#end * ENTRY_WORDS;
      const op = block.op[row];
      if (needsCheck) this.#checkFits(block, row);
      if (block.hasValue[row]) this.values.avoid(block.value[row]);
      words[at] = block.addressLow[row];
      words[at + 1] = block.addressHigh[row];
      words[at + 2] = block.hasValue[row] ? block.value[row] : STORES[op] ? this.values.next() : 0;
      words[at + 3] = block.expected[row];
      words[at + 4] = block.delay[row];
      words[at + 5] = op | (block.byteEnable[row] << 8) | (block.core[row] << 16);
      this.#end = (this.#end + 1) & RING_MASK;
    }
  }

  #checkFits(block: AccessBlock, row: number): void {
    const { addressWidth, word } = this.machine;
    if (
      block.addressHigh[row] * 2 ** 32 + block.addressLow[row] >= 2 ** addressWidth &&
      block.at(row).address >> BigInt(addressWidth)
    ) {
      throw new InputError(`The address ${hex(block.at(row).address)} does not fit in ${addressWidth} bits.`);
    }
    const value = Math.max(block.hasValue[row] ? block.value[row] : 0, block.expected[row]);
    if (value >= 2 ** (8 * word)) {
      throw new InputError(
        `The value ${value} does not fit in a word, which is ${8 * word} bits with ${word}-byte lines.`,
      );
    }
  }
}
