import type { AnyValue } from "../../hdl/lang/value.js";
import { type ChangeListener, TIME } from "../changes.js";
import { type Effect, onlyIf } from "./effects.js";
import { Log } from "./log.js";
import type { Lowering } from "./lower.js";
import type { Store } from "./store.js";

/** Finds the values that changed inside WebAssembly, so that JavaScript only sees the changes. */
export class Recorder {
  readonly program: () => void;
  readonly log: Log;
  isStarted = false;
  readonly #previous: number;
  readonly #limbCount: number;

  constructor(
    private readonly store: Store,
    lowering: Lowering,
    compile: (effects: Effect[]) => () => void,
    values: readonly AnyValue[],
    listener: ChangeListener,
  ) {
    const { graph } = lowering;
    const lowered = values.map((value) => lowering.value(value));
    this.#limbCount = lowered.reduce((count, limbs) => count + limbs.length, 0);
    this.#previous = store.allocate(8 * this.#limbCount);
    this.log = new Log(store, graph, this.#limbCount + 1, listener);

    let next = this.#previous;
    const logChanges = lowered.map((limbs, index) => {
      const previous = limbs.map((_, limb) => next + 8 * limb);
      next += 8 * limbs.length;
      const differences = limbs.map((limb, at) => graph.binary("ne", limb, graph.load(graph.zero, previous[at], 64)));
      const changed = differences.reduce((any, difference) => graph.binary("or", any, difference));
      const note = (value: (typeof limbs)[number], at: number): Effect[] => [
        { kind: "store", address: previous[at], value },
        this.log.append(index, value),
      ];
      return onlyIf(changed, limbs.flatMap(note));
    });
    this.program = compile([this.log.stopSprintIfFull(), this.log.appendTime(TIME), ...logChanges]);
  }

  record(): void {
    if (!this.isStarted) {
      // The first instant lists every value: learn them all, then make each seem to have been something else.
      this.program();
      for (let limb = 0; limb < this.#limbCount; limb++) this.store.words[this.#previous / 4 + 2 * limb] ^= 1;
      this.log.truncate(0);
      this.isStarted = true;
    }
    this.log.flushIfFull();
    this.program();
  }
}
