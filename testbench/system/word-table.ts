import { AddressMap } from "../../sim/address-map.js";

const BYTE_MASKS = Array.from({ length: 16 }, (_, enables) =>
  [0, 1, 2, 3].reduce((mask, byte) => mask | (((enables >> byte) & 1) * 0xff * 2 ** (8 * byte)), 0),
);

/** `old`, with the enabled bytes taken from `fresh`. */
export function mergeWord(old: number, fresh: number, byteEnable: number): number {
  const mask = BYTE_MASKS[byteEnable];
  return ((old & ~mask) | (fresh & mask)) >>> 0;
}

/** A number for each word of a 64-bit address space, 0 until it is set. */
export class WordTable {
  readonly #shift: number;
  readonly #words = new AddressMap();
  #values = new Uint32Array(1024);

  constructor(wordBytes: number) {
    this.#shift = Math.log2(wordBytes);
  }

  get isEmpty(): boolean {
    return this.#words.size === 0;
  }

  has(low: number, high: number): boolean {
    return this.#words.find(low >>> this.#shift, high) >= 0;
  }

  get(low: number, high: number): number {
    const index = this.#words.find(low >>> this.#shift, high);
    return index < 0 ? 0 : this.#values[index];
  }

  set(low: number, high: number, value: number): void {
    const index = this.#words.add(low >>> this.#shift, high);
    if (index === this.#values.length) {
      const larger = new Uint32Array(2 * index);
      larger.set(this.#values);
      this.#values = larger;
    }
    this.#values[index] = value;
  }
}
