import { HIGH, LOW, limbCount, RECORD_WORDS, TIME, timeAt } from "../sim/changes.js";
import { type Scope, scopeTree } from "./names.js";
import type { Tap } from "./tap.js";
import { packText, VcdText } from "./vcd-text.js";

const [ZERO, B, Z, HASH, NEWLINE] = Buffer.from("0bz#\n");

interface Variable {
  readonly width: number;
  readonly canFloat: boolean;
  readonly limbs: number;
  /** What follows the value on its line. */
  readonly ending: number;
  readonly endingLength: number;
}

/** Streams a tap's changes as a plain IEEE 1364 value change dump. */
export class VcdWriter {
  readonly #text: VcdText;
  readonly #variables: Variable[];
  /** The kernel only knows rising edges, so the clocks are drawn from their periods. */
  readonly #clocks: (Variable & { period: number; isHigh: boolean; nextChange: number })[];
  #now = -1;
  #stamped = -1;
  #isInDumpvars = false;

  constructor(
    private readonly tap: Tap,
    write: (bytes: Uint8Array) => void,
  ) {
    const { channels, simulator } = tap;
    const { clocks } = simulator.kernel;
    this.#text = new VcdText(
      write,
      channels.reduce((most, { width }) => Math.max(most, width), 0) + 64 * (clocks.length + 2),
    );
    this.#clocks = clocks.map(({ period }, index) => ({
      ...variable(index, 1, false),
      period,
      isHigh: false,
      nextChange: 0,
    }));
    this.#variables = channels.map(({ width, canFloat }, index) => variable(clocks.length + index, width, canFloat));
    const header = [
      "$version Snoopwire $end",
      "$timescale 1ns $end",
      ...this.#declare(scopeTree(tap)),
      "$enddefinitions $end",
    ];
    this.#text.string(`${header.join("\n")}\n`);
    tap.listen((records) => this.#changes(records));
  }

  /** Ends just before the main clock's next edge, so that the last values can be seen. */
  close(): void {
    this.tap.stop();
    const last = Math.max(this.tap.endTime, this.#now);
    const ends = this.#clocks.map(({ period }) => (Math.floor(last / period) + 1) * period - 1);
    // No clock is drawn as far as an edge that was never taken.
    if (this.#now >= 0) this.#moveTo(Math.min(...ends));
    this.#now = ends[0];
    this.#stamp();
    this.#text.flush();
  }

  #declare(scope: Scope): string[] {
    const variables = scope.variables.map(({ name, signal }, index) => {
      const width = signal?.type.width ?? 1;
      const code = identifier(signal ? this.#clocks.length + signal.channel : index);
      return `$var ${signal?.isRegister ? "reg" : "wire"} ${width} ${code} ${name}${width > 1 ? ` [${width - 1}:0]` : ""} $end`;
    });
    const inner = [...scope.scopes.values()].flatMap((child) => this.#declare(child));
    return [`$scope module ${scope.name} $end`, ...variables, ...inner, "$upscope $end"];
  }

  #changes(records: Uint32Array): void {
    const text = this.#text;
    for (let at = 0; at < records.length; at += RECORD_WORDS) {
      if (records[at] === TIME) {
        this.#moveTo(timeAt(records, at));
        continue;
      }
      const variable = this.#variables[records[at]];
      this.#stamp();
      if (variable.width > 1) text.character(B);
      if (variable.canFloat && wordAt(records, at, variable.width >> 5) >>> (variable.width & 31) === 1)
        text.character(Z);
      else if (variable.width === 1) text.character(ZERO + records[at + LOW]);
      else this.#number(records, at, variable.width);
      text.packed(variable.ending, variable.endingLength);
      text.flushIfFull();
      at += (variable.limbs - 1) * RECORD_WORDS;
    }
  }

  /** Without leading zeros, which a reader puts back. */
  #number(records: Uint32Array, at: number, width: number): void {
    let word = (width - 1) >> 5;
    while (word > 0 && wordAt(records, at, word) === 0) word--;
    const top = wordAt(records, at, word);
    this.#text.binary(top, 32 - Math.clz32(top | 1));
    while (word > 0) this.#text.binary(wordAt(records, at, --word), 32);
  }

  #moveTo(time: number): void {
    if (this.#isInDumpvars) this.#text.string("$end\n");
    this.#isInDumpvars = this.#now < 0;
    if (this.#isInDumpvars) this.#begin(time);
    for (;;) {
      let clock = this.#clocks[0];
      for (const other of this.#clocks) if (other.nextChange < clock.nextChange) clock = other;
      if (clock.nextChange > time) break;
      this.#now = clock.nextChange;
      this.#setClock(clock, !clock.isHigh);
      clock.nextChange += clock.isHigh ? Math.floor(clock.period / 2) : Math.ceil(clock.period / 2);
      this.#text.flushIfFull();
    }
    // A restored snapshot can turn the time back, which a dump cannot.
    this.#now = Math.max(this.#now, time);
  }

  #begin(time: number): void {
    this.#now = time;
    this.#stamp();
    this.#text.string("$dumpvars\n");
    for (const clock of this.#clocks) {
      const rose = time - (time % clock.period);
      const falls = rose + Math.floor(clock.period / 2);
      this.#setClock(clock, time < falls);
      clock.nextChange = clock.isHigh ? falls : rose + clock.period;
    }
  }

  #setClock(clock: Variable & { isHigh: boolean }, isHigh: boolean): void {
    clock.isHigh = isHigh;
    this.#stamp();
    this.#text.character(ZERO + Number(isHigh));
    this.#text.packed(clock.ending, clock.endingLength);
  }

  #stamp(): void {
    if (this.#stamped === this.#now) return;
    this.#stamped = this.#now;
    this.#text.character(HASH);
    this.#text.decimal(this.#now);
    this.#text.character(NEWLINE);
  }
}

function variable(index: number, width: number, canFloat: boolean): Variable {
  const ending = `${width > 1 ? " " : ""}${identifier(index)}\n`;
  return {
    width,
    canFloat,
    limbs: limbCount(width + Number(canFloat)),
    ending: packText(ending),
    endingLength: ending.length,
  };
}

/** The `word`th 32 bits of the value whose records start at `at`. */
function wordAt(records: Uint32Array, at: number, word: number): number {
  return records[at + (word >> 1) * RECORD_WORDS + (word & 1 ? HIGH : LOW)];
}

/** A short code from the printable characters above `$`, so that none looks like a keyword or a time. */
function identifier(index: number): string {
  const [first, count] = [37, 90];
  return (
    String.fromCharCode(first + (index % count)) + (index < count ? "" : identifier(Math.floor(index / count) - 1))
  );
}
