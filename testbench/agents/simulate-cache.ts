import { coreName, defineMachine, type Machine, type MachineOptions } from "../../hdl/coherence/machine.js";
import type { Bench } from "../bench.js";
import { type SimulateOptions, simulate } from "../simulate.js";
import { BusMonitor } from "./bus-monitor.js";
import { BusPeer } from "./bus-peer.js";
import { CacheRig, type CacheRigPorts } from "./cache-rig.js";
import { lineStates } from "./line-states.js";
import { MemoryModel } from "./memory-model.js";
import { ProcessorDriver } from "./processor-driver.js";
import type { Address } from "./words.js";

/** A bench with one cache, and an agent on each side of it. */
export interface CacheBench extends Bench<CacheRigPorts> {
  readonly machine: Machine;
  readonly processor: ProcessorDriver;
  readonly peer: BusPeer;
  readonly mainMemory: MemoryModel;
  readonly monitor: BusMonitor;
  /** The state of the line that holds this address. */
  stateOf(address: Address): string;
}

/** Runs a test against one cache, with your own `controller` or `snoopLogic` in it if the options name one. */
export async function simulateCache<T>(
  options: Omit<MachineOptions, "cores" | "arbiter"> & SimulateOptions,
  test: (bench: CacheBench) => Promise<T> | T,
): Promise<T> {
  const machine = defineMachine({ ...options, cores: 1 });
  const withAgents = (bench: Bench<CacheRigPorts>) => {
    const { io, simulator } = bench;
    const name = coreName(machine, 0);
    const cycle = () => simulator.cycle;
    const masters = [
      { name: "peer", ...io.peer },
      { name, ...io.link },
    ];
    const monitor = new BusMonitor(bench, machine, { bus: io.bus, masters }, cycle);
    const statesOf = lineStates(simulator, machine);
    return test({
      ...bench,
      machine,
      monitor,
      processor: new ProcessorDriver(bench, io.processor, name, cycle),
      peer: new BusPeer(bench, machine, monitor),
      mainMemory: new MemoryModel(machine, bench.memory("system.storage.rows")),
      stateOf: (address) => statesOf(address)[0],
    });
  };
  return simulate(CacheRig(machine), withAgents, options);
}
