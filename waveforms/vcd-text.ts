import { HIGH, LOW, limbCount, RECORD_WORDS, TIME } from "../sim/changes.js";
import type { Channel } from "./tap.js";

const FLUSH_AT = 1 << 18;
/** Whole lines are kept ready for the values below this, which are most of the changes. */
const SMALL = 8;
const [B, Z, HASH, NEWLINE] = Buffer.from("bz#\n");

/** Up to eight characters as one float, so that a single store writes them all. */
function pack(text: string): number {
  const bytes = Buffer.alloc(8, " ");
  bytes.write(text, "latin1");
  return bytes.readDoubleLE();
}

const BINARY_DIGITS = Float64Array.from({ length: 256 }, (_, byte) => pack(byte.toString(2).padStart(8, "0")));

/** A short code from the printable characters above `$`, so that none looks like a keyword or a time. */
export function identifier(index: number): string {
  const [first, count] = [37, 90];
  const rest = index < count ? "" : identifier(Math.floor(index / count) - 1);
  return String.fromCharCode(first + (index % count)) + rest;
}

/** The body of a VCD as bytes. A long run writes hundreds of megabytes, so nothing here makes a string. */
export class VcdText {
  readonly #view: DataView;
  #length = 0;
  /** `SMALL` entries for each channel. A length of 0 means that the line is not kept. */
  readonly #lines: Float64Array;
  readonly #lineLengths: Uint8Array;
  /** What follows a channel's value on its line. */
  readonly #endings: Float64Array;
  readonly #endingLengths: Uint8Array;

  /** A channel's identifier follows from its place in the list. */
  constructor(
    private readonly write: (bytes: Uint8Array) => void,
    private readonly channels: readonly Channel[],
  ) {
    const longestInstant = channels.reduce((sum, { width }) => sum + width + 40, 0);
    this.#view = new DataView(new ArrayBuffer(FLUSH_AT + longestInstant));
    const endings = channels.map(({ width }, index) => `${width > 1 ? " " : ""}${identifier(index)}\n`);
    const lines = channels.flatMap(({ width, canFloat }, index) =>
      Array.from({ length: SMALL }, (_, value) => {
        const line = `${width > 1 ? "b" : ""}${value.toString(2)}${endings[index]}`;
        return line.length > 8 || width > 64 || canFloat ? "" : line;
      }),
    );
    this.#lines = Float64Array.from(lines, pack);
    this.#lineLengths = Uint8Array.from(lines, ({ length }) => length);
    this.#endings = Float64Array.from(endings, pack);
    this.#endingLengths = Uint8Array.from(endings, ({ length }) => length);
  }

  /** Writes the changes from `from` up to the next time, and says where that is. */
  changes(records: Uint32Array, from: number): number {
    const view = this.#view;
    const lines = this.#lines;
    const lineLengths = this.#lineLengths;
    if (this.#length >= FLUSH_AT) this.flush();
    let length = this.#length;
    let at = from;
    for (; at < records.length && records[at] !== TIME; at += RECORD_WORDS) {
      const channel = records[at];
      const line = channel * SMALL + (records[at + LOW] & (SMALL - 1));
      if (((records[at + LOW] & -SMALL) | records[at + HIGH]) === 0 && lineLengths[line] > 0) {
        view.setFloat64(length, lines[line], true);
        length += lineLengths[line];
        continue;
      }
      const { width, canFloat } = this.channels[channel];
      if (width > 1) view.setUint8(length++, B);
      if (canFloat && wordAt(records, at, width >> 5) >>> (width & 31) === 1) view.setUint8(length++, Z);
      else length = writeNumber(view, length, records, at, width);
      view.setFloat64(length, this.#endings[channel], true);
      length += this.#endingLengths[channel];
      if (width >= 64) at += (limbCount(width + Number(canFloat)) - 1) * RECORD_WORDS;
    }
    this.#length = length;
    return at;
  }

  /** A change of a channel of one bit. */
  bit(channel: number, isSet: boolean): void {
    const line = channel * SMALL + (isSet ? 1 : 0);
    this.#view.setFloat64(this.#length, this.#lines[line], true);
    this.#length += this.#lineLengths[line];
  }

  /** Starts an instant. */
  time(time: number): void {
    if (this.#length >= FLUSH_AT) this.flush();
    this.#view.setUint8(this.#length, HASH);
    this.#length = writeDecimal(this.#view, this.#length + 1, time);
    this.#view.setUint8(this.#length++, NEWLINE);
  }

  /** For what is rare, or long. */
  string(text: string): void {
    this.flush();
    this.write(Buffer.from(text, "latin1"));
  }

  flush(): void {
    const length = this.#length;
    this.#length = 0;
    if (length > 0) this.write(new Uint8Array(this.#view.buffer, 0, length));
  }
}

/** The `word`th 32 bits of the value whose records start at `at`. */
function wordAt(records: Uint32Array, at: number, word: number): number {
  return records[at + (word >> 1) * RECORD_WORDS + LOW + (word & 1)] | 0;
}

/** In binary, without leading zeros, which a reader puts back. Gives the place after it. */
function writeNumber(view: DataView, start: number, records: Uint32Array, at: number, width: number): number {
  if (width <= 64) {
    // No branch here depends on the value, since it would be mispredicted half the time.
    const low = records[at + LOW] | 0;
    const high = records[at + HIGH] | 0;
    const highZeros = Math.clz32(high);
    return writeWord(view, writeWord(view, start, high, highZeros), low, Math.clz32(low | 1) & -(highZeros >> 5));
  }
  let word = (width - 1) >> 5;
  while (word > 0 && wordAt(records, at, word) === 0) word--;
  let end = writeWord(view, start, wordAt(records, at, word), Math.clz32(wordAt(records, at, word) | 1));
  while (word > 0) end = writeWord(view, end, wordAt(records, at, --word), 0);
  return end;
}

/** All 32 digits are written every time. Those that are too many are overwritten by what comes next. */
function writeWord(view: DataView, start: number, word: number, skipped: number): number {
  const bits = word << skipped;
  view.setFloat64(start, BINARY_DIGITS[bits >>> 24], true);
  view.setFloat64(start + 8, BINARY_DIGITS[(bits >>> 16) & 0xff], true);
  view.setFloat64(start + 16, BINARY_DIGITS[(bits >>> 8) & 0xff], true);
  view.setFloat64(start + 24, BINARY_DIGITS[bits & 0xff], true);
  return start + 32 - skipped;
}

function writeDecimal(view: DataView, start: number, number: number): number {
  const isLong = number >= 1e9;
  const from = isLong ? writeDecimal(view, start, Math.floor(number / 1e9)) : start;
  let rest = (isLong ? number % 1e9 : number) | 0;
  let end = from + 1;
  for (let power = 10; power <= number && end < from + 9; power *= 10) end++;
  for (let at = end - 1; at >= from; at--) {
    const above = (rest / 10) | 0;
    view.setUint8(at, 48 + rest - 10 * above);
    rest = above;
  }
  return end;
}
