import type { AnyValue } from "../../hdl/lang/value.js";
import { type ChangeListener, TIME } from "../changes.js";
import { type Effect, onlyIf } from "./effects.js";
import type { Lowering } from "./lower.js";
import { HEADER, RECORD_BYTES, type Store } from "./store.js";

const BATCH_BYTES = 1 << 16;

/** Finds the values that changed inside WebAssembly, so that JavaScript only sees the changes. */
export class Recorder {
  /** Logs the time and the changes, and asks a sprint to stop once a batch is full. */
  readonly program: () => void;
  isStarted = false;
  readonly #previous: number;
  readonly #limbCount: number;
  readonly #list: number;
  readonly #start: number;

  constructor(
    private readonly store: Store,
    lowering: Lowering,
    compile: (effects: Effect[]) => () => void,
    values: readonly AnyValue[],
    private readonly listener: ChangeListener,
  ) {
    const { graph } = lowering;
    const lowered = values.map((value) => lowering.value(value));
    this.#limbCount = lowered.reduce((count, limbs) => count + limbs.length, 0);
    this.#previous = store.allocate(8 * this.#limbCount);
    this.#list = store.allocate(8);
    this.#start = store.allocate(BATCH_BYTES + 2 * (this.#limbCount + 1) * RECORD_BYTES);
    store.words[this.#list / 4] = this.#start;

    const list = this.#list;
    let next = this.#previous;
    const logChanges = lowered.map((limbs, index) => {
      const previous = limbs.map((_, limb) => next + 8 * limb);
      next += 8 * limbs.length;
      const differences = limbs.map((limb, at) => graph.binary("ne", limb, graph.load(graph.zero, previous[at], 64)));
      const changed = differences.reduce((any, difference) => graph.binary("or", any, difference));
      const log = limbs.flatMap((value, at): Effect[] => [
        { kind: "store", address: previous[at], value },
        { kind: "append", list, tag: graph.constant(index), value },
      ]);
      return onlyIf(changed, log);
    });
    const isFull = graph.binary("lt", graph.constant(this.#start + BATCH_BYTES), graph.load(graph.zero, list, 32));
    this.program = compile([
      onlyIf(isFull, [{ kind: "store", address: HEADER.stop, value: graph.one }]),
      { kind: "append", list, tag: graph.constant(TIME), value: graph.load(graph.zero, HEADER.time, 64) },
      ...logChanges,
    ]);
  }

  record(): void {
    const { store } = this;
    if (!this.isStarted) {
      // The first instant lists every value: learn them all, then make each seem to have been something else.
      this.program();
      for (let limb = 0; limb < this.#limbCount; limb++) store.words[this.#previous / 4 + 2 * limb] ^= 1;
      store.words[this.#list / 4] = this.#start;
      this.isStarted = true;
    }
    this.program();
    this.flushIfFull();
  }

  flushIfFull(): void {
    if (this.store.words[this.#list / 4] > this.#start + BATCH_BYTES) this.flush();
  }

  flush(): void {
    const { words } = this.store;
    const end = words[this.#list / 4];
    words[this.#list / 4] = this.#start;
    if (end > this.#start) this.listener(words.subarray(this.#start / 4, end / 4));
  }
}
