import type { CompiledEngine } from "../../sim/compiler/compiled-engine.js";
import { StateTable } from "../verify/state-table.js";
import type { Execution } from "./execution.js";

/** The states that a search has been in: every register and memory word of the hardware, and the threads. */
export class VisitedStates {
  readonly #engine: CompiledEngine;
  /** For each of the hardware's values, none of which is wider than 32 bits: where it is, and its first bit in the key. */
  readonly #sources: Uint32Array;
  readonly #targets: Uint32Array;
  readonly #key: Uint32Array;
  readonly #table: StateTable;

  constructor(private readonly execution: Execution) {
    const { engine, netlist } = execution.stepper.simulator;
    this.#engine = engine as CompiledEngine;
    const { store } = this.#engine;
    const values = [
      ...netlist.stored.map((signal) => ({ offset: store.offsetOf(signal), width: signal.width })),
      ...netlist.memories.flatMap((memory) =>
        Array.from({ length: Number(memory.depth) }, (_, word) => ({
          offset: store.offsetOf(memory) + 8 * word,
          width: memory.type.width,
        })),
      ),
    ].sort((a, b) => b.width - a.width);

    let end = 32 * execution.state.length;
    this.#sources = Uint32Array.from(values, ({ offset }) => offset / 4);
    this.#targets = Uint32Array.from(values, ({ width }) => {
      const start = (end % 32) + width > 32 ? 32 * Math.ceil(end / 32) : end;
      end = start + width;
      return start;
    });
    this.#key = new Uint32Array(Math.ceil(end / 32));
    this.#table = new StateTable(this.#key.length);
  }

  get size(): number {
    return this.#table.size;
  }

  get bytesPerState(): number {
    return this.#key.byteLength;
  }

  /** Adds the present state, and says whether it is new. */
  add(): boolean {
    const key = this.#key;
    const sources = this.#sources;
    const targets = this.#targets;
    const { words } = this.#engine.store;
    key.fill(0).set(this.execution.state);
    for (let value = 0; value < sources.length; value++)
      key[targets[value] >>> 5] |= words[sources[value]] << (targets[value] & 31);
    const before = this.size;
    return this.#table.add(key) === before;
  }
}
