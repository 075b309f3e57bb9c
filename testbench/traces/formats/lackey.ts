import { READ, WRITE } from "../block-writer.js";
import { Words } from "../words.js";
import type { TraceFormat } from "./format.js";

const MODIFY = 100;
const CODE = 101;
const KINDS = new Words({ L: READ, S: WRITE, M: MODIFY, I: CODE, SB: CODE }, "is not L, S, M or I");

/** What `valgrind --tool=lackey --trace-mem=yes` prints. Instructions and superblocks do not reach a data cache. */
export const lackey: TraceFormat = {
  name: "lackey",
  example: "L 7ffd3a58,8",
  namesCores: false,
  read(line, accesses) {
    const kind = line.word(KINDS);
    line.address();
    line.size();
    if (!line.end() || kind === CODE) return;
    if (kind !== WRITE) accesses.add(READ, line);
    if (kind !== READ) accesses.add(WRITE, line);
  },
};
