import type { Operation } from "../../hdl/coherence/operations.js";
import type { Transaction } from "../../hdl/protocols/table.js";

/**
 * What the monitor sees on the wires.
 * Addresses come in 32-bit halves, because a bigint for each access would cost more than simulating it.
 */
export interface SystemEvent {
  cycle: number;
  core: number;
  low: number;
  high: number;
}

export interface AccessEvent extends SystemEvent {
  op: Operation;
  data: number;
  expected: number;
  byteEnable: number;
  /** The word before the access. */
  result: number;
}

export interface TransactionEvent extends SystemEvent {
  /** `none`: the master had the bus, and needed no transaction. */
  command: Transaction | "none";
  startCycle: number;
  /** It was blocked, and had no effect. */
  retried: boolean;
  /** It is the write-back that a retry left owing, and has nothing to do with `op` and `state`. */
  owed: boolean;
  /** The access that the master is working on, and the state of that access's line. */
  op: Operation;
  state: string;
  /** The cache that supplied the line, or -1. */
  supplier: number;
  readsMemory: boolean;
  writesMemory: boolean;
  /** The master keeps the bus for another transaction. */
  keeps: boolean;
}

/** A cache that holds the line sees a transaction finish. After a retry, that is its own write-back. */
export interface SnoopEvent extends SystemEvent {
  command: Transaction;
  from: string;
  to: string;
  supplied: boolean;
  updated: boolean;
  /** The invalidation went into the queue, and the tag array is as it was. */
  queued: boolean;
}

/** A state is written into a tag array. */
export interface ChangeEvent extends SystemEvent {
  from: string;
  to: string;
  /** `queue`: a queued invalidation is applied. */
  cause: "access" | "replacement" | "flush" | "invalidate" | "snoop" | "queue";
}

/** A word goes into main memory. `core` means nothing. */
export interface StorageEvent extends SystemEvent {
  data: number;
  byteEnable: number;
}

/** A cache has an access in hand while another master's transaction is on that line, or on the line of its victim. */
export interface ContentionEvent extends SystemEvent {
  phase: "address" | "snoop" | "finish";
  command: Transaction;
  op: Operation;
  /** Of the access's own line. */
  state: string;
  /** The transaction is on the line that would make room for the access. */
  isVictim: boolean;
  /** The cache is asking for the bus. */
  requests: boolean;
}

/** Within one cycle the calls come in this order, except that changes by the `queue` come after `wroteClean`. */
export interface SystemListener {
  /** A processor's request was not done in its first cycle. */
  stalled?(event: SystemEvent): void;
  /** These wires are only watched if some listener asks. */
  contended?(event: ContentionEvent): void;
  stored?(event: StorageEvent): void;
  transaction?(event: TransactionEvent): void;
  snooped?(event: SnoopEvent): void;
  changed?(event: ChangeEvent): void;
  /** A cache performed an access. */
  committed?(event: AccessEvent): void;
  /** A processor saw `done`. With a store buffer, a store commits later, and a load may never reach the cache. */
  retired?(event: AccessEvent): void;
  /** A cache performed a store that left it with no dirty copy of the line. */
  wroteClean?(event: SystemEvent): void;
  /** The end of a cycle that had a transaction, a change of state or a clean store. */
  settled?(cycle: number): void;
}

export function addressOf({ low, high }: Pick<SystemEvent, "low" | "high">): bigint {
  return (BigInt(high) << 32n) | BigInt(low);
}

export function hex(number: number | bigint): string {
  return `0x${number.toString(16)}`;
}
