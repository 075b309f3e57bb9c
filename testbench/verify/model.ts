import type { Machine } from "../../hdl/coherence/machine.js";
import { elaborate } from "../../hdl/lang/elaborate.js";
import { anyOf, pack, type Value } from "../../hdl/lang/index.js";
import { Location } from "../../hdl/lang/location.js";
import { FlatSignal } from "../../hdl/lang/netlist.js";
import { unsigned } from "../../hdl/lang/types.js";
import { CompiledEngine } from "../../sim/compiler/compiled-engine.js";
import { type Request, TRACKED_ADDRESS } from "./configuration.js";
import { choiceOf, Environment } from "./environment.js";
import { NextState } from "./next-state.js";
import { type Fault, Rules } from "./rules.js";

/** `enter` reports `fault` and `stable`. `step` reports `fault`, `progress` (a request is done) and the rest. */
export const FLAG = { fault: 1, stable: 2, progress: 2, overflow: 4, redundant: 8 } as const;
/** Above the flags, `enter` has a bit for each core that is waiting. */
export const WAITING_SHIFT = 2;

/** Cells wider than this are taken for data, of which only the lowest bit is ever set. */
const WIDEST_CONTROL = 16;

/** A cell that was packed as one bit has come to hold more. Start again with `packsData: false`. */
export class PackingOverflow extends Error {}

/**
 * The netlist as a state machine. A state is a key of a few words, which compiled code packs and unpacks. `enter` one,
 * and then `step` gives the key that follows under each choice.
 */
export class Model {
  readonly keyWords: number;
  readonly initial: Uint32Array;
  /** The key after the last `step`. */
  next = new Uint32Array();

  readonly #engine: CompiledEngine;
  readonly #faults: { readonly state: Fault[]; readonly cycle: Fault[] };
  readonly #programs: Record<"unpack" | "inspect" | "step", () => void>;
  #words = new Uint32Array();
  readonly #at: Record<"key" | "nextKey" | "stateFlags" | "cycleFlags", number>;
  readonly #choicesAt: number[];
  readonly #menu: Uint32Array;
  readonly #lineStates: FlatSignal;

  constructor(
    readonly machine: Machine,
    readonly requests: readonly Request[],
    { packsData = true } = {},
  ) {
    const netlist = elaborate(Environment(machine), { covers: false });
    const nextState = new NextState(netlist);
    const rules = new Rules(netlist, machine);
    this.#faults = { state: rules.ofStates(), cycle: rules.ofCycles(nextState.failures) };
    const anyFault = (faults: Fault[]) => anyOf(...faults.map(({ occurs }) => occurs));
    const waiting = pack(rules.ofCores("waiting"));
    const lineStates = pack(rules.statesOfLine(TRACKED_ADDRESS));
    const stateFlags = pack([anyFault(this.#faults.state), waiting.eq(0).and(rules.signal("idle")), waiting]);
    const [cycleFault, progress] = [anyFault(this.#faults.cycle), anyOf(...rules.ofCores("done"))];
    const redundant = rules.signal("isRedundant");

    let keyWidth = 0;
    const fields = nextState.coneOf([stateFlags, cycleFault, progress, redundant]).map((cell) => {
      const isData = packsData && cell.next.width > WIDEST_CONTROL && cell.initial <= 1n;
      const [low, width] = [keyWidth, isData ? 1 : cell.next.width];
      keyWidth += width;
      return { ...cell, low, width };
    });
    const overflow = anyOf(
      ...fields.flatMap(({ next, width }) => (width < next.width ? [next.slice(next.width - 1, width).any()] : [])),
    );
    const cycleFlags = pack([cycleFault, progress, overflow, redundant]);
    const nextKey = pack(fields.map(({ next, width }) => next.truncate(width)));

    const engine = new CompiledEngine(netlist);
    const key = slot(keyWidth);
    const out = { nextKey: slot(keyWidth), stateFlags: slot(stateFlags.width), cycleFlags: slot(cycleFlags.width) };
    const set = (register: FlatSignal, value: Value) => ({ kind: "set", register, value }) as const;
    this.#lineStates = slot(lineStates.width);
    this.#programs = {
      unpack: engine.compileActions(
        fields.map(({ load, next, low, width }) => load(key.slice(low + width - 1, low).extend(next.width))),
      ),
      inspect: engine.compileActions([set(out.stateFlags, stateFlags), set(this.#lineStates, lineStates)]),
      step: engine.compileActions([set(out.nextKey, nextKey), set(out.cycleFlags, cycleFlags)]),
    };

    const wordOf = (signal: FlatSignal) => engine.store.offsetOf(signal) / 4;
    this.#at = {
      key: wordOf(key),
      nextKey: wordOf(out.nextKey),
      stateFlags: wordOf(out.stateFlags),
      cycleFlags: wordOf(out.cycleFlags),
    };
    this.#choicesAt = rules.ofCores("choice").map(wordOf);
    this.#menu = Uint32Array.of(0, ...requests.map(choiceOf));
    this.#engine = engine;
    this.keyWords = Math.ceil(keyWidth / 32);
    this.#takeViews();
    engine.write(
      key,
      fields.reduce((bits, { initial, low }) => bits | (initial << BigInt(low)), 0n),
    );
    this.initial = this.#words.slice(this.#at.key, this.#at.key + this.keyWords);
  }

  /** Loads the key that starts at `keys[from]` into the netlist, and gives its flags. */
  enter(keys: Uint32Array, from: number): number {
    const words = this.#words;
    for (let word = 0; word < this.keyWords; word++) words[this.#at.key + word] = keys[from + word];
    this.#programs.unpack();
    this.#programs.inspect();
    return words[this.#at.stateFlags];
  }

  /**
   * Works out `next`, and gives the cycle's flags. The present state stays. A core's choice is 0 for nothing, or one
   * more than a place in `requests`.
   */
  step(choices: Uint8Array): number {
    const words = this.#words;
    for (let core = 0; core < choices.length; core++) words[this.#choicesAt[core]] = this.#menu[choices[core]];
    this.#programs.step();
    const flags = words[this.#at.cycleFlags];
    if (flags & FLAG.overflow) throw new PackingOverflow();
    return flags;
  }

  /** The tracked line's state in all caches, as one number. */
  lineStates(): bigint {
    const { store } = this.#engine;
    return store.read(store.offsetOf(this.#lineStates), this.#lineStates.width);
  }

  /** The fault that the last `enter` or `step` flagged. */
  explain(kind: "state" | "cycle"): { rule: string; message: string } {
    const read = this.#engine.read.bind(this.#engine);
    const faults = this.#faults[kind];
    const occurring = read(pack(faults.map(({ occurs }) => occurs)));
    const [fault] = faults.filter((_, index) => (occurring >> BigInt(index)) & 1n);
    const message = fault.explain(read);
    this.#takeViews();
    return { rule: fault.rule, message };
  }

  /** The engine's memory may move whenever it compiles something. */
  #takeViews(): void {
    this.#words = this.#engine.store.words;
    this.next = this.#words.subarray(this.#at.nextKey, this.#at.nextKey + this.keyWords);
  }
}

/** A place in the engine's memory that is no part of the design. */
function slot(width: number): FlatSignal<number> {
  return new FlatSignal(unsigned(width), { path: ["search"], kind: "input", location: new Location() });
}
