import { setImmediate } from "node:timers/promises";
import { defineMachine, type Machine, type MachineOptions } from "../../hdl/coherence/machine.js";
import { Simulator } from "../../sim/simulator.js";
import { InputError } from "../input-error.js";
import { type Observations, ObservedRun, type ObserveOptions } from "../system/observed-run.js";
import { progressBound } from "../system/progress.js";
import { ThreadedRun } from "../system/threaded-run.js";
import { type Order, SHORT_TRACE, type Trace } from "../traces/access.js";
import { isFence } from "../traces/spellings.js";
import { Feeder, FreshValues } from "./feeder.js";
import { TraceRig } from "./player.js";

export interface TraceOptions extends MachineOptions, ObserveOptions {
  /** Default: the trace's own. */
  readonly order?: Order;
  /** Called now and then with a fraction from 0 to 1. */
  readonly onProgress?: (fraction: number) => void;
  /** Stops the run. Its waveform is still completed. */
  readonly signal?: AbortSignal;
}

/** Traces from files come from real programs, and get a cache of a realistic size. */
const FILE_GEOMETRY = { cacheSize: 8192, ways: 8, line: 64 };
const MOST_WATCHED_LINES = 8;
const ACCESSES_WORTH_A_THREAD = 200_000;
const LONGEST_BATCH = 1 << 16;
const MILLISECONDS_BETWEEN_YIELDS = 50;

export const isShort = ({ length }: Trace): boolean => length !== undefined && length <= SHORT_TRACE;

/** The machine on which `runTrace` plays a trace. */
export async function machineFor(trace: Trace, options: MachineOptions = {}): Promise<Machine> {
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const isFile = trace.format !== "list" && trace.format !== "shorthand";
  const wide = defineMachine({
    ...(isFile && FILE_GEOMETRY),
    cores: trace.cores,
    firstCore: trace.firstCore,
    addressWidth: 64,
    ...given,
  });
  if (wide.cores < trace.cores)
    throw new InputError(`The trace has ${trace.cores} cores, and the machine only ${wide.cores}.`);
  if (options.addressWidth || !isShort(trace)) return wide;
  // Short addresses are easier to read in a waveform.
  const allBits = (await addressesIn(trace)).reduce((bits, address) => bits | address, BigInt(wide.cacheSize));
  return { ...wide, addressWidth: [16, 32].find((width) => allBits >> BigInt(width) === 0n) ?? 64 };
}

/** Plays a trace on the coherent system's RTL, checks every value read, and counts what happened. */
export async function runTrace(trace: Trace, options: TraceOptions = {}): Promise<Observations> {
  const machine = await machineFor(trace, options);
  const { order = trace.defaultOrder, onProgress, signal } = options;
  const simulator = new Simulator(TraceRig(machine, order), { covers: false });
  const waveform = options.waveform && {
    ...options.waveform,
    watch: options.waveform.watch ?? (await linesInPlay(trace, machine)),
  };
  const isLong = (trace.length ?? Number.POSITIVE_INFINITY) > ACCESSES_WORTH_A_THREAD;
  const run =
    isLong && ThreadedRun.suits(options)
      ? new ThreadedRun(simulator, machine)
      : new ObservedRun(simulator, machine, { ...options, waveform }, trace.names);

  const values = new FreshValues();
  const streams = order === "file" ? [trace.interleaved()] : trace.perCore();
  const feeders = streams.map((stream, player) => new Feeder(simulator, machine, player, stream, values));
  const { played, settled } = simulator.io;
  const longestBatch = Math.min(LONGEST_BATCH, progressBound(machine));
  const play = async () => {
    for (let yieldedAt = performance.now(); ; ) {
      let cycles = longestBatch;
      for (const feeder of feeders) cycles = Math.min(cycles, await feeder.topUp());
      if (!feeders.every((feeder) => feeder.isExhausted)) simulator.step(cycles);
      else if (simulator.stepUntil(settled, cycles)) return simulator.cycle - 1;
      run.checkProgress({ onlyBuffersLeft: played.value === 1 });
      if (performance.now() - yieldedAt < MILLISECONDS_BETWEEN_YIELDS) continue;
      onProgress?.(trace.progress());
      await setImmediate();
      signal?.throwIfAborted();
      yieldedAt = performance.now();
    }
  };
  try {
    return await run.observe(play);
  } finally {
    for (const feeder of feeders) await feeder.close();
  }
}

async function addressesIn(trace: Trace): Promise<bigint[]> {
  const addresses: bigint[] = [];
  for await (const block of trace.interleaved()) {
    for (let row = 0; row < block.length; row++) {
      const { op, address } = block.at(row);
      if (!isFence(op)) addresses.push(address);
    }
  }
  return addresses;
}

async function linesInPlay(trace: Trace, { line }: Machine): Promise<bigint[]> {
  const lines = isShort(trace) ? (await addressesIn(trace)).map((address) => address - (address % BigInt(line))) : [];
  return [...new Set(lines)].slice(0, MOST_WATCHED_LINES);
}
