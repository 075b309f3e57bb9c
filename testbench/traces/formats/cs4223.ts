import { READ, WRITE } from "../block-writer.js";
import { Words } from "../words.js";
import type { TraceFormat } from "./format.js";

const OTHER_WORK = 100;
const LABELS = new Words({ 0: READ, 1: WRITE, 2: OTHER_WORK }, "is not 0 (load), 1 (store) or 2 (other work)");

export const WHICH_NUMBERED_FORMAT =
  "CS4223 writes 0x and Dinero does not, and they read label 2 differently; choose --format cs4223 or --format dinero";
const NO_PREFIX = `has no 0x, unlike other lines. ${WHICH_NUMBERED_FORMAT}`;

/** The traces of the National University of Singapore's course: a label, then an address or a number of cycles. */
export const cs4223: TraceFormat = {
  name: "cs4223",
  example: "0 0x7ffd3a58",
  namesCores: false,
  read(line, accesses) {
    const label = line.word(LABELS);
    line.address();
    if (line.guessed && !line.prefixed) line.refuse(NO_PREFIX);
    if (label !== OTHER_WORK) {
      if (line.end()) accesses.add(label, line);
      return;
    }
    const idle = accesses.idle + (line.low >>> 0);
    if (line.high !== 0 || idle >= 2 ** 32) line.refuse("makes more cycles before one access than fit in 32 bits");
    if (line.end()) accesses.idle = idle;
  },
};
