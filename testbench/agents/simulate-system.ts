import { coreName, defineMachine, type Machine, type MachineOptions } from "../../hdl/coherence/machine.js";
import { busPort } from "../../hdl/coherence/ports.js";
import type { Simulator } from "../../sim/simulator.js";
import type { Bench } from "../bench.js";
import { type SimulateOptions, simulate } from "../simulate.js";
import { ObservedRun, type ObserveOptions } from "../system/observed-run.js";
import { corePath } from "../system/paths.js";
import { SystemRig } from "../system/rig.js";
import { lineState } from "../system/story.js";
import { BusMonitor, type BusWires } from "./bus-monitor.js";
import { MemoryModel } from "./memory-model.js";
import { type Address, ProcessorDriver } from "./processor-driver.js";

type RigPorts = ReturnType<typeof SystemRig>["ports"];

/** A bench with a whole system, and a driver for each core. */
export interface SystemBench extends Bench<RigPorts> {
  readonly machine: Machine;
  readonly processors: readonly ProcessorDriver[];
  readonly mainMemory: MemoryModel;
  readonly monitor: BusMonitor;
  /** The state in each cache of the line that holds this address. */
  statesOf(address: Address): string[];
}

/** Runs a test against a whole system. The bus's rules and the checkers of `runTrace` are on. */
export async function simulateSystem<T>(
  options: MachineOptions & SimulateOptions & Pick<ObserveOptions, "listeners">,
  test: (bench: SystemBench) => Promise<T> | T,
): Promise<T> {
  const machine = defineMachine(options);
  const withAgents = async (bench: Bench<RigPorts>) => {
    const simulator = bench.simulator as unknown as Simulator;
    const cycle = () => simulator.cycle;
    const monitor = new BusMonitor(bench, machine, busWires(simulator, machine), cycle);
    const run = new ObservedRun(simulator, machine, { listeners: options.listeners });
    // A failure then stops the test at once, and the last cycles in its message are the ones that matter.
    bench.model(() => {
      run.monitor.flush();
      run.progress.check(cycle());
    });
    const ports = bench.io.processors;
    const result = await test({
      ...bench,
      machine,
      monitor,
      processors: ports.map((port, core) => new ProcessorDriver(bench, port, coreName(machine, core), cycle)),
      mainMemory: new MemoryModel(machine, bench.memory("storage.rows"), (address, value) =>
        run.scoreboard.preset(address, value),
      ),
      statesOf: (address) =>
        ports.map((_, core) => simulator.read(lineState(simulator, machine, core, BigInt(address)))),
    });
    run.monitor.flush();
    return result;
  };
  return simulate(SystemRig(machine), withAgents, options);
}

function busWires(simulator: Simulator, machine: Machine): BusWires {
  const lines = Object.keys(busPort(machine)).map((line) => [
    line,
    simulator.signal(`system.busController.bus.${line}`),
  ]);
  const masters = Array.from({ length: machine.cores }, (_, core) => {
    const link = (line: string) => simulator.signal(`${corePath(machine, core)}.link.${line}`);
    return { name: coreName(machine, core), grant: link("grant"), offer: link("offer"), select: link("select") };
  });
  return { bus: Object.fromEntries(lines), masters };
}
