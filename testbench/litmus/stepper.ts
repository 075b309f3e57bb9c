import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { OPERATIONS, type Operation } from "../../hdl/coherence/operations.js";
import { allOf, type Value } from "../../hdl/lang/index.js";
import type { FlatSignal } from "../../hdl/lang/netlist.js";
import { Simulator } from "../../sim/simulator.js";
import { corePath } from "../system/paths.js";
import { progressBound } from "../system/progress.js";
import { ViolationError } from "../system/violation.js";
import { LINE, LitmusRig } from "./rig.js";

export type BufferKind = "storeBuffer" | "invalidateQueue";

/** A buffered store or a queued invalidation. */
export interface Entry {
  readonly place: number;
  readonly variable: number;
  /** The hardware would let it go now. */
  readonly isReady: boolean;
}

interface BufferWires {
  readonly choice: FlatSignal;
  readonly ready: FlatSignal;
  /** A store buffer's entries are the first `count`. A queue's are all ready. */
  readonly count?: FlatSignal;
  readonly addresses: FlatSignal[];
}

/** Clocks the RTL in whole steps: from rest, through one access or one buffer entry, to rest again. */
export class Stepper {
  readonly simulator: Simulator;
  /** Brings back the state at power-up. */
  readonly reset: () => void;
  readonly #request: Record<"core" | "op" | "address" | "data", FlatSignal>;
  readonly #result: FlatSignal;
  readonly #buffers: Record<BufferKind, BufferWires[]>;
  readonly #waitsForEmpty: FlatSignal[];
  readonly #isAtRest: Value;
  readonly #bound: number;

  constructor(readonly machine: Machine) {
    this.simulator = new Simulator(LitmusRig(machine), { covers: false });
    this.reset = this.simulator.save().restore;
    this.#bound = progressBound(machine);
    const signals = new Map(this.simulator.netlist.signals.map((signal) => [signal.name, signal]));
    const find = (path: string) => signals.get(`top.${path}`) as FlatSignal<number>;
    const [core, op, address, data] = ["core", "op", "address", "data"].map((field) => find(`request.${field}`));
    this.#request = { core, op, address, data };
    this.#result = find("result");

    const paths = Array.from({ length: machine.cores }, (_, core) => corePath(machine, core));
    const buffered = machine.storeBuffer === "none" ? [] : paths;
    const queued = machine.invalidateQueue ? paths : [];
    const wiresOf = (policy: string, entries: string, field: string) => ({
      choice: find(`${policy}.choice`),
      ready: find(`${policy}.ready`),
      addresses: Array.from({ length: machine.bufferDepth }, (_, place) => find(`${entries}.${place}.${field}`)),
    });
    this.#buffers = {
      storeBuffer: buffered.map((path) => ({
        ...wiresOf(`${path}.storePolicy`, `${path}.storeBuffer.entries`, "address"),
        count: find(`${path}.storeBuffer.count`),
      })),
      invalidateQueue: queued.map((path) =>
        wiresOf(`${path}.invalidatePolicy`, `${path}.invalidateQueue.entries`, "line"),
      ),
    };
    this.#waitsForEmpty = buffered.map((path) => find(`${path}.storeBuffer.waitsForEmpty`));
    const busy = [
      ...buffered.flatMap((path) => [`${path}.storePolicy.choice`, `${path}.storeBuffer.draining`]),
      ...queued.flatMap((path) => [`${path}.invalidatePolicy.choice`, `${path}.invalidateQueue.afterAtomic`]),
    ];
    this.#isAtRest = allOf(find("idle"), ...busy.map((path) => find(path).eq(0)));
  }

  /** Performs one request, and gives the word that the processor gets back. */
  access(core: number, op: Operation, variable = 0, value = 0): number {
    this.#present(1 << core, op, variable, value);
    this.#runToRest(core, op);
    const result = this.#read(this.#result) | 0;
    this.#write(this.#result, 0);
    return result;
  }

  /** Whether the store buffer would hold this request back until it is empty. */
  mustWait(core: number, op: Operation): boolean {
    if (this.#waitsForEmpty.length === 0) return false;
    this.#present(1 << core, op, 0, 0);
    const waits = this.#read(this.#waitsForEmpty[core]) === 1;
    this.#present(0, "read", 0, 0);
    return waits;
  }

  entries(kind: BufferKind, core: number): Entry[] {
    const wires = this.#buffers[kind].at(core);
    const count = wires?.count && this.#read(wires.count);
    if (!wires || count === 0) return [];
    const ready = this.#read(wires.ready);
    const entries: Entry[] = [];
    for (const [place, address] of wires.addresses.entries()) {
      const isReady = (ready >>> place) % 2 === 1;
      if (count === undefined && isReady) entries.push({ place, variable: this.#read(address), isReady });
      else if (place < (count ?? 0)) entries.push({ place, variable: this.#read(address) / LINE, isReady });
    }
    return entries;
  }

  /** Commits a buffered store, or applies a queued invalidation. */
  drain(kind: BufferKind, core: number, place: number): void {
    this.#write(this.#buffers[kind][core].choice, 1 << place);
    this.#runToRest(core, kind === "storeBuffer" ? "buffered store" : "invalidation");
  }

  #present(cores: number, op: Operation, variable: number, value: number): void {
    this.#write(this.#request.core, cores);
    this.#write(this.#request.op, OPERATIONS.indexOf(op));
    this.#write(this.#request.address, variable * LINE);
    this.#write(this.#request.data, value);
  }

  #runToRest(core: number, what: string): void {
    if (this.simulator.stepUntil(this.#isAtRest, this.#bound)) return;
    const message = `${coreName(this.machine, core)}'s ${what} is not done after ${this.#bound} cycles`;
    throw new ViolationError({ rule: "progress", message, cycle: this.simulator.cycle });
  }

  #read(signal: FlatSignal): number {
    return Number(this.simulator.engine.read(signal));
  }

  #write(signal: FlatSignal, value: number): void {
    this.simulator.engine.write(signal, BigInt(value >>> 0));
  }
}
