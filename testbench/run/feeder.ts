import type { Machine } from "../../hdl/coherence/machine.js";
import { OPERATIONS } from "../../hdl/coherence/operations.js";
import type { CompiledEngine } from "../../sim/compiler/compiled-engine.js";
import type { Probe } from "../../sim/probe.js";
import type { Simulator } from "../../sim/simulator.js";
import { InputError } from "../input-error.js";
import { hex } from "../system/events.js";
import { type AccessBlock, type AccessStream, ALL_BYTES } from "../traces/access.js";
import { WRITE } from "../traces/block-writer.js";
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
  readonly #isPlainPort: Probe;
  #block: AccessBlock | undefined;
  #row = 0;
  #end = 0;
  #isPlain = true;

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
    this.#endPort = simulator.signal(`rings.${player}.end`);
    this.#isPlainPort = simulator.signal(`rings.${player}.isPlain`);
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
    this.#isPlainPort.set(this.#isPlain);
    return this.isExhausted ? Number.POSITIVE_INFINITY : RING_MASK;
  }

  async close(): Promise<void> {
    await this.#blocks.return?.();
  }

  #copy(block: AccessBlock, rows: number): void {
    const { words } = this.#engine.store;
    const { addressWidth, word } = this.machine;
    const { core, op, addressLow, addressHigh, hasValue, value, expected, byteEnable, delay } = block;
    const needsCheck = addressWidth < 64 || word < 4;
    let end = this.#end;
    for (let row = this.#row; row < this.#row + rows; row++) {
      const at = this.#ring + end * ENTRY_WORDS;
      if (needsCheck) this.#checkFits(block, row);
      if (op[row] > WRITE || byteEnable[row] !== ALL_BYTES) this.#isPlain = false;
      if (hasValue[row]) this.values.avoid(value[row]);
      words[at] = addressLow[row];
      words[at + 1] = addressHigh[row];
      words[at + 2] = hasValue[row] ? value[row] : STORES[op[row]] ? this.values.next() : 0;
      words[at + 3] = expected[row];
      words[at + 4] = delay[row];
      words[at + 5] = op[row] | (byteEnable[row] << 8) | (core[row] << 16);
      end = (end + 1) & RING_MASK;
    }
    this.#row += rows;
    this.#end = end;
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
