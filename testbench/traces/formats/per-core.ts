import { OPERATIONS } from "../../../hdl/coherence/operations.js";
import { type BlockWriter, READ, WRITE } from "../block-writer.js";
import type { LineScanner } from "../line-scanner.js";
import { isFence, SPELLINGS, storesValue } from "../spellings.js";
import { Words } from "../words.js";
import type { TraceFormat } from "./format.js";

const OPERATION_WORDS = new Words(
  Object.fromEntries(OPERATIONS.flatMap((op, index) => SPELLINGS[op].map((word) => [word, index]))),
  `is not an operation (${OPERATIONS.map((op) => SPELLINGS[op][0]).join(", ")})`,
);

/** An operation, an address and perhaps a value. */
export const perCore: TraceFormat = {
  name: "per-core",
  example: "r 0x2f0710",
  namesCores: false,
  read(line, accesses) {
    const op = line.word(OPERATION_WORDS);
    if (op === READ || op === WRITE) {
      line.address();
      if (line.more()) readValues(op, line, accesses);
      else if (line.end()) accesses.add(op, line);
    } else if (isFence(OPERATIONS[op])) {
      // A table with an address in every row has one for its fences too.
      if (line.more()) line.address();
      line.high = line.low = 0;
      if (line.end()) accesses.add(op, line);
    } else {
      line.address();
      readValues(op, line, accesses);
    }
  },
};

/** A value after a read is what some other machine saw, and is dropped. */
function readValues(op: number, line: LineScanner, accesses: BlockWriter): void {
  line.refuseThousands();
  const compares = OPERATIONS[op] === "compareSwap";
  const expected = compares ? line.value() : 0;
  const hasValue = compares || line.more();
  const value = hasValue ? line.value() : 0;
  if (!line.end()) return;
  const row = accesses.add(op, line);
  if (!hasValue || !storesValue(OPERATIONS[op])) return;
  accesses.block.hasValue[row] = 1;
  accesses.block.value[row] = value;
  accesses.block.expected[row] = expected;
}
