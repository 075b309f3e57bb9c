import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { TRANSACTIONS } from "../../hdl/protocols/table.js";
import type { SystemListener, TransactionEvent } from "./events.js";

export const REMEMBERED = 1024;
/** An entry's words. */
const [LOW, HIGH, CORE, COMMAND, SUPPLIER, FLAGS, ENTRY_WORDS] = [0, 1, 2, 3, 4, 5, 6];
const [RETRIED, READS_MEMORY, WRITES_MEMORY] = [1, 2, 4];

/** The bus's last transactions in a ring, which is only put into words when a check has failed. */
export class RecentTransactions implements SystemListener {
  readonly #entries = new Int32Array(REMEMBERED * ENTRY_WORDS);
  readonly #cycles = new Float64Array(REMEMBERED);
  #count = 0;

  constructor(private readonly machine: Machine) {}

  transaction(event: TransactionEvent): void {
    if (event.command === "none") return;
    const place = this.#count++ & (REMEMBERED - 1);
    const at = place * ENTRY_WORDS;
    const entries = this.#entries;
    this.#cycles[place] = event.cycle;
    entries[at + LOW] = event.low & -this.machine.line;
    entries[at + HIGH] = event.high;
    entries[at + CORE] = event.core;
    entries[at + COMMAND] = TRANSACTIONS.indexOf(event.command);
    entries[at + SUPPLIER] = event.supplier;
    entries[at + FLAGS] =
      (event.retried ? RETRIED : 0) | (event.readsMemory ? READS_MEMORY : 0) | (event.writesMemory ? WRITES_MEMORY : 0);
  }

  /** The last `most` on the line that holds this address, oldest first. */
  on(low: number, high: number, most: number): string[] {
    const found: string[] = [];
    for (let age = 1; age <= Math.min(this.#count, REMEMBERED) && found.length < most; age++) {
      const place = (this.#count - age) & (REMEMBERED - 1);
      const entry = this.#entries.subarray(place * ENTRY_WORDS);
      if (entry[LOW] === (low & -this.machine.line) && entry[HIGH] === (high | 0))
        found.unshift(`cycle ${this.#cycles[place]}: ${this.#describe(entry)}`);
    }
    return found;
  }

  #describe(entry: Int32Array): string {
    return [
      `${coreName(this.machine, entry[CORE])} ${TRANSACTIONS[entry[COMMAND]]}`,
      entry[FLAGS] & RETRIED && "retried",
      entry[FLAGS] & READS_MEMORY && "from memory",
      entry[SUPPLIER] >= 0 && `from ${coreName(this.machine, entry[SUPPLIER])}`,
      entry[FLAGS] & WRITES_MEMORY && "written to memory",
    ]
      .filter(Boolean)
      .join(", ");
  }
}
