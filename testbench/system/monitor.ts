import type { Machine } from "../../hdl/coherence/machine.js";
import { statesOf } from "../../hdl/protocols/table.js";
import { RECORD_WORDS, timeAt } from "../../sim/changes.js";
import type { Simulator } from "../../sim/simulator.js";
import {
  accessEvent,
  changeEvent,
  contentionEvent,
  HALVES,
  localChangeEvent,
  placeEvent,
  snoopEvent,
  storageEvent,
  transactionEvent,
} from "./decode.js";
import type { AccessEvent, ChangeEvent, SystemEvent, SystemListener } from "./events.js";
import { type SystemTrigger, systemTriggers, type TriggerKind } from "./triggers.js";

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
  #startCycle = 0;
  #isUnsettled = false;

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
    this.#isUnsettled = false;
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
    const triggers = this.#triggers;
    let time = -1;
    let cycle = 0;
    for (let at = 0; at < records.length; ) {
      const { kind, core, fields } = triggers[records[at]];
      if (timeAt(records, at) !== time) {
        this.#settle(cycle);
        time = timeAt(records, at);
        cycle = Math.floor(time / this.#period);
      }
      // Nearly every event is an access, so that case stays small enough for V8 to inline.
      if (kind === "access") this.#access(accessEvent(records, at, cycle, core));
      else this.#other(kind, records, at, cycle, core);
      at += (1 + fields.length) * RECORD_WORDS;
    }
    // A batch ends between cycles.
    this.#settle(cycle);
  }

  #access(event: AccessEvent): void {
    try {
      for (const listener of this.#hearing.committed) listener.committed(event);
    } finally {
      // An access that fails a check still gets its row in the step table.
      for (const listener of this.#hearing.retired) listener.retired(event);
    }
  }

  #other(kind: TriggerKind, records: Uint32Array, at: number, cycle: number, core: number): void {
    const hearing = this.#hearing;
    if (kind === "start") {
      this.#startCycle = cycle;
      return;
    }
    const place = placeEvent(records, at, cycle, core);
    switch (kind) {
      case "stall":
        for (const listener of hearing.stalled) listener.stalled(place);
        return;
      case "commit":
        for (const listener of hearing.committed) listener.committed(accessEvent(records, at, cycle, core));
        return;
      case "retire":
        for (const listener of hearing.retired) listener.retired(accessEvent(records, at, cycle, core));
        return;
      case "storage":
        for (const half of HALVES) {
          const event = storageEvent(records, at, place, half);
          if (event.byteEnable !== 0) for (const listener of hearing.stored) listener.stored(event);
        }
        return;
      case "contention":
        for (const listener of hearing.contended) listener.contended(contentionEvent(records, at, place, this.#states));
        return;
      default:
        this.#isUnsettled = true;
        this.#onLine(kind, records, at, place);
    }
  }

  /** The events after which a line's states, or its copy in memory, may be wrong. */
  #onLine(kind: TriggerKind, records: Uint32Array, at: number, place: SystemEvent): void {
    const hearing = this.#hearing;
    if (kind === "transaction" || kind === "retry") {
      const event = transactionEvent(records, at, place, this.#states, this.#startCycle, kind === "retry");
      for (const listener of hearing.transaction) listener.transaction(event);
    } else if (kind === "snoop") {
      const event = snoopEvent(records, at, place, this.#states);
      for (const listener of hearing.snooped) listener.snooped(event);
      if (!event.queued) this.#changed(changeEvent(place, event.from, event.to, "snoop"));
    } else if (kind === "cleanStore") {
      for (const listener of hearing.wroteClean) listener.wroteClean(place);
    } else {
      this.#changed(localChangeEvent(records, at, place, this.#states, kind));
    }
  }

  #changed(event: ChangeEvent): void {
    if (event.from !== event.to) for (const listener of this.#hearing.changed) listener.changed(event);
  }

  #settle(cycle: number): void {
    if (!this.#isUnsettled) return;
    this.#isUnsettled = false;
    for (const listener of this.#hearing.settled) listener.settled(cycle);
  }
}
