import {
  array,
  bitsFor,
  cat,
  constant,
  input,
  memory,
  module,
  output,
  pack,
  split,
  when,
  wire,
} from "../lang/index.js";
import { indexOfBit, lowestBit } from "./one-hot.js";

/**
 * True least-recently-used order for each set of a cache. A touch counts from the next cycle, and touches in one cycle
 * must be to different sets.
 *
 * A set's order is a square of bits: row `a`, column `b` says that way `a` was used after way `b`. A touch fills the way's
 * row and clears its column, so the way with an empty row is the oldest.
 */
export const Lru = (sets: number, ways: number, touchPorts = 1) =>
  module(
    "lru",
    {
      touches: array(touchPorts, { valid: input(1), set: input(bitsFor(sets)), way: input(bitsFor(ways)) }),
      set: input(bitsFor(sets)),
      oldest: output(bitsFor(ways)), // of `set`, in the same cycle
    },
    (io) => {
      const wayBits = bitsFor(ways);
      const rowWidth = 2 ** wayBits;
      const { order } = memory(ways * rowWidth, sets);
      const firstRow = constant(ways * rowWidth, (1n << BigInt(ways)) - 1n);
      const firstColumn = pack(array(ways, constant(rowWidth, 1)));

      for (const { valid, set, way } of io.touches) {
        const row = firstRow.shiftLeft(cat(way, constant(wayBits, 0)));
        const column = firstColumn.shiftLeft(way);
        when(valid, () => order.write(set, order.read(set).or(row).and(column.not())));
      }

      const { emptyRows } = wire(pack(split(order.read(io.set), rowWidth).map((row) => row.eq(0))));
      io.oldest.set(indexOfBit(lowestBit(emptyRows)));
    },
  );
