import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { INVALID, isDirty, statesOf, TRANSACTIONS, type Transaction } from "../../hdl/protocols/table.js";
import { storesValue } from "../traces/spellings.js";
import type { AccessEvent, ChangeEvent, SnoopEvent, SystemEvent, SystemListener, TransactionEvent } from "./events.js";

export interface CoreCounters {
  name: string;
  reads: number;
  /** Atomics count as writes. */
  writes: number;
  /** Accesses that found the line absent. A write to a shared line is a hit. */
  readMisses: number;
  writeMisses: number;
  /** Valid lines that were replaced, flushed or invalidated on request, and those of them that were written back. */
  evictions: number;
  dirtyEvictions: number;
  /** Valid lines lost to a snooped transaction. */
  invalidations: number;
  /** Words taken from another core's write. */
  updates: number;
  /** Dirty lines put on the bus because of a snoop. */
  flushes: number;
  /** Its own fills that another cache supplied. */
  cacheToCache: number;
  /** Its own transactions that were blocked. */
  retries: number;
  /** Cycles in which its request was not done. */
  stallCycles: number;
  /** Its own completed transactions. Zeros are left out, here and in `transitions`. */
  bus: Partial<Record<Transaction, number>>;
  transitions: Record<string, number>;
}

export interface BusCounters {
  /** Cycles in which some master had the bus. */
  busyCycles: number;
  bytes: number;
  /** Transactions that read memory, and those that wrote it. */
  memoryReads: number;
  memoryWrites: number;
}

class Tally {
  reads = 0;
  writes = 0;
  readMisses = 0;
  writeMisses = 0;
  evictions = 0;
  dirtyEvictions = 0;
  invalidations = 0;
  updates = 0;
  flushes = 0;
  cacheToCache = 0;
  retries = 0;
  stallCycles = 0;
}

/** Counts what the monitor sees. */
export class Counters implements SystemListener {
  readonly bus: BusCounters = { busyCycles: 0, bytes: 0, memoryReads: 0, memoryWrites: 0 };
  readonly #states: string[];
  readonly #dirty: Set<string>;
  readonly #cores: {
    tally: Tally;
    commands: Float64Array;
    transitions: Float64Array;
    missed: boolean;
    stalledAt: number;
  }[];

  constructor(private readonly machine: Machine) {
    this.#states = statesOf(machine.protocol);
    this.#dirty = new Set(this.#states.filter((state) => isDirty(machine.protocol, state)));
    this.#cores = Array.from({ length: machine.cores }, () => ({
      tally: new Tally(),
      commands: new Float64Array(TRANSACTIONS.length),
      transitions: new Float64Array(this.#states.length ** 2),
      missed: false,
      stalledAt: -1,
    }));
  }

  get cores(): CoreCounters[] {
    const pairs = this.#states.flatMap((from) => this.#states.map((to) => `${from}>${to}`));
    const byName = (names: readonly string[], counts: Float64Array) =>
      Object.fromEntries(names.map((name, index) => [name, counts[index]] as const).filter(([, count]) => count > 0));
    return this.#cores.map(({ tally, commands, transitions }, core) => ({
      name: coreName(this.machine, core),
      ...tally,
      bus: byName(TRANSACTIONS, commands),
      transitions: byName(pairs, transitions),
    }));
  }

  stalled({ core, cycle }: SystemEvent): void {
    this.#cores[core].stalledAt = cycle;
  }

  transaction(event: TransactionEvent): void {
    const { command, owed } = event;
    const core = this.#cores[event.core];
    this.bus.busyCycles += event.cycle - event.startCycle + 1;
    if (!owed && event.state === INVALID) core.missed = true;
    if (event.retried) core.tally.retries++;
    if (event.retried || command === "none") return;
    core.commands[TRANSACTIONS.indexOf(command)]++;
    if (command === "BusWB" && !owed) core.tally.dirtyEvictions++;
    if (event.supplier >= 0) core.tally.cacheToCache++;
    if (event.readsMemory) this.bus.memoryReads++;
    if (event.writesMemory) this.bus.memoryWrites++;
    if (command !== "BusUpgr")
      this.bus.bytes += command === "BusUpd" || command === "BusWr" ? this.machine.word : this.machine.line;
  }

  snooped({ core, command, from, to, supplied, updated }: SnoopEvent): void {
    const { tally } = this.#cores[core];
    if (to === INVALID) tally.invalidations++;
    if (updated) tally.updates++;
    if ((supplied || command === "BusWB") && this.#dirty.has(from)) tally.flushes++;
  }

  changed({ core, from, to, cause }: ChangeEvent): void {
    const { tally, transitions } = this.#cores[core];
    const states = this.#states;
    transitions[states.indexOf(from) * states.length + states.indexOf(to)]++;
    if (cause === "replacement" || cause === "flush" || cause === "invalidate") tally.evictions++;
  }

  committed({ core, op }: AccessEvent): void {
    const counts = this.#cores[core];
    if (!counts.missed) return;
    counts.missed = false;
    if (op === "read") counts.tally.readMisses++;
    else if (storesValue(op)) counts.tally.writeMisses++;
  }

  retired({ core, op, cycle }: AccessEvent): void {
    const counts = this.#cores[core];
    if (op === "read") counts.tally.reads++;
    else if (storesValue(op)) counts.tally.writes++;
    if (counts.stalledAt >= 0) counts.tally.stallCycles += cycle - counts.stalledAt;
    counts.stalledAt = -1;
  }
}
