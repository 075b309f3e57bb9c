import type { BlockWriter } from "../block-writer.js";
import type { LineScanner } from "../line-scanner.js";

/** One way of writing accesses, a line each. */
export interface TraceFormat {
  /** For `--format` and the summary. */
  readonly name: string;
  /** A typical line, for messages. */
  readonly example: string;
  /** Whether lines name their core. If not, a file is one core. */
  readonly namesCores: boolean;
  /** Reads the line's fields, and adds its accesses only if `line.end()` holds. */
  read(line: LineScanner, accesses: BlockWriter): void;
  /** An optional shortcut: reads a run of common lines, one access each, as `read` would, and returns where it stopped. */
  readRun?(text: Uint8Array, from: number, accesses: BlockWriter, cores: number): number;
}
