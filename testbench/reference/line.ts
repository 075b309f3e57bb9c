import { INVALID } from "../../hdl/protocols/table.js";

/** What a word holds in a cache that never fetched it. It differs from every real value. */
export const NO_DATA = -1;

/** Never changed in place, so caches and memory can share one array. */
export type Words = readonly number[];

/** One line of memory, as every cache and the memory hold it. */
export interface Line {
  readonly states: string[];
  readonly copies: Words[];
  memory: Words;
}

/** A store to the bits of `mask` in one word. */
export interface Store {
  readonly word: number;
  readonly value: number;
  readonly mask: number;
}

/** A line of zeros that no cache holds. */
export function uncachedLine(cores: number, words: number): Line {
  return {
    states: new Array(cores).fill(INVALID),
    copies: new Array(cores).fill(new Array(words).fill(NO_DATA)),
    memory: new Array(words).fill(0),
  };
}

export function afterStore(words: Words, { word, value, mask }: Store): Words {
  return words.with(word, ((words[word] & ~mask) | (value & mask)) >>> 0);
}

/** Identifies the line's states in all caches. No state's name has a line break in it. */
export function statesKey(line: Line): string {
  return line.states.join("\n");
}
