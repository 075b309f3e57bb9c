import { OPERATIONS } from "../../hdl/coherence/operations.js";
import { AccessBlock, ALL_BYTES } from "./access.js";
import type { LineScanner } from "./line-scanner.js";

export const READ = OPERATIONS.indexOf("read");
export const WRITE = OPERATIONS.indexOf("write");

/** Where a format puts the accesses that it reads. */
export class BlockWriter {
  readonly block = new AccessBlock();
  /** Cycles of other work, owed to the next access. */
  idle = 0;

  /** `core` is the core of the accesses that follow. */
  constructor(public core: number) {
    this.clear();
  }

  /** One line gives two accesses at most. */
  get hasRoom(): boolean {
    return this.block.length <= AccessBlock.CAPACITY - 2;
  }

  /** Adds an access to the address that the scanner read last, and returns its row. */
  add(op: number, line: LineScanner): number {
    const { block } = this;
    const row = block.length++;
    block.core[row] = this.core;
    block.op[row] = op;
    block.addressLow[row] = line.low;
    block.addressHigh[row] = line.high;
    block.delay[row] = this.idle;
    this.idle = 0;
    return row;
  }

  /** Empties the block. The columns that few lines set are filled here, all at once. */
  clear(): void {
    const { block } = this;
    block.length = 0;
    block.hasValue.fill(0);
    block.value.fill(0);
    block.expected.fill(0);
    block.byteEnable.fill(ALL_BYTES);
  }
}
