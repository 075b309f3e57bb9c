import { MAX_CORES } from "./access.js";
import { endsLine } from "./text.js";
import type { Words } from "./words.js";

const [TAB, SPACE, COMMA, MINUS, ZERO, COLON, SEMICOLON, LETTER_P, LETTER_X] = Buffer.from("\t ,-0:;px");
const LOWER_CASE = 0x20;

/** Each byte's value as a hexadecimal digit, or 16. */
export const DIGITS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const digit = Number.parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(digit) ? 16 : digit;
});

const isBlank = (byte: number): boolean => byte === SPACE || byte === TAB;
const isDelimiter = (byte: number): boolean => byte === COMMA || byte === SEMICOLON;

/**
 * Reads one line's fields straight from its bytes, making no strings or objects. A wrong field does not throw: the
 * first is noted in `problem` and `end()` says no, so a format reads all its fields and asks once.
 */
export class LineScanner {
  /** Ends with a line's end, which no method passes. */
  bytes: Uint8Array = Buffer.alloc(0);
  at = 0;
  /** The halves of the last address, and whether it began with `0x`. */
  high = 0;
  low = 0;
  prefixed = false;
  /** Completes a sentence that starts with the field at `problemAt`. */
  problem: string | undefined = undefined;
  problemAt = 0;
  private fieldAt = 0;
  private readonly pastLastCore: string;

  /** `guessed`: the format was recognised and not named, so a line that may be another format's is refused. */
  constructor(
    readonly guessed: boolean,
    readonly cores = MAX_CORES,
  ) {
    this.pastLastCore =
      cores === MAX_CORES
        ? `is past the limit of ${MAX_CORES} cores, 0 to ${MAX_CORES - 1}`
        : `is past the last core: --cores ${cores} makes that ${cores - 1}`;
  }

  start(at: number): void {
    this.problem = undefined;
    this.at = this.afterBlanks(at);
  }

  /** A decimal number, with or without `P` before it and `:` after it. */
  core(): number {
    const { bytes } = this;
    this.fieldAt = this.at;
    const first = (bytes[this.at] | LOWER_CASE) === LETTER_P ? this.at + 1 : this.at;
    let at = first;
    let core = 0;
    for (; DIGITS[bytes[at]] < 10; at++) core = core * 10 + DIGITS[bytes[at]];
    const isNumber = at > first;
    if (!this.endField(bytes[at] === COLON ? at + 1 : at) || !isNumber) this.refuse("is not a core's number");
    else if (core >= this.cores) this.refuse(this.pastLastCore);
    return core;
  }

  /** The meaning of one of the given words. */
  word({ next, meaning, problem }: Words): number {
    const { bytes } = this;
    let at = this.at;
    this.fieldAt = at;
    let state = 0;
    for (let to = next[bytes[at]]; to !== 0; to = next[to * 256 + bytes[++at]]) state = to;
    if (!this.endField(at) || meaning[state] < 0) this.refuse(problem);
    return meaning[state];
  }

  /** Up to 64 bits in hexadecimal, left in `high` and `low`. */
  address(): void {
    if (!this.endField(this.hexadecimal())) this.refuse("is not a hexadecimal address");
  }

  /** The address of an instruction, and its colon. */
  label(): void {
    const at = this.hexadecimal();
    if (this.bytes[at] === COLON) this.endField(at + 1);
    else this.refuse("is not an instruction's address and a colon");
  }

  /** Refuses an address that only starts a number with a thousands separator, as in `w;1 000` or `w 1,000`. */
  refuseThousands(): void {
    if (this.prefixed || this.at - this.fieldAt > 4 || this.bytes[this.at - 1] === this.bytes[this.fieldAt - 1]) return;
    const text = String.fromCharCode(...this.bytes.subarray(this.fieldAt - 1, this.at + 4));
    if (/^[,;\t]\d{1,3} \d{3}\W|^[ ;\t]\d{1,3},\d{3}\W/.test(text)) {
      this.refuse("may be the start of a number with a thousands separator; write the address with 0x");
    }
  }

