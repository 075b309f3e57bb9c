import { Location } from "./location.js";
import { currentScope } from "./scope.js";
import { bitsFor, type Data, type Type, unsigned } from "./types.js";
import { coerce, type Operand, Value } from "./value.js";

/** An array of words. A reset leaves it as it is. Past the last word, reads give 0 and writes do nothing. */
export class Memory<T extends Data = number> {
  constructor(
    /** @internal */ readonly path: readonly string[],
    readonly type: Type<T>,
    readonly depth: bigint,
    /** @internal The first words at the start. The others are 0. */ readonly contents: readonly bigint[],
    /** @internal */ readonly location = new Location(),
  ) {}

  get addressWidth(): number {
    return bitsFor(this.depth);
  }

  /** The word as it is now. Put it in a register for a synchronous read port. */
  read(address: Operand): Value<T> {
    return new MemoryRead(this, this.#address(address));
  }

  /** Writes at the next clock edge. Of two writes to one word, the later statement wins. */
  write(address: Operand, value: Operand<T>): void {
    const { block, clock } = currentScope();
    block.push({
      kind: "write",
      memory: this,
      address: this.#address(address),
      value: coerce(this.type, value, (path) => `a word of ${this.nameIn(path)}`),
      clock,
      location: new Location(),
    });
  }

  /** @internal */
  nameIn(modulePath: string): string {
    return [modulePath, ...this.path].join(".");
  }

  #address(address: Operand): Value {
    return coerce(unsigned(this.addressWidth), address, (path) => `the address of ${this.nameIn(path)}`);
  }
}

export class MemoryRead<T extends Data = Data> extends Value<T> {
  constructor(
    readonly memory: Memory<T>,
    address: Value<Data>,
  ) {
    super("read", memory.type, [address]);
  }
}
