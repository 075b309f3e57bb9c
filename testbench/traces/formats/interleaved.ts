import type { TraceFormat } from "./format.js";
import { perCore } from "./per-core.js";
import { readPlainLines } from "./plain-lines.js";

/** All cores in one file: a core's number, then a line of the per-core format. */
export const interleaved: TraceFormat = {
  name: "interleaved",
  example: "0 r 7ffd3a58",
  namesCores: true,
  read(line, accesses) {
    accesses.core = line.core();
    perCore.read(line, accesses);
  },
  readRun: readPlainLines,
};
