import type { Machine } from "../../hdl/coherence/machine.js";
import type { Operation } from "../../hdl/coherence/operations.js";
import { EVENTS, fetchesLine, isSnooped, type ProtocolEvent } from "../../hdl/protocols/events.js";
import {
  INVALID,
  type Protocol,
  type SnoopedTransaction,
  statesOf,
  writesSilently,
} from "../../hdl/protocols/table.js";
import type {
  AccessEvent,
  ChangeEvent,
  ContentionEvent,
  SnoopEvent,
  SystemListener,
  TransactionEvent,
} from "./events.js";
import { HeldLines } from "./held-lines.js";
import { type Collision, RACE_IDS, type Race, racesIn, reachOf } from "./races.js";

export interface CoverageGroup<Point extends string = string> {
  covered: Point[];
  missed: Point[];
  /** What this table cannot reach on this many cores. */
  unreachable: Point[];
}

export interface CoverageReport {
  /** The table's cells, such as `"S.BusRd"`. */
  cells: CoverageGroup;
  races: CoverageGroup<Race>;
}

/** An atomic is a read and a write, and the wires do not say which of them a step belongs to. */
const EVENT_OF: Partial<Record<Operation, "PrRd" | "PrWr">> = { read: "PrRd", write: "PrWr" };

/** Counts how often each cell of the table takes effect, and how often each race happens on the wires. */
export class Coverage implements SystemListener {
  readonly #counts = new Map<string, number>();
  readonly #states: string[];
  /** Each state's cells by name, so that counting builds no string. */
  readonly #cellNames: Map<string, Record<string, string>>;
  readonly #lines: HeldLines;
  /** The cycle in which each core's access last took a step that has been counted. */
  readonly #steppedAt: number[];
  /** Each core's last change of its own, since the state that a hit found is the one before that. */
  readonly #changes: { cycle: number; from: string }[];
  /** The accesses that have met the transaction now on the bus. */
  #contenders: ContentionEvent[] = [];
  /** The last transaction that caches snoop. After a retry, it stands until the write-back is done. */
  #master: Pick<Collision, "command" | "masterState"> = { command: "BusRd", masterState: INVALID };

  constructor(private readonly machine: Machine) {
    this.#states = statesOf(machine.protocol);
    const namesOf = (state: string) => Object.fromEntries(EVENTS.map((event) => [event, `${state}.${event}`]));
    this.#cellNames = new Map(this.#states.map((state) => [state, namesOf(state)]));
    this.#lines = new HeldLines(machine);
    this.#steppedAt = Array<number>(machine.cores).fill(-1);
    this.#changes = Array.from({ length: machine.cores }, () => ({ cycle: -1, from: INVALID }));
  }

  /** How often a race happened, or a cell such as `"S.BusRd"` took effect. Flush the monitor first. */
  count(point: Race | `${string}.${ProtocolEvent}`): number {
    return this.#counts.get(point) ?? 0;
  }

  /** The cells and races that have been seen. */
  get seen(): string[] {
    return [...this.#counts.keys()];
  }

  report(): CoverageReport {
    return coverageReport(this.machine, new Set(this.seen));
  }

  contended(event: ContentionEvent): void {
    const { phase, requests, state, op, command, isVictim } = event;
    if (phase === "finish") {
      if (requests) this.#contenders.push({ ...event });
    } else if (op === "write" && !isVictim && isSnooped(command) && writesSilently(this.machine.protocol, state)) {
      // A write in the address phase goes first. One in the snoop phase has to wait.
      const races = racesIn(this.machine.protocol, { state, wants: "PrWr", command, masterState: INVALID });
      if (races.includes("silent-write-snooped")) this.#add("silent-write-snooped");
    }
  }

  transaction(event: TransactionEvent): void {
    const { core, command, retried, owed, op, state } = event;
    if (isSnooped(command)) this.#master = { command, masterState: state };
    if (retried) {
      this.#add("retried");
      return;
    }
    for (const contender of this.#contenders) {
      if (owed ? contender.core === core : isSnooped(command)) this.#collide(contender);
    }
    this.#contenders = [];
    const processorEvent = EVENT_OF[op];
    if (owed || command === "BusWB" || !processorEvent) return;
    this.#addCell(state, processorEvent);
    this.#steppedAt[core] = event.cycle;
  }

  snooped({ from, command }: SnoopEvent): void {
    this.#addCell(from, command === "BusWB" ? this.#master.command : command);
  }

  changed({ low, high, core, cycle, from, to, cause }: ChangeEvent): void {
    this.#lines.setState(this.#lines.slotOf(low, high), core, this.#states.indexOf(to));
    if (cause === "access") this.#changes[core] = { cycle, from };
    if (cause === "replacement" || cause === "flush") this.#addCell(from, "Evict");
  }

  committed(event: AccessEvent): void {
    const { core, cycle } = event;
    const processorEvent = EVENT_OF[event.op];
    if (!processorEvent || this.#steppedAt[core] === cycle) return;
    const change = this.#changes[core];
    this.#addCell(change.cycle === cycle ? change.from : this.#stateAt(event), processorEvent);
  }

  #collide(contender: ContentionEvent): void {
    const { protocol } = this.machine;
    const { op, isVictim } = contender;
    const event = EVENT_OF[op];
    const makesRoom = isVictim && event !== undefined && fetchesLine(protocol.states[INVALID][event].bus);
    const wants = isVictim ? makesRoom && "Evict" : op === "flush" ? "Evict" : event;
    if (!wants) return;
    const state = isVictim ? this.#stateAt(contender) : contender.state;
    for (const race of racesIn(protocol, { state, wants, ...this.#master })) {
      // These two are counted where they happen.
      if (race !== "retried" && race !== "silent-write-snooped") this.#add(race);
    }
  }

  #stateAt({ low, high, core }: AccessEvent | ContentionEvent): string {
    return this.#states[this.#lines.state(this.#lines.slotOf(low, high), core)];
  }

  #addCell(state: string, event: "PrRd" | "PrWr" | "Evict" | SnoopedTransaction): void {
    const name = this.#cellNames.get(state)?.[event];
    if (name && this.machine.protocol.states[state][event]) this.#add(name);
  }

  #add(point: string): void {
    this.#counts.set(point, (this.#counts.get(point) ?? 0) + 1);
  }
}

/** Sorts a table's cells, and the races, by whether they were seen and whether they could have been. */
export function coverageReport(
  { protocol, cores }: { protocol: Protocol; cores: number },
  seen: ReadonlySet<string>,
): CoverageReport {
  const reach = reachOf(protocol, cores);
  const cells = statesOf(protocol).flatMap((state) =>
    EVENTS.filter((event) => protocol.states[state][event]).map((event) => `${state}.${event}`),
  );
  const sort = <Point extends string>(points: Point[], reachable: ReadonlySet<Point>): CoverageGroup<Point> => ({
    covered: points.filter((point) => seen.has(point)),
    missed: points.filter((point) => !seen.has(point) && reachable.has(point)),
    unreachable: points.filter((point) => !seen.has(point) && !reachable.has(point)),
  });
  return { cells: sort(cells, reach.cells), races: sort(RACE_IDS, reach.races) };
}