  /** 32 bits, in decimal or with `0x` in hexadecimal. A negative number gives its two's complement. */
  value(): number {
    const { bytes } = this;
    this.fieldAt = this.at;
    const negative = bytes[this.at] === MINUS;
    let at = negative ? this.at + 1 : this.at;
    const base = this.hasPrefix(at) ? 16 : 10;
    if (base === 16) at += 2;
    const first = at;
    let value = 0;
    for (; DIGITS[bytes[at]] < base; at++) value = value * base + DIGITS[bytes[at]];
    if (!this.endField(at) || at === first) this.refuse("is not a value, in decimal or with 0x in hexadecimal");
    else if (value > (negative ? 2 ** 31 : 2 ** 32 - 1)) this.refuse("does not fit in 32 bits");
    return negative ? -value : value;
  }

  /** Passes over a size, if there is one. Nothing uses it, and a published trace has `1x`, so a letter may follow. */
  size(): void {
    if (!this.more()) return;
    const { bytes } = this;
    this.fieldAt = this.at;
    let at = this.hasPrefix(this.at) ? this.at + 2 : this.at;
    const first = at;
    while (DIGITS[bytes[at]] < 10) at++;
    const digits = at - first;
    if ((bytes[at] | LOWER_CASE) > 0x60 && (bytes[at] | LOWER_CASE) <= 0x7a) at++;
    if (!this.endField(at) || digits === 0 || digits > 4) this.refuse("is not a size in bytes");
  }

  /** Passes over hexadecimal data of any width, if there is some. */
  data(): void {
    if (!this.more()) return;
    this.fieldAt = this.at;
    let at = this.hasPrefix(this.at) ? this.at + 2 : this.at;
    while (DIGITS[this.bytes[at]] < 16) at++;
    if (!this.endField(at)) this.refuse("is not hexadecimal data");
  }

  /** Whether another field follows. */
  more(): boolean {
    return !endsLine(this.bytes[this.at]);
  }

  /** Whether the line is over and every field was right. */
  end(): boolean {
    if (this.more()) {
      this.fieldAt = this.at;
      this.refuse("is one field too many");
    }
    return this.problem === undefined;
  }

  /** Finds fault with the field that was read last. */
  refuse(problem: string): void {
    if (this.problem !== undefined) return;
    this.problem = problem;
    this.problemAt = this.fieldAt;
  }

  /** Returns where the digits end. */
  private hexadecimal(): number {
    const { bytes } = this;
    let at = this.at;
    this.fieldAt = at;
    this.prefixed = this.hasPrefix(at);
    // printf("0x%8x") puts blanks after the prefix.
    if (this.prefixed) at = this.afterBlanks(at + 2);
    const first = at;
    let lost = 0;
    let high = 0;
    let low = 0;
    for (let digit = DIGITS[bytes[at]]; digit < 16; digit = DIGITS[bytes[++at]]) {
      lost |= high >>> 28;
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    if (at === first) this.refuse("is not a hexadecimal address");
    if (lost !== 0) this.refuse("does not fit in 64 bits");
    this.high = high;
    this.low = low;
    return at;
  }

  /** Moves to the next field, and says whether this one does end at `end`. Two commas hold an empty field. */
  private endField(end: number): boolean {
    let at = this.afterBlanks(end);
    if (isDelimiter(this.bytes[at])) at = this.afterBlanks(at + 1);
    this.at = at;
    return at > end || endsLine(this.bytes[at]);
  }

  private afterBlanks(from: number): number {
    let at = from;
    while (isBlank(this.bytes[at])) at++;
    return at;
  }

  private hasPrefix(at: number): boolean {
    return this.bytes[at] === ZERO && (this.bytes[at + 1] | LOWER_CASE) === LETTER_X;
  }
}
