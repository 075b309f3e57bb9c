import type { Machine } from "../../hdl/coherence/machine.js";
import type { Address } from "../agents/words.js";
import type { AccessEvent, SystemListener } from "../system/events.js";
import { wordAfter } from "../system/scoreboard.js";
import { WordTable } from "../system/word-table.js";
import { storesValue } from "../traces/spellings.js";

/** Each word's last value that a cache committed, wherever it now is. Looking costs no access. */
export class CommittedMemory implements SystemListener {
  /** How many stores have changed a word. */
  changes = 0;
  readonly #words: WordTable;

  constructor(machine: Machine) {
    this.#words = new WordTable(machine.word);
  }

  read(address: Address): number {
    return this.#words.get(Number(BigInt(address) & 0xffff_ffffn), Number(BigInt(address) >> 32n));
  }

  committed(event: AccessEvent): void {
    if (!storesValue(event.op)) return;
    const before = this.#words.get(event.low, event.high);
    const after = wordAfter(event, before);
    if (after === before) return;
    this.#words.set(event.low, event.high, after);
    this.changes++;
  }
}
