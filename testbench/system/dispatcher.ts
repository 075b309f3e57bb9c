import type { Machine } from "../../hdl/coherence/machine.js";
import { statesOf } from "../../hdl/protocols/table.js";
import { RECORD_WORDS, timeAt } from "../../sim/changes.js";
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
import type { TriggerKind, TriggerShape } from "./triggers.js";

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

/** Turns the records that the triggers logged into events, and tells the listeners. It needs no simulator. */
export class Dispatcher {
  readonly #states: string[];
  /** The listeners that have each method, so that none costs time for events that it ignores. */
  readonly #hearing = Object.fromEntries(HOOKS.map((hook) => [hook, []])) as unknown as Hearing;
  /** Where the entries of the cycle at hand start. */
  readonly #entries: number[] = [];
  #startCycle = 0;
  #isUnsettled = false;

  constructor(
    { protocol }: Machine,
    private readonly period: number,
  ) {
    this.#states = statesOf(protocol);
  }

  get wantsContention(): boolean {
    return this.#hearing.contended.length > 0;
  }

  /** Listeners hear of each event in the order in which they were added. */
  add(listeners: readonly SystemListener[]): void {
    for (const hook of HOOKS) {
      const hearing: SystemListener[] = this.#hearing[hook];
      hearing.push(...listeners.filter((listener) => listener[hook]));
    }
  }

  dropListeners(): void {
    for (const hook of HOOKS) this.#hearing[hook].length = 0;
    this.#isUnsettled = false;
  }

  dispatch(records: Uint32Array, triggers: readonly TriggerShape[]): void {
    try {
      this.#decode(records, triggers);
    } catch (error) {
      // The rest of this batch is lost, so later events would make no sense.
      this.dropListeners();
      throw error;
    }
  }

  #decode(records: Uint32Array, triggers: readonly TriggerShape[]): void {
    const entries = this.#entries;
    for (let at = 0, end = records.length; at < end; ) {
      // One cycle's entries come in any order, and are sorted by their triggers' numbers. Most cycles have one.
      const time = timeAt(records, at);
      let count = 0;
      do {
        let place = count++;
        for (; place > 0 && records[entries[place - 1]] > records[at]; place--) entries[place] = entries[place - 1];
        entries[place] = at;
        at += (1 + triggers[records[at]].fieldCount) * RECORD_WORDS;
      } while (at < end && timeAt(records, at) === time);

      const cycle = Math.floor(time / this.period);
      for (let index = 0; index < count; index++) {
        const entry = entries[index];
        const { kind, core } = triggers[records[entry]];
        // Nearly every event is an access, so that case stays small enough for V8 to inline.
        if (kind === "access") this.#access(accessEvent(records, entry, cycle, core));
        else this.#other(kind, records, entry, cycle, core);
      }
      this.#settle(cycle);
    }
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
