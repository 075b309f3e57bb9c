import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { isDirty } from "../../hdl/protocols/table.js";
import { ALL_BYTES } from "../traces/access.js";
import { storesValue } from "../traces/spellings.js";
import { BufferedView } from "./buffered-view.js";
import {
  type AccessEvent,
  addressOf,
  type ChangeEvent,
  hex,
  type SnoopEvent,
  type StorageEvent,
  type SystemListener,
} from "./events.js";
import { hasStoreBuffer } from "./paths.js";
import { ViolationError } from "./violation.js";
import { mergeWord, WordTable } from "./word-table.js";

/** In `#lost`, beside the byte enables. It stays when the bytes are written again. */
const ONCE_LOST = 0x10;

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
  /** What the RTL has written into its storage. */
  readonly #memory: WordTable;
  /** Byte enables of what an `invalidate` threw away. Any value is right until they are written again. */
  readonly #lost: WordTable;
  readonly #views: (BufferedView | undefined)[];

  constructor(private readonly machine: Machine) {
    this.#committed = new WordTable(machine.word);
    this.#memory = new WordTable(machine.word);
    this.#lost = new WordTable(machine.word);
    this.#views = Array.from({ length: machine.cores }, (_, core) =>
      hasStoreBuffer(machine, core) || machine.invalidateQueue
        ? new BufferedView(machine, core, this.#committed)
        : undefined,
    );
  }

  /** For memory that does not start as zeros. */
  preset(address: bigint, value: number): void {
    for (const table of [this.#committed, this.#memory])
      table.set(Number(address & 0xffff_ffffn), Number(address >> 32n), value);
  }

  /** The first word of the line that starts here for which memory lacks the last value committed. */
  staleWord(first: number, high: number): { address: bigint; stored: number; latest: number } | undefined {
    const { line, word } = this.machine;
    for (let low = first; low < first + line; low += word) {
      const stored = this.#memory.get(low, high);
      const latest = this.#committed.get(low, high);
      if (stored !== latest && stored !== mergeWord(latest, stored, this.#lost.get(low, high) & ALL_BYTES))
        return { address: addressOf({ low, high }), stored, latest };
    }
    return undefined;
  }

  stored({ low, high, data, byteEnable }: StorageEvent): void {
    const memory = this.#memory;
    memory.set(low, high, byteEnable === ALL_BYTES ? data : mergeWord(memory.get(low, high), data, byteEnable));
  }

  snooped(event: SnoopEvent): void {
    if (event.queued) this.#views[event.core]?.keepStale(event);
  }

  changed(event: ChangeEvent): void {
    const { protocol, line, word } = this.machine;
    this.#views[event.core]?.dropStale(event);
    if (event.cause !== "invalidate" || !isDirty(protocol, event.from)) return;
    for (let offset = 0; offset < line; offset += word)
      this.#lost.set((event.low & -line) + offset, event.high, ONCE_LOST | ALL_BYTES);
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
    if (!this.#lost.isEmpty && this.#isStaleAndLost(event)) return;
    const latest = this.#withLostBytes(this.#committed.get(event.low, event.high), event);
    const expected = this.#views[event.core]?.expected(event, latest) ?? latest;
    if (event.result !== expected) this.#fail(event, expected);
  }

  /** A stale copy of a line may predate the write that made its lost bytes known again. */
  #isStaleAndLost(event: AccessEvent): boolean {
    return this.#views[event.core]?.holdsStale(event) === true && this.#lost.get(event.low, event.high) !== 0;
  }

  #withLostBytes(word: number, { low, high, result }: AccessEvent): number {
    return this.#lost.isEmpty ? word : mergeWord(word, result, this.#lost.get(low, high) & ALL_BYTES);
  }

  #fail(event: AccessEvent, expected: number): never {
    const { core, cycle, result } = event;
    const address = hex(addressOf(event));
    const message = `${coreName(this.machine, core)} read ${hex(result)} from ${address} in cycle ${cycle}, but should have read ${hex(expected)}`;
    throw new ViolationError({ rule: "stale-read", message, cycle, address });
  }
}
