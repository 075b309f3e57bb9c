import { AccessBlock } from "../access.js";
import { type BlockWriter, READ, WRITE } from "../block-writer.js";
import { DIGITS } from "../line-scanner.js";

/** By letter. Reads and writes come in no order, so a branch on them would be mispredicted. */
const OPS = Int8Array.from({ length: 256 }, (_, byte) => {
  return { r: READ, w: WRITE }[String.fromCharCode(byte).toLowerCase()] ?? -1;
});

/**
 * Reads a run of the plainest lines, `3 r 7ffd3a58` with or without `0x`, and returns where it stopped. Long traces
 * hold little else, and one loop with no calls is about three times as fast as the scanner. It refuses nothing: at
 * any other line it stops, and the scanner takes over.
 */
export function readPlainLines(text: Uint8Array, from: number, accesses: BlockWriter, cores: number): number {
  const { block } = accesses;
  const { core: coreColumn, op: opColumn, addressLow, addressHigh } = block;
  const digits = DIGITS;
  const ops = OPS;
  const lastRow = AccessBlock.CAPACITY - 1;
  const end = text.length;
  let row = block.length;
  let start = from;

  while (start < end && row < lastRow) {
    let at = start;
    let core = digits[text[at++]];
    if (core > 9) break;
    if (digits[text[at]] <= 9) core = core * 10 + digits[text[at++]];
    const gap = text[at++];
    if (core >= cores || (gap !== 0x20 && gap !== 0x2c && gap !== 0x09)) break; // space, comma, tab

    const op = ops[text[at++]];
    if (op < 0 || text[at++] !== gap) break;

    if (text[at] === 0x30 && text[at + 1] === 0x78) at += 2; // 0x
    const first = at;
    let high = 0;
    let low = 0;
    for (let digit = digits[text[at]]; digit < 16; digit = digits[text[++at]]) {
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    if (at === first || at - first > 16) break;

    if (text[at] === 0x0d && at + 1 < end) at++; // carriage return
    if (text[at] !== 0x0a) break; // line feed

    coreColumn[row] = core;
    opColumn[row] = op;
    addressLow[row] = low;
    addressHigh[row] = high;
    row++;
    start = at + 1;
  }
  block.length = row;
  return start;
}
