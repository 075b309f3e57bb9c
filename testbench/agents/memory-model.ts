import type { Machine } from "../../hdl/coherence/machine.js";
import { type MemoryProbe, misuse } from "../../sim/probe.js";
import { type Address, beatOfWords, checkAddress, fitsWord, laneOf, wordsOfBeat } from "./words.js";

/** Main memory, as a test sees it: word by word, in no time, and behind the caches' backs. It starts as zeros. */
export class MemoryModel {
  /** @internal */
  constructor(
    private readonly machine: Machine,
    private readonly rows: MemoryProbe,
    private readonly onWrite?: (address: bigint, value: number) => void,
  ) {}

  read(address: Address): number {
    const { words, lane } = this.#find(address);
    return words[lane];
  }

  /** Writes one word, or several in a row. */
  write(address: Address, ...values: number[]): void {
    const { machine } = this;
    for (const [index, value] of values.entries()) {
      if (!fitsWord(machine, value)) {
        throw misuse("WIDTH MISMATCH", `memory is given ${value}`, `A word is ${8 * machine.word} bits, unsigned.`);
      }
      const place = checkAddress(this.machine, address) + BigInt(index * machine.word);
      const { row, words, lane } = this.#find(place);
      this.rows.write(row, beatOfWords(machine, words.with(lane, value)));
      this.onWrite?.(place, value);
    }
  }

  #find(address: Address) {
    const place = checkAddress(this.machine, address);
    const row = place / BigInt(this.machine.busWidth);
    return { row, words: wordsOfBeat(this.machine, this.rows.read(row)), lane: laneOf(this.machine, place) };
  }
}
