import type { Machine } from "../../hdl/coherence/machine.js";
import type { Transaction } from "../../hdl/protocols/table.js";
import { misuse } from "../../sim/probe.js";

/** A byte address. An access touches the word that holds it. */
export type Address = number | bigint;

export function checkAddress({ addressWidth }: Machine, address: Address): bigint {
  const isWhole = typeof address === "bigint" || Number.isSafeInteger(address);
  if (isWhole && address >= 0 && address < 1n << BigInt(addressWidth)) return BigInt(address);
  throw misuse("OUT OF RANGE", `there is no address ${address}`, `Addresses have ${addressWidth} bits.`);
}

/** The words of one beat of the data bus, the lowest address first. */
export function wordsOfBeat({ busWidth, word }: Machine, beat: bigint): number[] {
  return Array.from({ length: busWidth / word }, (_, lane) =>
    Number(BigInt.asUintN(8 * word, beat >> BigInt(8 * word * lane))),
  );
}

export function beatOfWords({ word }: Machine, words: readonly number[]): bigint {
  return words.reduce((beat, value, lane) => beat | (BigInt(value) << BigInt(8 * word * lane)), 0n);
}

/** Which word of its beat an address points at. */
export function laneOf({ busWidth, word }: Machine, address: bigint): number {
  return Math.floor(Number(address % BigInt(busWidth)) / word);
}

export function fitsWord({ word }: Machine, value: number): boolean {
  return Number.isInteger(value) && value >= 0 && value < 2 ** (8 * word);
}

/** What a command moves in its data phase. */
export const PAYLOADS: Record<Transaction, "line" | "word" | "nothing"> = {
  BusRd: "line",
  BusRdX: "line",
  BusUpgr: "nothing",
  BusUpd: "word",
  BusWr: "word",
  BusWB: "line",
};
