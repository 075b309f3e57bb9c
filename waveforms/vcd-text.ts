const FLUSH_AT = 1 << 18;

/** Up to eight characters as one float, so that a single store writes them all. */
export function packText(text: string): number {
  const bytes = Buffer.alloc(8);
  bytes.write(text, "latin1");
  return bytes.readDoubleLE();
}

const BINARY_DIGITS = Float64Array.from({ length: 256 }, (_, byte) => packText(byte.toString(2).padStart(8, "0")));

/** A buffer of ASCII. A long run writes hundreds of megabytes, so nothing here makes a string. */
export class VcdText {
  readonly #bytes: Buffer;
  readonly #view: DataView;
  #length = 0;

  /** @param longestLine How much may be added between two calls of `flushIfFull`. */
  constructor(
    private readonly write: (bytes: Uint8Array) => void,
    longestLine: number,
  ) {
    this.#bytes = Buffer.alloc(FLUSH_AT + longestLine + 8);
    this.#view = new DataView(this.#bytes.buffer, this.#bytes.byteOffset, this.#bytes.length);
  }

  character(code: number): void {
    this.#bytes[this.#length++] = code;
  }

  packed(text: number, length: number): void {
    this.#view.setFloat64(this.#length, text, true);
    this.#length += length;
  }

  /** The lowest `count` bits, from 1 to 32 of them. */
  binary(bits: number, count: number): void {
    const end = this.#length + count;
    for (let at = this.#length, rest = bits << (32 - count); at < end; at += 8, rest <<= 8) {
      this.#view.setFloat64(at, BINARY_DIGITS[rest >>> 24], true);
    }
    this.#length = end;
  }

  decimal(number: number): void {
    if (number >= 1e9) this.decimal(Math.floor(number / 1e9));
    let rest = (number % 1e9) | 0;
    let digits = 1;
    for (let power = 10; power <= number && digits < 9; power *= 10) digits++;
    for (let at = this.#length + digits - 1; at >= this.#length; at--) {
      const above = (rest / 10) | 0;
      this.#bytes[at] = 48 + rest - 10 * above;
      rest = above;
    }
    this.#length += digits;
  }

  /** For what is rare, or long. */
  string(text: string): void {
    this.flush();
    this.write(Buffer.from(text, "latin1"));
  }

  flushIfFull(): void {
    if (this.#length >= FLUSH_AT) this.flush();
  }

  flush(): void {
    const length = this.#length;
    this.#length = 0;
    if (length > 0) this.write(this.#bytes.subarray(0, length));
  }
}
