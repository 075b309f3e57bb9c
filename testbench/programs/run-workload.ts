import { setImmediate } from "node:timers/promises";
import { coreName, defineMachine } from "../../hdl/coherence/machine.js";
import { Scheduler } from "../../sim/processes.js";
import { Simulator } from "../../sim/simulator.js";
import { createBench } from "../bench.js";
import { InputError } from "../input-error.js";
import type { TraceOptions } from "../run/run-trace.js";
import { type Observations, ObservedRun } from "../system/observed-run.js";
import { progressBound } from "../system/progress.js";
import { SystemRig } from "../system/rig.js";
import { CommittedMemory } from "./committed-memory.js";
import { createCore } from "./core.js";
import { Replies } from "./replies.js";
import { Watchdog } from "./watchdog.js";
import { createSetting, type Workload, WrongResult } from "./workload.js";

export interface ProgramOptions {
  /** How often each core of a workload does its piece of work. Default 16. */
  readonly rounds?: number;
  /** Programs that have not ended after this many cycles fail. Default: a million, but none for a built-in workload. */
  readonly maxCycles?: number;
  /** A program spins once it has made this many calls while no word changed, none at a new address. Default 10,000. */
  readonly patience?: number;
}

export const DEFAULT_ROUNDS = 16;
const CYCLES_BETWEEN_CHECKS = 256;
const MOST_WATCHED_LINES = 8;

export function checkRounds(rounds: number): void {
  if (!Number.isInteger(rounds) || rounds < 1 || rounds > 100_000)
    throw new InputError(`The number of rounds must be from 1 to 100000, not ${rounds}.`);
}

/** Runs a program on each of the system's processor ports, under the same checkers as a trace. `names` is filled in. */
export async function runWorkload(
  workload: Workload,
  options: TraceOptions & ProgramOptions,
  names: Map<bigint, string>,
): Promise<Observations> {
  const { rounds = DEFAULT_ROUNDS, maxCycles = 1_000_000, patience = 10_000, signal } = options;
  checkRounds(rounds);
  const machine = defineMachine(options);
  const plan = workload.plan(createSetting(machine, rounds, names));
  const programs = typeof plan.programs === "function" ? Array(machine.cores).fill(plan.programs) : plan.programs;
  if (programs.length > machine.cores)
    throw new InputError(`There are ${programs.length} programs, and the machine has cores for only ${machine.cores}.`);

  const simulator = new Simulator(SystemRig(machine), { covers: false });
  const memory = new CommittedMemory(machine);
  const watch = options.waveform?.watch ?? [...names.keys()].slice(0, MOST_WATCHED_LINES);
  const waveform = options.waveform && { ...options.waveform, watch };
  const run = new ObservedRun(simulator, machine, { ...options, waveform }, names);
  run.monitor.listen(memory);

  const scheduler = new Scheduler(simulator.kernel, simulator.engine);
  const bench = createBench(simulator, scheduler);
  const { processors, idle, drained } = simulator.io;
  const watchdog = new Watchdog(machine, simulator, patience, names);
  const replies = new Replies(simulator, scheduler, run.monitor, processors);
  const { activities } = watchdog;
  const tasks = activities.map((activity, index) =>
    bench.fork(
      async () => {
        const wiring = { port: processors[index], activity, reply: () => replies.for(index), tick: bench.tick };
        await programs[index]?.(createCore(machine, index, wiring));
        activity.hasEnded = true;
      },
      coreName(machine, index),
    ),
  );
  const joinAll = async () => {
    for (const task of tasks) await task.join();
  };
  const ended = () => activities.filter(({ hasEnded }) => hasEnded).length;

  /** The scheduler never lets go of the event loop, so it runs in slices. */
  async function play(): Promise<number> {
    while (ended() < machine.cores) {
      if (simulator.cycle >= maxCycles)
        throw watchdog.failure("out-of-cycles", `the programs have not ended after ${maxCycles} cycles`);
      const cycles = Math.min(CYCLES_BETWEEN_CHECKS, maxCycles - simulator.cycle);
      const slice = scheduler.spawn("the run", () => bench.race(() => bench.tick(cycles), joinAll));
      await scheduler.run(slice, cycles + 1);
      run.checkProgress();
      watchdog.check(memory.changes, drained.value === 1);
      options.onProgress?.(ended() / machine.cores);
      await setImmediate();
      signal?.throwIfAborted();
    }
    const settled = idle.and(drained);
    while (!simulator.stepUntil(settled, progressBound(machine))) {
      run.checkProgress({ onlyBuffersLeft: true });
    }
    run.monitor.flush();
    plan.check?.((address) => memory.read(address));
    return simulator.cycle - 1;
  }

  return run.observe(() =>
    play().catch((error) => Promise.reject(error instanceof WrongResult ? error.at(simulator.cycle) : error)),
  );
}
