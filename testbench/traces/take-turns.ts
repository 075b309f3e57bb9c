import { AccessBlock, type AccessStream } from "./access.js";

/** Merges streams, one access from each in turn. A stream that ends drops out. */
export async function* takeTurns(streams: AccessStream[]): AsyncGenerator<AccessBlock> {
  const merged = new AccessBlock();
  const empty = new AccessBlock();
  const inputs = streams.map((stream) => ({ blocks: stream[Symbol.asyncIterator](), block: empty, row: 0 }));
  let turn = 0;

  /** Stops when the merged block is full, or the input whose turn it is has run dry. */
  function merge(): void {
    while (!merged.full && inputs[turn].row < inputs[turn].block.length) {
      const input = inputs[turn];
      merged.pushRow(input.block, input.row++);
      if (++turn === inputs.length) turn = 0;
    }
  }

  try {
    while (inputs.length > 0) {
      merge();
      if (merged.full) {
        yield merged;
        merged.length = 0;
        continue;
      }
      const next = await inputs[turn].blocks.next();
      if (next.done) {
        inputs.splice(turn, 1);
        if (turn === inputs.length) turn = 0;
      } else {
        inputs[turn].block = next.value;
        inputs[turn].row = 0;
      }
    }
    if (merged.length > 0) yield merged;
  } finally {
    for (const { blocks } of inputs) await blocks.return?.();
  }
}
