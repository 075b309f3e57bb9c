import type { AnyValue } from "../../hdl/lang/value.js";
import { type ChangeListener, TIME } from "../changes.js";
import { type Channel, linkChannels } from "./channels.js";
import { type Effect, onlyIf } from "./effects.js";
import { Log } from "./log.js";
import type { Lowering } from "./lower.js";
import type { Graph, Node } from "./nodes.js";
import type { Store } from "./store.js";

/**
 * Finds the values that changed inside WebAssembly, so that JavaScript only sees the changes. Most recorded values are
 * made from other recorded values, and are computed again only if one of those has changed.
 */
export class Recorder {
  readonly program: () => void;
  readonly log: Log;
  isStarted = false;
  readonly #channels: Channel[];
  readonly #memories: Channel[];

  constructor(
    private readonly store: Store,
    lowering: Lowering,
    compile: (effects: Effect[]) => () => void,
    values: readonly AnyValue[],
    listener: ChangeListener,
  ) {
    const { graph } = lowering;
    this.#channels = linkChannels(values, lowering, store);
    this.#memories = this.#channels.filter(({ index }) => index === undefined);
    this.log = new Log(
      store,
      graph,
      this.#channels.reduce((count, { limbs }) => count + limbs.length, 1),
      listener,
    );
    const updates = this.#channels.map(
      (channel): Effect => ({ kind: "sequel", effects: this.#update(channel, graph) }),
    );
    this.program = compile([this.log.stopSprintIfFull(), this.log.appendTime(TIME), ...updates]);
  }

  record(): void {
    if (!this.isStarted) {
      // The first instant lists every value: learn them all, then make each seem to have been something else.
      this.#unsettle();
      this.program();
      this.#unsettle();
      this.log.truncate(0);
      this.isStarted = true;
    }
    this.log.flushIfFull();
    this.doubtMemories();
    this.program();
  }

  /** JavaScript may have written to a memory, which leaves its stamp as it was. No stamp gets as high as this. */
  doubtMemories(): void {
    for (const { slot } of this.#memories) this.store.words[slot / 4 + 1] = 0xffff_ffff;
  }

  #unsettle(): void {
    const { words } = this.store;
    for (const { slot, flag } of this.#channels) {
      words[slot / 4] ^= 1;
      words[flag / 4] = 1;
    }
  }

  #update({ index, limbs, slot, flag, readsState, readers }: Channel, graph: Graph): Effect[] {
    const store = (address: number, value: Node): Effect => ({ kind: "store", address, value });
    const differences = limbs.map((limb, at) => graph.binary("ne", limb, graph.load(graph.zero, slot + 8 * at, 64)));
    const compare = onlyIf(
      differences.reduce((any, difference) => graph.binary("or", any, difference)),
      [
        ...limbs.map((limb, at) => store(slot + 8 * at, limb)),
        ...(index === undefined ? [] : limbs.map((limb) => this.log.append(index, limb))),
        ...[...readers].filter((reader) => !reader.readsState).map((reader) => store(reader.flag, graph.one)),
      ],
    );
    return [readsState ? compare : onlyIf(graph.load(graph.zero, flag, 1), [store(flag, graph.zero), compare])];
  }
}
