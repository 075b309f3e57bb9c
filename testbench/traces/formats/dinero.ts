import { READ, WRITE } from "../block-writer.js";
import { Words } from "../words.js";
import { WHICH_NUMBERED_FORMAT } from "./cs4223.js";
import type { TraceFormat } from "./format.js";

const FETCH = 100;
const LABELS = new Words({ 0: READ, 1: WRITE, 2: FETCH }, "is not 0 (read), 1 (write) or 2 (instruction fetch)");

const HAS_PREFIX = `has 0x, unlike other lines. ${WHICH_NUMBERED_FORMAT}`;
const SIZE_OR_ADDRESS =
  "may be a Dinero size, or an address after a core and a numbered operation; write r or w, or choose --format dinero";

/** Dinero's `din` format. Instruction fetches do not reach a data cache. */
export const dinero: TraceFormat = {
  name: "dinero",
  example: "0 7ffd3a58",
  namesCores: false,
  read(line, accesses) {
    const label = line.word(LABELS);
    line.address();
    if (line.guessed && line.prefixed) line.refuse(HAS_PREFIX);
    if (line.guessed && line.more() && line.high === 0 && line.low >>> 0 <= 1) {
      line.address();
      line.refuse(SIZE_OR_ADDRESS);
    }
    line.size();
    if (line.end() && label !== FETCH) accesses.add(label, line);
  },
};
