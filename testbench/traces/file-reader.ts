import type { AccessBlock } from "./access.js";
import { BlockWriter } from "./block-writer.js";
import { type Layout, lineError } from "./layout.js";
import { LineScanner } from "./line-scanner.js";
import { BINARY, BrokenText, isBinary, lineEnd, MAX_LINE_BYTES, nextLine, TOO_LONG, textOf } from "./text.js";
import { describeProblem, readTidy, tidy } from "./untidy-line.js";

/** One pass over one file. A clean line is read where it lies; any other is tidied and read again. */
export class FileReader {
  /** How many of the file's own bytes have been taken. */
  bytesRead = 0;
  private lineNumber = 1;
  private readonly line: LineScanner;
  private readonly accesses: BlockWriter;

  /** `core` is the file's own, for a format whose lines name none. Lines that do must stay below `cores`. */
  constructor(
    private readonly layout: Layout,
    core: number,
    cores: number | undefined,
  ) {
    this.line = new LineScanner(layout.guessed, cores);
    this.accesses = new BlockWriter(core);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<AccessBlock> {
    const { accesses } = this;
    const pieces = textOf(this.layout.source, (bytes) => {
      this.bytesRead = bytes;
    });
    try {
      for await (const text of pieces) {
        for (let at = 0; at < text.length; ) {
          at = this.readLines(text, at);
          if (accesses.hasRoom) continue;
          yield accesses.block;
          accesses.clear();
        }
      }
    } catch (error) {
      throw error instanceof BrokenText ? lineError(this.layout.source, this.lineNumber, error.message) : error;
    }
    if (accesses.block.length > 0) yield accesses.block;
  }

  /** Reads until the text ends or the block is full, and returns where it stopped. */
  private readLines(text: Buffer, from: number): number {
    const { line, accesses } = this;
    const { format, columns, tabTable } = this.layout;
    let at = from;
    line.bytes = text;
    while (at < text.length && accesses.hasRoom) {
      if (format.readRun && !columns) {
        const before = accesses.block.length;
        at = format.readRun(text, at, accesses, line.cores);
        this.lineNumber += accesses.block.length - before;
        if (at === text.length || !accesses.hasRoom) break;
      }
      tabTable?.checkAddress(text, at);
      line.start(at);
      if (line.more() && !columns) format.read(line, accesses);
      const clean = !columns && line.problem === undefined && line.at - at <= MAX_LINE_BYTES;
      at = nextLine(text, clean ? line.at : this.readUntidyLine(text, at));
      this.lineNumber++;
    }
    return at;
  }

  /** Returns where the line ends. */
  private readUntidyLine(text: Buffer, at: number): number {
    const { format, headings, columns } = this.layout;
    const end = lineEnd(text, at);
    if (end - at > MAX_LINE_BYTES) throw new BrokenText(TOO_LONG);
    const raw = text.toString("utf8", at, end);
    if (isBinary(raw)) throw new BrokenText(BINARY);
    const tidied = tidy(raw);
    // A heading comes again where files were joined.
    if (tidied === "" || headings.some((heading) => heading.text === tidied)) return end;
    const fields = columns?.arrange(raw) ?? tidied;
    if (!readTidy(fields, format, this.line, this.accesses)) {
      throw new BrokenText(describeProblem(fields, format, this.line));
    }
    this.line.bytes = text;
    return end;
  }
}
