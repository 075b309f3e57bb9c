import { coreName, defineMachine, type Machine, type MachineOptions } from "../../hdl/coherence/machine.js";
import { busPort } from "../../hdl/coherence/ports.js";
import { misuse } from "../../sim/probe.js";
import type { Simulator } from "../../sim/simulator.js";
import type { Bench } from "../bench.js";
import { type SimulateOptions, simulate } from "../simulate.js";
import { Checkers } from "../system/checkers.js";
import { Coverage } from "../system/coverage.js";
import { SystemMonitor } from "../system/monitor.js";
import { corePath } from "../system/paths.js";
import { RACE_IDS } from "../system/races.js";
import { SystemRig } from "../system/rig.js";
import { ViolationError } from "../system/violation.js";
import { BusMonitor, type BusWires } from "./bus-monitor.js";
import { lineStates } from "./line-states.js";
import { MemoryModel } from "./memory-model.js";
import { ProcessorDriver } from "./processor-driver.js";
import type { Address } from "./words.js";

type RigPorts = ReturnType<typeof SystemRig>["ports"];

/** A bench with a whole system, and a driver for each core. */
export interface SystemBench extends Bench<RigPorts> {
  readonly machine: Machine;
  readonly processors: readonly ProcessorDriver[];
  readonly mainMemory: MemoryModel;
  readonly monitor: BusMonitor;
  /** The state in each cache of the line that holds this address. */
  statesOf(address: Address): string[];
  /** How often the wires have shown a race, such as `"two-upgrades"`, or a cell of the table, such as `"S.BusRd"`. */
  timesSeen(point: Parameters<Coverage["count"]>[0]): number;
}

/** Runs a test against a whole system. The bus's rules and the checkers of `run` are on. */
export async function simulateSystem<T>(
  options: MachineOptions & SimulateOptions,
  test: (bench: SystemBench) => Promise<T> | T,
): Promise<T> {
  const machine = defineMachine(options);
  const withAgents = async (bench: Bench<RigPorts>) => {
    const { simulator } = bench;
    const cycle = () => simulator.cycle;
    const monitor = new BusMonitor(bench, machine, busWires(simulator, machine), cycle);
    const events = new SystemMonitor(simulator, machine);
    const checkers = new Checkers(machine);
    const coverage = new Coverage(machine);
    events.listen(coverage, ...checkers.listeners);
    const check = () => {
      try {
        events.flush();
        checkers.progress.check(cycle());
      } catch (error) {
        throw new ViolationError(checkers.firstViolation(error, simulator));
      }
    };
    // A failure then stops the test at once, and the last cycles in its message are the ones that matter.
    bench.model(check);
    const ports = bench.io.processors;
    const result = await test({
      ...bench,
      machine,
      monitor,
      processors: ports.map((port, core) => new ProcessorDriver(bench, port, coreName(machine, core), cycle)),
      mainMemory: new MemoryModel(machine, bench.memory("storage.rows"), (address, value) =>
        checkers.scoreboard.preset(address, value),
      ),
      statesOf: lineStates(simulator, machine),
      timesSeen(point) {
        checkPoint(machine, point);
        check();
        return coverage.count(point);
      },
    });
    check();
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

/** A misspelt name would count 0 for ever. */
function checkPoint({ protocol }: Machine, point: string): void {
  const [state, event] = point.split(".");
  if (RACE_IDS.some((race) => race === point) || event in (protocol.states[state] ?? {})) return;
  const hint = `A cell is written as "I.PrRd". The races are: ${RACE_IDS.join(", ")}.`;
  throw misuse("UNKNOWN COVERAGE POINT", `"${point}" is no race, and no cell of ${protocol.name}`, hint);
}
