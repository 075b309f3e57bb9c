import { fieldsOf } from "../../hdl/coherence/address.js";
import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { isDirtyState } from "../../hdl/coherence/table-logic.js";
import { allOf, anyOf, constant, mux, type Value } from "../../hdl/lang/index.js";
import type { Memory } from "../../hdl/lang/memory.js";
import type { FlatSignal, Netlist } from "../../hdl/lang/netlist.js";
import type { Data } from "../../hdl/lang/types.js";
import type { AnyValue } from "../../hdl/lang/value.js";
import { INVALID, statesOf, writesSilently } from "../../hdl/protocols/table.js";
import { hex } from "../system/events.js";
import { cachePath } from "../system/paths.js";
import { linesOf, TRACKED_ADDRESS } from "./configuration.js";
import type { Failure } from "./next-state.js";

export type Read = (value: AnyValue) => bigint;

/** One way in which a rule can be broken. */
export interface Fault {
  readonly rule: string;
  readonly occurs: Value;
  explain(read: Read): string;
}

/** The coherence rules, as logic over the netlist of an `Environment`. */
export class Rules {
  readonly #signals: Map<string, FlatSignal>;

  constructor(
    private readonly netlist: Netlist,
    private readonly machine: Machine,
  ) {
    this.#signals = new Map(netlist.signals.map((signal) => [signal.name, signal]));
  }

  signal<T extends Data = number>(path: string): FlatSignal<T> {
    return found(this.#signals.get(`${this.netlist.name}.${path}`), path) as FlatSignal<T>;
  }

  /** One port of every core. */
  ofCores(port: string): FlatSignal<number>[] {
    return Array.from({ length: this.machine.cores }, (_, core) => this.signal(`cores.${core}.${port}`));
  }

  /** A line's state in every cache. With one set, a way's number is its place in the tag array. */
  statesOfLine(address: number): Value<string>[] {
    const { cores, ways, addressWidth, State } = this.machine;
    const { tag } = fieldsOf(this.machine, constant(addressWidth, address));
    return Array.from({ length: cores }, (_, core) => {
      const tags = this.#memory(`${cachePath(this.machine, core)}.tags.tags`);
      const states = this.#memory<string>(`${cachePath(this.machine, core)}.tags.states`);
      let state: Value<string> = constant(State, INVALID);
      for (let way = 0; way < ways; way++) {
        state = mux(tags.read(way).eq(tag).and(states.read(way).ne(INVALID)), states.read(way), state);
      }
      return state;
    });
  }

  /** Faults of a state. They count between tenures of the bus: within one, a write is half done. */
  ofStates(): Fault[] {
    const isBusFree = this.signal<string>("system.busController.phase").eq("arbitrate");
    return linesOf(this.machine)
      .flatMap((address) => this.#ofLine(address))
      .map((fault) => ({ ...fault, occurs: isBusFree.and(fault.occurs) }));
  }

  /** Faults of a cycle, which also depend on what the processors choose in it. */
  ofCycles(failures: readonly Failure[]): Fault[] {
    const checks = failures.map(({ check, fails }) => ({
      rule: check.heading === "BUS CONTENTION" ? "bus-contention" : "assertion",
      occurs: fails,
      explain: (read: Read) => check.explain(read),
    }));
    const reads = this.ofCores("isStale").map((occurs, core) => {
      const explain = (read: Read) => {
        const address = read(this.ofCores("address")[core]);
        return `${coreName(this.machine, core)} reads a value from ${hex(address)} that is not the last one written`;
      };
      return { rule: "stale-read", occurs, explain };
    });
    return [...checks, ...reads];
  }

  #ofLine(address: number): Fault[] {
    const { machine } = this;
    const states = this.statesOfLine(address);
    const silent = statesOf(machine.protocol).filter((state) => writesSilently(machine.protocol, state));
    const dirty = states.map((state) => isDirtyState(machine, state));
    const anyPair = (first: Value[], second: Value[]) =>
      anyOf(...first.map((holds, core) => holds.and(anyOf(...second.toSpliced(core, 1)))));
    const fault = (rule: string, occurs: Value, text: string): Fault => ({
      rule,
      occurs,
      explain(read) {
        const names = statesOf(machine.protocol);
        const held = states.map((state, core) => `${coreName(machine, core)} in ${names[Number(read(state))]}`);
        return `line ${hex(address)} ${text} (${held.join(", ")})`;
      },
    });
    const writers = states.map((state) => state.is(...silent));
    const holders = states.map((state) => state.ne(INVALID));
    return [
      fault("single-writer", anyPair(writers, holders), "has a valid copy beside one that can be written silently"),
      fault("single-dirty", anyPair(dirty, dirty), "is dirty in more than one cache"),
      fault(
        "stale-memory",
        allOf(anyOf(...dirty).not(), this.#isMemoryStale(address)),
        "is out of date in memory, and no cache holds it dirty",
      ),
    ];
  }

  #isMemoryStale(address: number): Value {
    const { beats, busWidth } = this.machine;
    const rows = this.#memory("storage.rows");
    const latest = this.signal("latest").extend(8 * busWidth);
    const rowAddresses = Array.from({ length: beats }, (_, beat) => address + beat * busWidth);
    return anyOf(...rowAddresses.map((at) => rows.read(at / busWidth).ne(at === TRACKED_ADDRESS ? latest : 0)));
  }

  #memory<T extends Data = number>(path: string): Memory<T> {
    const { memories, name } = this.netlist;
    return found(
      memories.find((memory) => memory.path.join(".") === `${name}.${path}`),
      path,
    ) as Memory<T>;
  }
}

function found<T>(thing: T | undefined, path: string): T {
  if (thing === undefined) throw new Error(`The system has no ${path}.`);
  return thing;
}
