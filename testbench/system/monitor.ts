import type { Machine } from "../../hdl/coherence/machine.js";
import { OPERATIONS } from "../../hdl/coherence/operations.js";
import { INVALID, statesOf, TRANSACTIONS } from "../../hdl/protocols/table.js";
import { HIGH, LOW, RECORD_WORDS, timeAt } from "../../sim/changes.js";
import type { Simulator } from "../../sim/simulator.js";
import type { AccessEvent, ChangeEvent, SnoopEvent, SystemEvent, SystemListener, TransactionEvent } from "./events.js";
import { type SystemTrigger, systemTriggers } from "./triggers.js";

const COMMANDS = ["none", ...TRANSACTIONS] as const;
const [ADDRESS, SECOND, THIRD] = [1, 2, 3].map((field) => field * RECORD_WORDS);

/**
 * Turns the system's wires into events. They are logged inside the compiled loop and handed over in batches, so the
 * listeners lag behind the simulation until `flush`.
 */
export class SystemMonitor {
  readonly #triggers: SystemTrigger[];
  readonly #states: string[];
  readonly #period: number;
  readonly #listeners: SystemListener[] = [];

  readonly #place: SystemEvent = { cycle: 0, core: 0, low: 0, high: 0 };
  readonly #access: AccessEvent = { ...this.#place, op: "read", data: 0, expected: 0, byteEnable: 0, result: 0 };
  readonly #change: ChangeEvent = { ...this.#place, from: INVALID, to: INVALID, cause: "access" };
  readonly #snoop: SnoopEvent = {
    ...this.#place,
    command: "BusRd",
    from: INVALID,
    to: INVALID,
    supplied: false,
    updated: false,
    queued: false,
  };
  readonly #transaction: TransactionEvent = {
    ...this.#place,
    ...{ command: "none", startCycle: 0, retried: false, owed: false, op: "read", state: INVALID },
    ...{ supplier: -1, readsMemory: false, writesMemory: false },
  };

  /** The design must have been built with `placeSystem`. */
  constructor(
    private readonly simulator: Simulator,
    machine: Machine,
  ) {
    const [clock] = simulator.kernel.clocks;
    this.#period = clock.period;
    this.#states = statesOf(machine.protocol);
    this.#triggers = systemTriggers(simulator, machine);
    simulator.engine.sample(clock.domain, this.#triggers, (records) => {
      try {
        this.#decode(records);
      } catch (error) {
        // The rest of this batch is lost, so later events would make no sense.
        this.stop();
        throw error;
      }
    });
  }

  /** Listeners hear of each event in the order in which they were added. */
  listen(...listeners: SystemListener[]): void {
    this.#listeners.push(...listeners);
  }

  flush(): void {
    this.simulator.engine.flush();
  }

  stop(): void {
    this.#listeners.length = 0;
  }

  #decode(records: Uint32Array): void {
    const listeners = this.#listeners;
    const states = this.#states;
    for (let at = 0; at < records.length; ) {
      const { kind, core, fields } = this.#triggers[records[at]];
      const cycle = Math.floor(timeAt(records, at) / this.#period);
      const here = at;
      at += (1 + fields.length) * RECORD_WORDS;
      if (kind === "start") {
        this.#transaction.startCycle = cycle;
        continue;
      }
      const place = this.#place;
      place.cycle = cycle;
      place.core = core;
      place.low = records[here + ADDRESS + LOW];
      place.high = records[here + ADDRESS + HIGH];
      if (kind === "stall") {
        for (const listener of listeners) listener.stalled?.(place);
        continue;
      }
      const [low, high] = [records[here + SECOND + LOW], records[here + SECOND + HIGH]];
      if (kind === "access" || kind === "commit" || kind === "retire") {
        const event = this.#decodeAccess(low, high, records[here + THIRD + LOW], records[here + THIRD + HIGH]);
        if (kind !== "retire") for (const listener of listeners) listener.committed?.(event);
        if (kind !== "commit") for (const listener of listeners) listener.retired?.(event);
      } else if (kind === "transaction" || kind === "retry") {
        const event = this.#decodeTransaction(low, high, kind === "retry");
        for (const listener of listeners) listener.transaction?.(event);
      } else if (kind === "snoop") {
        const event = this.#decodeSnoop(low, high);
        for (const listener of listeners) listener.snooped?.(event);
        if (!event.queued) this.#changed(event.from, event.to, "snoop");
      } else if (kind === "update") {
        const op = OPERATIONS[high];
        this.#changed(states[low & 0xffff], states[low >>> 16], op === "flush" || op === "invalidate" ? op : "access");
      } else {
        this.#changed(states[low], INVALID, kind === "drop" ? "queue" : "replacement");
      }
    }
  }

  #decodeAccess(data: number, result: number, expected: number, details: number): AccessEvent {
    const event = this.#access;
    copyPlace(this.#place, event);
    event.op = OPERATIONS[details & 0xffff];
    event.byteEnable = details >>> 16;
    event.data = data;
    event.result = result;
    event.expected = expected;
    return event;
  }

  #decodeTransaction(low: number, high: number, retried: boolean): TransactionEvent {
    const event = this.#transaction;
    const flags = high >>> 16;
    copyPlace(this.#place, event);
    event.command = COMMANDS[low & 0xffff];
    event.op = OPERATIONS[low >>> 16];
    event.state = this.#states[high & 0xffff];
    event.retried = retried;
    event.owed = (flags & 1) !== 0;
    event.readsMemory = !retried && (flags & 2) !== 0;
    event.writesMemory = !retried && (flags & 4) !== 0;
    event.supplier = flags & 8 ? flags >>> 4 : -1;
    return event;
  }

  #decodeSnoop(low: number, high: number): SnoopEvent {
    const event = this.#snoop;
    const flags = high >>> 16;
    copyPlace(this.#place, event);
    event.command = TRANSACTIONS[(low & 0xffff) - 1];
    event.from = this.#states[low >>> 16];
    event.to = this.#states[high & 0xffff];
    event.supplied = (flags & 1) !== 0;
    event.updated = (flags & 2) !== 0 && (event.command === "BusUpd" || event.command === "BusWr");
    event.queued = (flags & 4) !== 0;
    return event;
  }

  #changed(from: string, to: string, cause: ChangeEvent["cause"]): void {
    if (from === to) return;
    const event = this.#change;
    copyPlace(this.#place, event);
    event.from = from;
    event.to = to;
    event.cause = cause;
    for (const listener of this.#listeners) listener.changed?.(event);
  }
}

function copyPlace(from: SystemEvent, to: SystemEvent): void {
  to.cycle = from.cycle;
  to.core = from.core;
  to.low = from.low;
  to.high = from.high;
}
