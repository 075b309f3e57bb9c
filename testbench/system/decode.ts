import { OPERATIONS } from "../../hdl/coherence/operations.js";
import { INVALID, TRANSACTIONS } from "../../hdl/protocols/table.js";
import { HIGH, LOW, RECORD_WORDS } from "../../sim/changes.js";
import type {
  AccessEvent,
  ChangeEvent,
  ContentionEvent,
  SnoopEvent,
  StorageEvent,
  SystemEvent,
  TransactionEvent,
} from "./events.js";
import type { TriggerKind } from "./triggers.js";

// Each function reads the fields that triggers.ts packs, from the entry that starts at `at`.

const COMMANDS = ["none", ...TRANSACTIONS] as const;
const ADDRESS = RECORD_WORDS;
const SECOND = 2 * RECORD_WORDS;
const THIRD = 3 * RECORD_WORDS;

type States = readonly string[];

/** One of the four 16-bit values of the second field. */
function quarter(records: Uint32Array, at: number, index: number): number {
  return (records[at + SECOND + LOW + (index >> 1)] >>> (16 * (index & 1))) & 0xffff;
}

export function placeEvent(records: Uint32Array, at: number, cycle: number, core: number): SystemEvent {
  return { cycle, core, low: records[at + ADDRESS + LOW], high: records[at + ADDRESS + HIGH] };
}

export function accessEvent(records: Uint32Array, at: number, cycle: number, core: number): AccessEvent {
  const details = records[at + THIRD + HIGH];
  return {
    cycle,
    core,
    low: records[at + ADDRESS + LOW],
    high: records[at + ADDRESS + HIGH],
    op: OPERATIONS[details & 0xffff],
    data: records[at + SECOND + LOW],
    expected: records[at + THIRD + LOW],
    byteEnable: details >>> 16,
    result: records[at + SECOND + HIGH],
  };
}

/** An entry holds eight bytes, which are two words. */
export const HALVES = [0, 1];

export function storageEvent(
  records: Uint32Array,
  at: number,
  { cycle, core, low, high }: SystemEvent,
  half: number,
): StorageEvent {
  const byteEnable = (records[at + THIRD + LOW] >>> (4 * half)) & 0xf;
  return { cycle, core, low: low + 4 * half, high, data: records[at + SECOND + LOW + half], byteEnable };
}

export function contentionEvent(records: Uint32Array, at: number, place: SystemEvent, states: States): ContentionEvent {
  const flags = quarter(records, at, 3);
  return {
    ...place,
    phase: flags & 4 ? "address" : flags & 8 ? "finish" : "snoop",
    command: TRANSACTIONS[quarter(records, at, 0) - 1],
    op: OPERATIONS[quarter(records, at, 1)],
    state: states[quarter(records, at, 2)],
    isVictim: (flags & 1) !== 0,
    requests: (flags & 2) !== 0,
  };
}

export function transactionEvent(
  records: Uint32Array,
  at: number,
  { cycle, core, low, high }: SystemEvent,
  states: States,
  startCycle: number,
  retried: boolean,
): TransactionEvent {
  const flags = quarter(records, at, 3);
  return {
    cycle,
    core,
    low,
    high,
    command: COMMANDS[quarter(records, at, 0)],
    op: OPERATIONS[quarter(records, at, 1)],
    state: states[quarter(records, at, 2)],
    startCycle,
    retried,
    owed: (flags & 1) !== 0,
    readsMemory: !retried && (flags & 2) !== 0,
    writesMemory: !retried && (flags & 4) !== 0,
    supplier: flags & 8 ? flags >>> 5 : -1,
    keeps: (flags & 16) !== 0,
  };
}

export function snoopEvent(
  records: Uint32Array,
  at: number,
  { cycle, core, low, high }: SystemEvent,
  states: States,
): SnoopEvent {
  const command = TRANSACTIONS[quarter(records, at, 0) - 1];
  const flags = quarter(records, at, 3);
  return {
    cycle,
    core,
    low,
    high,
    command,
    from: states[quarter(records, at, 1)],
    to: states[quarter(records, at, 2)],
    supplied: (flags & 1) !== 0,
    updated: (flags & 2) !== 0 && (command === "BusUpd" || command === "BusWr"),
    queued: (flags & 4) !== 0,
  };
}

export function changeEvent(
  { cycle, core, low, high }: SystemEvent,
  from: string,
  to: string,
  cause: ChangeEvent["cause"],
): ChangeEvent {
  return { cycle, core, low, high, from, to, cause };
}

/** A change that the cache makes itself: an `update`, a `replace` or a `drop`. */
export function localChangeEvent(
  records: Uint32Array,
  at: number,
  place: SystemEvent,
  states: States,
  kind: TriggerKind,
): ChangeEvent {
  const from = states[quarter(records, at, 0)];
  if (kind !== "update") return changeEvent(place, from, INVALID, kind === "drop" ? "queue" : "replacement");
  const op = OPERATIONS[quarter(records, at, 2)];
  return changeEvent(
    place,
    from,
    states[quarter(records, at, 1)],
    op === "flush" || op === "invalidate" ? op : "access",
  );
}
