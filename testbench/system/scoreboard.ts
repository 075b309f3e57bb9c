import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { isDirty } from "../../hdl/protocols/table.js";
import { storesValue } from "../traces/spellings.js";
import { BufferedView } from "./buffered-view.js";
import { type AccessEvent, addressOf, type ChangeEvent, hex, type SnoopEvent, type SystemListener } from "./events.js";
import { hasStoreBuffer } from "./paths.js";
import { ViolationError } from "./violation.js";
import { mergeWord, WordTable } from "./word-table.js";

/** The word after a write or an atomic, given the word before it. */
export function wordAfter({ op, data, expected, byteEnable }: AccessEvent, old: number): number {
  const stored = op === "fetchAdd" ? old + data : op === "compareSwap" && old !== expected ? old : data;
  return mergeWord(old, stored, byteEnable);
}

/**
 * Checks every value that is read. Without buffers it must be the last one committed. With them, it is that or what the
 * core's own buffers entitle it to.
 */
export class Scoreboard implements SystemListener {
  readonly #committed: WordTable;
  /** Byte enables of what an `invalidate` threw away. Any value is right until they are written again. */
  readonly #lost: WordTable;
  readonly #views: (BufferedView | undefined)[];

  constructor(private readonly machine: Machine) {
    this.#committed = new WordTable(machine.word);
    this.#lost = new WordTable(machine.word);
    this.#views = Array.from({ length: machine.cores }, (_, core) =>
      hasStoreBuffer(machine, core) || machine.invalidateQueue
        ? new BufferedView(machine, core, this.#committed)
        : undefined,
    );
  }

  /** For memory that does not start as zeros. */
  preset(address: bigint, value: number): void {
    this.#committed.set(Number(address & 0xffff_ffffn), Number(address >> 32n), value);
  }

  snooped(event: SnoopEvent): void {
    if (event.queued) this.#views[event.core]?.keepStale(event);
  }

  changed(event: ChangeEvent): void {
    const { protocol, line, word } = this.machine;
    this.#views[event.core]?.dropStale(event);
    if (event.cause !== "invalidate" || !isDirty(protocol, event.from)) return;
    for (let offset = 0; offset < line; offset += word) this.#lost.set((event.low & -line) + offset, event.high, 0xf);
  }

  committed(event: AccessEvent): void {
    const { op, core, low, high } = event;
    if (op === "read" && !hasStoreBuffer(this.machine, core)) this.#checkRead(event);
    if (!storesValue(op)) return;
    const old = this.#withLostBytes(this.#committed.get(low, high), event);
    if (op !== "write" && event.result !== old) this.#fail(event, old);
    this.#committed.set(low, high, wordAfter(event, old));
    if (!this.#lost.isEmpty) this.#lost.set(low, high, this.#lost.get(low, high) & ~event.byteEnable);
    this.#views[core]?.commit(event);
  }

  retired(event: AccessEvent): void {
    const view = this.#views[event.core];
    if (!view) return;
    if (event.op === "read" && hasStoreBuffer(this.machine, event.core)) this.#checkRead(event);
    view.retire(event);
  }

  #checkRead(event: AccessEvent): void {
    const latest = this.#withLostBytes(this.#committed.get(event.low, event.high), event);
    const expected = this.#views[event.core]?.expected(event, latest) ?? latest;
    if (event.result !== expected && (this.#lost.isEmpty || !this.#isStaleAndLost(event))) this.#fail(event, expected);
  }

  /** A stale copy of a line may predate the write that made its lost bytes known again. */
  #isStaleAndLost(event: AccessEvent): boolean {
    return this.#views[event.core]?.holdsStale(event) === true && this.#lost.has(event.low, event.high);
  }

  #withLostBytes(word: number, { low, high, result }: AccessEvent): number {
    return this.#lost.isEmpty ? word : mergeWord(word, result, this.#lost.get(low, high));
  }

  #fail(event: AccessEvent, expected: number): never {
    const { core, cycle, result } = event;
    const address = hex(addressOf(event));
    const message = `${coreName(this.machine, core)} read ${hex(result)} from ${address} in cycle ${cycle}, but should have read ${hex(expected)}`;
    throw new ViolationError({ rule: "stale-read", message, cycle, address });
  }
}
