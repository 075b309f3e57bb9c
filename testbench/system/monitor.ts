import type { Machine } from "../../hdl/coherence/machine.js";
import { OPERATIONS } from "../../hdl/coherence/operations.js";
import { INVALID, statesOf, TRANSACTIONS } from "../../hdl/protocols/table.js";
import { HIGH, LOW, RECORD_WORDS, timeAt } from "../../sim/changes.js";
import type { Simulator } from "../../sim/simulator.js";
import type {
  AccessEvent,
  ChangeEvent,
  ContentionEvent,
  SnoopEvent,
  StorageEvent,
  SystemEvent,
  SystemListener,
  TransactionEvent,
} from "./events.js";
import { type SystemTrigger, systemTriggers, type TriggerKind } from "./triggers.js";

const COMMANDS = ["none", ...TRANSACTIONS] as const;
const [ADDRESS, SECOND, THIRD] = [1, 2, 3].map((field) => field * RECORD_WORDS);

type Hook = keyof SystemListener;
const HOOKS: Hook[] = [
  "stalled",
  "contended",
  "stored",
  "transaction",
  "snooped",
  "changed",
  "committed",
  "retired",
  "wroteClean",
  "settled",
];
type Hearing = { [Name in Hook]: Required<Pick<SystemListener, Name>>[] };

/**
 * Turns the system's wires into events. They are logged inside the compiled loop and handed over in batches, so the
 * listeners lag behind the simulation until `flush`.
 */
export class SystemMonitor {
  #triggers: SystemTrigger[] = [];
  readonly #states: string[];
  readonly #period: number;
  /** The listeners that have each method, so that none costs time for events that it ignores. */
  readonly #hearing = Object.fromEntries(HOOKS.map((hook) => [hook, []])) as unknown as Hearing;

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
    ...{ supplier: -1, readsMemory: false, writesMemory: false, keeps: false },
  };
  readonly #contention: ContentionEvent = {
    ...this.#place,
    ...{ phase: "address", command: "BusRd", op: "read", state: INVALID, isVictim: false, requests: false },
  };
  readonly #storage: StorageEvent = { ...this.#place, data: 0, byteEnable: 0 };

  /** The design must have been built with `placeSystem`. */
  constructor(
    private readonly simulator: Simulator,
    private readonly machine: Machine,
  ) {
    this.#period = simulator.kernel.clocks[0].period;
    this.#states = statesOf(machine.protocol);
  }

  /** Listeners hear of each event in the order in which they were added. */
  listen(...listeners: SystemListener[]): void {
    for (const hook of HOOKS) {
      const hearing: SystemListener[] = this.#hearing[hook];
      hearing.push(...listeners.filter((listener) => listener[hook]));
    }
    const contention = this.#hearing.contended.length > 0;
    const isWatched = (kind: TriggerKind) => this.#triggers.some((trigger) => trigger.kind === kind);
    if (!isWatched(contention ? "contention" : "start")) this.#watch(contention);
  }

  flush(): void {
    this.simulator.engine.flush();
  }

  /** Drops every listener. Others can be added afterwards. */
  stop(): void {
    for (const hook of HOOKS) this.#hearing[hook].length = 0;
  }

  #watch(contention: boolean): void {
    const { engine, kernel } = this.simulator;
    this.flush();
    const triggers = systemTriggers(this.simulator, this.machine, { contention });
    this.#triggers = triggers;
    engine.sample(kernel.clocks[0].domain, triggers, (records) => {
      try {
        // An engine cannot take triggers back, so those that were replaced still log.
        if (triggers === this.#triggers) this.#decode(records);
      } catch (error) {
        // The rest of this batch is lost, so later events would make no sense.
        this.stop();
        throw error;
      }
    });
  }

  #decode(records: Uint32Array): void {
    const hearing = this.#hearing;
    const states = this.#states;
    let unsettled = -1;
    for (let at = 0; at < records.length; ) {
      const { kind, core, fields } = this.#triggers[records[at]];
      const cycle = Math.floor(timeAt(records, at) / this.#period);
      const here = at;
      at += (1 + fields.length) * RECORD_WORDS;
      if (unsettled >= 0 && cycle !== unsettled) {
        this.#settled(unsettled);
        unsettled = -1;
      }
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
        for (const listener of hearing.stalled) listener.stalled(place);
        continue;
      }
      const [low, high] = [records[here + SECOND + LOW], records[here + SECOND + HIGH]];
      if (kind === "access" || kind === "commit" || kind === "retire") {
        const event = this.#decodeAccess(low, high, records[here + THIRD + LOW], records[here + THIRD + HIGH]);
        try {
          if (kind !== "retire") for (const listener of hearing.committed) listener.committed(event);
        } finally {
          // An access that fails a check still gets its row in the step table.
          if (kind !== "commit") for (const listener of hearing.retired) listener.retired(event);
        }
        continue;
      }
      if (kind === "storage") {
        const byteEnable = records[here + THIRD + LOW];
        this.#stored(0, low, byteEnable & 0xf);
        this.#stored(4, high, byteEnable >>> 4);
        continue;
      }
      if (kind === "contention") {
        const event = this.#decodeContention(low, high);
        for (const listener of hearing.contended) listener.contended(event);
        continue;
      }
      unsettled = cycle;
      if (kind === "transaction" || kind === "retry") {
        const event = this.#decodeTransaction(low, high, kind === "retry");
        for (const listener of hearing.transaction) listener.transaction(event);
      } else if (kind === "snoop") {
        const event = this.#decodeSnoop(low, high);
        for (const listener of hearing.snooped) listener.snooped(event);
        if (!event.queued) this.#changed(event.from, event.to, "snoop");
      } else if (kind === "update") {
        const op = OPERATIONS[high];
        this.#changed(states[low & 0xffff], states[low >>> 16], op === "flush" || op === "invalidate" ? op : "access");
      } else if (kind === "cleanStore") {
        for (const listener of hearing.wroteClean) listener.wroteClean(place);
      } else {
        this.#changed(states[low], INVALID, kind === "drop" ? "queue" : "replacement");
      }
    }
    // A batch ends between cycles.
    if (unsettled >= 0) this.#settled(unsettled);
  }

  #settled(cycle: number): void {
    for (const listener of this.#hearing.settled) listener.settled(cycle);
  }

  #stored(offset: number, data: number, byteEnable: number): void {
    if (byteEnable === 0) return;
    const event = this.#storage;
    copyPlace(this.#place, event);
    event.low += offset;
    event.data = data;
    event.byteEnable = byteEnable;
    for (const listener of this.#hearing.stored) listener.stored(event);
  }

  #decodeContention(low: number, high: number): ContentionEvent {
    const event = this.#contention;
    const flags = high >>> 16;
    copyPlace(this.#place, event);
    event.phase = flags & 4 ? "address" : flags & 8 ? "finish" : "snoop";
    event.command = TRANSACTIONS[(low & 0xffff) - 1];
    event.op = OPERATIONS[low >>> 16];
    event.state = this.#states[high & 0xffff];
    event.isVictim = (flags & 1) !== 0;
    event.requests = (flags & 2) !== 0;
    return event;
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
    event.supplier = flags & 8 ? flags >>> 5 : -1;
    event.keeps = (flags & 16) !== 0;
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
    for (const listener of this.#hearing.changed) listener.changed(event);
  }
}

function copyPlace(from: SystemEvent, to: SystemEvent): void {
  to.cycle = from.cycle;
  to.core = from.core;
  to.low = from.low;
  to.high = from.high;
}
