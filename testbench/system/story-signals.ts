import { fieldsOf, lineAddress, slotOf, toIndex } from "../../hdl/coherence/address.js";
import { wordOfBeat } from "../../hdl/coherence/bytes.js";
import { coreName, isDma, type Machine } from "../../hdl/coherence/machine.js";
import { bitsFor, constant, enumeration, mux, pack, type Value } from "../../hdl/lang/index.js";
import type { AnyValue } from "../../hdl/lang/value.js";
import { indexOfBit } from "../../hdl/parts/one-hot.js";
import { INVALID } from "../../hdl/protocols/table.js";
import type { Simulator } from "../../sim/simulator.js";
import type { Gated } from "../../waveforms/tap.js";
import { cachePath, corePath, hasInvalidateQueue, hasStoreBuffer } from "./paths.js";

/** Expressions over the design's wires, by name. They are only looked at, and add nothing to the hardware. */
export type Signals = Record<string, AnyValue | Gated>;

const MOST_SHOWN_WORDS = 16;

/** A DMA master has a buffer of one line in place of a cache. */
export function cacheOf(machine: Machine, core: number): Machine {
  return isDma(machine, core) ? { ...machine, sets: 1, ways: 1 } : machine;
}

/** The bus, with its master and the source of its data by name. */
export function busSignals(simulator: Simulator, machine: Machine): Signals {
  const line = (name: string) => simulator.signal(`system.busController.bus.${name}`);
  const phase = simulator.signal<string>("system.busController.bus.phase");
  const command = simulator.signal<string>("system.busController.bus.command");
  const grant = simulator.signal("system.arbiter.grant");
  const cores = Array.from({ length: machine.cores }, (_, core) => coreName(machine, core));
  const Agent = enumeration("Agent", [...cores, "memory"]);
  const agent = (oneHot: Value) => indexOfBit(oneHot).extend(Agent.width).as(Agent);
  const supplier = agent(pack(cores.map((_, core) => simulator.signal(`${corePath(machine, core)}.link.select`))));
  const source = mux(command.is("BusRd", "BusRdX"), mux(line("supplied"), supplier, "memory"), agent(grant));
  const isBusy = grant.any();
  return {
    phase: { value: phase, when: simulator.signal("system.idle").not() },
    owner: { value: agent(grant), when: isBusy },
    command: { value: command, when: isBusy },
    address: { value: line("address"), when: isBusy },
    shared: line("shared"),
    retry: line("retry"),
    source: { value: source, when: phase.eq("data") },
    data: line("data").signal,
  };
}

/** What a processor asks for, while it asks. `value` is what it stores, or what it gets when it is done. */
export function requestSignals(simulator: Simulator, machine: Machine, core: number): Signals {
  const port = (name: string) => simulator.signal(`${corePath(machine, core)}.processor.${name}`);
  const op = simulator.signal<string>(`${corePath(machine, core)}.processor.op`);
  const [valid, isWrite] = [port("valid"), op.eq("write")];
  const hasResult = port("done").and(op.is("read", "swap", "compareSwap", "fetchAdd"));
  return {
    request: { value: op, when: valid },
    address: { value: port("address"), when: valid.and(op.is("mb", "wmb", "rmb").not()) },
    value: { value: mux(isWrite, port("data"), port("result")), when: valid.and(isWrite.or(hasResult)) },
  };
}

/** The entries of a store buffer, oldest first. */
export function storeBufferEntries(simulator: Simulator, machine: Machine, core: number) {
  const at = (name: string) => simulator.signal(`${corePath(machine, core)}.storeBuffer.${name}`);
  return Array.from({ length: hasStoreBuffer(machine, core) ? machine.bufferDepth : 0 }, (_, place) => ({
    valid: at("count").gt(place),
    address: at(`entries.${place}.address`),
    data: at(`entries.${place}.data`),
    barrier: at(`entries.${place}.barrier`),
    draining: at("draining").bit(place),
  }));
}

export function invalidateQueueEntries(simulator: Simulator, machine: Machine, core: number) {
  const at = (name: string) => simulator.signal(`${corePath(machine, core)}.invalidateQueue.entries.${name}`);
  return Array.from({ length: hasInvalidateQueue(machine, core) ? machine.bufferDepth : 0 }, (_, place) => ({
    valid: at(`${place}.valid`),
    address: lineAddress(machine, at(`${place}.line`)),
  }));
}

/** Reads one core's tag array and data array. */
export class CacheView {
  readonly #cache: Machine;
  readonly #read: (memory: string, index: Value[]) => AnyValue;

  constructor(simulator: Simulator, machine: Machine, core: number) {
    this.#cache = cacheOf(machine, core);
    this.#read = (memory, index) =>
      simulator.memory(`${cachePath(machine, core)}.${memory}`).memory.read(toIndex(...index));
  }

  /** The line that holds an address, wherever it is: its state, its way and its words from that address on. */
  line(address: bigint): Signals {
    const { addressWidth, ways } = this.#cache;
    const wanted = constant(addressWidth, address);
    const matches = pack(
      Array.from({ length: ways }, (_, way) => {
        const { state, tag } = this.#slot(wanted, constant(bitsFor(ways), way));
        return state.ne(INVALID).and(tag.eq(fieldsOf(this.#cache, wanted).tag));
      }),
    );
    const [way, when] = [indexOfBit(matches), matches.any()];
    const { state, tag } = this.#slot(wanted, way);
    return {
      state: mux(when, state, INVALID),
      tag: { value: tag, when },
      ...(ways > 1 && { way: { value: way, when } }),
      ...this.#words(address, way, when),
    };
  }

  /** Whatever line is in one way of one set. */
  way(set: number, way: number): Signals {
    const { addressWidth, ways, line } = this.#cache;
    const [first, inWay] = [BigInt(set * line), constant(bitsFor(ways), way)];
    const inSet = constant(addressWidth, first);
    const { state, tag } = this.#slot(inSet, inWay);
    const address = lineAddress(this.#cache, tag, ...fieldsOf(this.#cache, inSet).set);
    return { state, tag, address: { value: address, when: state.ne(INVALID) }, ...this.#words(first, inWay) };
  }

  #slot(address: Value, way: Value) {
    const slot = slotOf(this.#cache, address, way);
    return { state: this.#read("tags.states", slot) as Value<string>, tag: this.#read("tags.tags", slot) as Value };
  }

  #words(from: bigint, way: Value, when?: Value): Signals {
    const cache = this.#cache;
    const offset = Number(from % BigInt(cache.line));
    const [words, asked] = [cache.line / cache.word, Math.floor(offset / cache.word)];
    const first = Math.max(0, Math.min(asked, words - MOST_SHOWN_WORDS));
    const shown = Array.from({ length: Math.min(words, MOST_SHOWN_WORDS) }, (_, index) => {
      const word = first + index;
      const address = constant(cache.addressWidth, from - BigInt(offset) + BigInt(word * cache.word));
      const row = this.#read("data.rows", [...slotOf(cache, address, way), ...fieldsOf(cache, address).beat]) as Value;
      const value = wordOfBeat(cache, row, address);
      return [`word${word}`, when ? { value, when } : value] as const;
    });
    return Object.fromEntries(shown);
  }
}
