import { READ, WRITE } from "../block-writer.js";
import { Words } from "../words.js";
import type { TraceFormat } from "./format.js";

const KINDS = new Words({ R: READ, W: WRITE }, "is not R or W");

/** What Pin's `pinatrace` tool prints. One version of it adds a size and the data, which are dropped. */
export const pin: TraceFormat = {
  name: "pin",
  example: "0x4005b6: W 0x7ffd3a58",
  namesCores: false,
  read(line, accesses) {
    line.label();
    const op = line.word(KINDS);
    line.address();
    line.size();
    line.data();
    if (line.end()) accesses.add(op, line);
  },
};
