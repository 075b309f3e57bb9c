import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { INVALID, isDirty, statesOf, writesSilently } from "../../hdl/protocols/table.js";
import {
  addressOf,
  type ChangeEvent,
  hex,
  type SnoopEvent,
  type SystemEvent,
  type SystemListener,
  type TransactionEvent,
} from "./events.js";
import { HeldLines } from "./held-lines.js";
import type { Scoreboard } from "./scoreboard.js";
import { ViolationError } from "./violation.js";

/** A line's tally has a byte for each of these counts, so that no check goes through all the caches. */
const COPY = 1;
const SILENT_WRITER = 1 << 8;
const DIRTY_COPY = 1 << 16;
/** Above them: the line waits to be checked, and that check is to include memory. */
const IS_DUE = 1 << 24;
const MEMORY_IS_DUE = 1 << 25;

const countOf = (tally: number, unit: number): number => (tally & (0xff * unit)) / unit;

/**
 * Checks `single-writer`, `single-dirty` and `stale-memory` at the end of each cycle in which they could have stopped
 * holding. A master that keeps the bus is in the middle of one access, so its line is checked when that ends.
 */
export class LineChecker implements SystemListener {
  readonly #lines: HeldLines;
  readonly #states: string[];
  /** What a cache in each state adds to its line's tally. */
  readonly #weights: Int32Array;
  readonly #due: number[] = [];
  #dueCount = 0;
  #kept = -1;

  constructor(
    private readonly machine: Machine,
    private readonly scoreboard: Scoreboard,
  ) {
    const { protocol } = machine;
    this.#lines = new HeldLines(machine);
    this.#states = statesOf(protocol);
    this.#weights = Int32Array.from(this.#states, (state) => {
      if (state === INVALID) return 0;
      return COPY + (writesSilently(protocol, state) ? SILENT_WRITER : 0) + (isDirty(protocol, state) ? DIRTY_COPY : 0);
    });
  }

  /** Each cache's state for the line that holds this address. A queued invalidation counts as applied. */
  statesAt(low: number, high: number): string[] {
    const slot = this.#lines.slotOf(low, high);
    return Array.from({ length: this.machine.cores }, (_, core) => this.#states[this.#lines.state(slot, core)]);
  }

  transaction({ low, high, keeps, retried, owed, writesMemory }: TransactionEvent): void {
    if (retried) return;
    if (!owed) this.#kept = -1;
    if (!keeps && !writesMemory) return;
    const slot = this.#lines.slotOf(low, high);
    if (keeps) this.#kept = slot;
    this.#mark(slot, writesMemory);
  }

  snooped(event: SnoopEvent): void {
    if (event.queued) this.changed(event);
  }

  changed({ low, high, core, to }: ChangeEvent | SnoopEvent): void {
    const lines = this.#lines;
    const slot = lines.slotOf(low, high);
    const state = this.#states.indexOf(to);
    const before = this.#weights[lines.state(slot, core)];
    const after = this.#weights[state];
    lines.setState(slot, core, state);
    lines.setTally(slot, lines.tally(slot) + after - before);
    this.#mark(slot, (before & ~after & DIRTY_COPY) !== 0);
  }

  wroteClean({ low, high }: SystemEvent): void {
    this.#mark(this.#lines.slotOf(low, high), true);
  }

  settled(cycle: number): void {
    const count = this.#dueCount;
    this.#dueCount = 0;
    for (let index = 0; index < count; index++) {
      const slot = this.#due[index];
      if (slot === this.#kept) this.#due[this.#dueCount++] = slot;
      else this.#check(slot, cycle);
    }
  }

  #mark(slot: number, withMemory: boolean): void {
    const tally = this.#lines.tally(slot);
    if ((tally & IS_DUE) === 0) this.#due[this.#dueCount++] = slot;
    this.#lines.setTally(slot, tally | IS_DUE | (withMemory ? MEMORY_IS_DUE : 0));
  }

  #check(slot: number, cycle: number): void {
    const tally = this.#lines.tally(slot);
    const copies = countOf(tally, COPY);
    const dirtyCopies = countOf(tally, DIRTY_COPY);
    if (copies > 1 && countOf(tally, SILENT_WRITER) > 0) this.#failSingleWriter(slot, cycle);
    if (dirtyCopies > 1) this.#failSingleDirty(slot, cycle);
    if (dirtyCopies === 0 && tally & MEMORY_IS_DUE) this.#checkMemory(slot, cycle);
    this.#lines.setTally(slot, tally & ~(IS_DUE | MEMORY_IS_DUE));
    if (copies === 0) this.#lines.release(slot);
  }

  #checkMemory(slot: number, cycle: number): void {
    const stale = this.scoreboard.staleWord(this.#lines.low(slot), this.#lines.high(slot));
    if (!stale) return;
    const address = hex(stale.address);
    const fault = `memory has ${hex(stale.stored)} at ${address} in cycle ${cycle}`;
    const message = `${fault}, but the last value written is ${hex(stale.latest)} and no cache holds the line dirty`;
    throw new ViolationError({ rule: "stale-memory", message, cycle, address });
  }

  #failSingleWriter(slot: number, cycle: number): never {
    const { address, holders } = this.#describe(slot);
    const [writer] = holders.filter(({ state }) => writesSilently(this.machine.protocol, state));
    const [other] = holders.filter((holder) => holder !== writer);
    const fault = `${writer.name} has line ${address} in ${writer.state} in cycle ${cycle}`;
    const message = `${fault} and can write it silently, but ${other.name} has a copy in ${other.state}`;
    throw new ViolationError({ rule: "single-writer", message, cycle, address });
  }

  #failSingleDirty(slot: number, cycle: number): never {
    const { address, holders } = this.#describe(slot);
    const [first, second] = holders.filter(({ state }) => isDirty(this.machine.protocol, state));
    const message = `${first.name} (${first.state}) and ${second.name} (${second.state}) both hold line ${address} dirty in cycle ${cycle}`;
    throw new ViolationError({ rule: "single-dirty", message, cycle, address });
  }

  #describe(slot: number): { address: string; holders: { name: string; state: string }[] } {
    const [low, high] = [this.#lines.low(slot), this.#lines.high(slot)];
    const caches = this.statesAt(low, high).map((state, core) => ({ name: coreName(this.machine, core), state }));
    return { address: hex(addressOf({ low, high })), holders: caches.filter(({ state }) => state !== INVALID) };
  }
}
