import type { Transaction } from "../../hdl/protocols/table.js";

/** What one core's cache has done. An untimed model has no stall cycles. */
export interface ReferenceCounters {
  reads: number;
  writes: number;
  readMisses: number;
  writeMisses: number;
  evictions: number;
  dirtyEvictions: number;
  invalidations: number;
  updates: number;
  flushes: number;
  cacheToCache: number;
  retries: number;
  /** Zeros are left out. */
  bus: Partial<Record<Transaction, number>>;
  /** By `"from>to"`. Zeros are left out. */
  transitions: Record<string, number>;
}

export function zeroCounters(): ReferenceCounters {
  return {
    reads: 0,
    writes: 0,
    readMisses: 0,
    writeMisses: 0,
    evictions: 0,
    dirtyEvictions: 0,
    invalidations: 0,
    updates: 0,
    flushes: 0,
    cacheToCache: 0,
    retries: 0,
    bus: {},
    transitions: {},
  };
}
