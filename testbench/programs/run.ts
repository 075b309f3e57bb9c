import { defineMachine, type Machine } from "../../hdl/coherence/machine.js";
import { InputError } from "../input-error.js";
import { machineFor, runTrace, type TraceOptions } from "../run/run-trace.js";
import { MissClassifier } from "../sharing/miss-classifier.js";
import { reportSharing, type SharingReport } from "../sharing/report.js";
import type { Observations } from "../system/observed-run.js";
import type { Trace } from "../traces/access.js";
import type { Program } from "./core.js";
import { type InputSource, withInput } from "./input.js";
import { type ProgramOptions, runWorkload } from "./run-workload.js";
import type { Workload } from "./workload.js";
import { isBuiltIn } from "./workloads/built-in.js";

export interface RunOptions extends TraceOptions, ProgramOptions {
  /** Whether to sort the misses by their cause, and find the worst lines. */
  readonly sharing?: boolean;
  /** Whether to run again without the store buffers and invalidate queues, if there are any, to see what they save. */
  readonly savings?: boolean;
}

/** What the buffers save, over all cores. A negative number is a cost. */
export interface Savings {
  stallCycles: number;
  cycles: number;
  /** The same input on the same machine without them. */
  without: { stallCycles: number; cycles: number };
}

export interface RunResult extends Observations {
  /** The names that the input gave to lines, by their address. */
  names: Record<string, string>;
  sharing?: SharingReport;
  savings?: Savings;
}

export const isWorkload = (input: Trace | Workload): input is Workload => "plan" in input;

export async function machineForInput(input: Trace | Workload, options: TraceOptions): Promise<Machine> {
  return isWorkload(input) ? defineMachine(options) : machineFor(input, options);
}

/** Runs shorthand, trace files, a trace, a workload, or one program for each core, on the coherent system's RTL. */
export async function run(
  input: InputSource | Trace | Workload | readonly Program[],
  options: RunOptions = {},
): Promise<RunResult> {
  if (isProgramList(input)) {
    const workload = { name: "programs", plan: () => ({ programs: input }) };
    return runOpened(workload, { ...options, cores: options.cores ?? input.length });
  }
  if (isOpened(input)) return runOpened(input, options);
  return withInput(input, options, (opened) => runOpened(opened, options));
}

async function runOpened(input: Trace | Workload, options: RunOptions): Promise<RunResult> {
  const machine = await machineForInput(input, options);
  const names = new Map(isWorkload(input) ? [] : input.names);
  const runsTwice = options.savings && (machine.storeBuffer !== "none" || machine.invalidateQueue);
  const play = (pass: number, changes: RunOptions) => {
    const onProgress = (fraction: number) => options.onProgress?.(runsTwice ? (pass + fraction) / 2 : fraction);
    const all = { ...options, ...changes, onProgress };
    if (!isWorkload(input)) return runTrace(input, all);
    return runWorkload(input, { ...all, maxCycles: all.maxCycles ?? (isBuiltIn(input) ? Infinity : undefined) }, names);
  };

  const classifier = options.sharing ? new MissClassifier(machine) : undefined;
  const result = await play(
    0,
    classifier ? { listeners: () => [...(options.listeners?.(machine) ?? []), classifier] } : {},
  );
  const without = runsTwice && result.ok ? await play(1, UNBUFFERED) : undefined;
  return {
    ...result,
    names: Object.fromEntries([...names].map(([address, name]) => [`0x${address.toString(16)}`, name])),
    ...(classifier && { sharing: reportSharing(classifier, machine, names) }),
    ...(without?.ok && { savings: savingsOf(result, without) }),
  };
}

const UNBUFFERED: RunOptions = {
  storeBuffer: "none",
  invalidateQueue: false,
  steps: false,
  waveform: undefined,
  listeners: undefined,
};

function isOpened(input: unknown): input is Trace | Workload {
  return typeof input === "object" && input !== null && ("plan" in input || "interleaved" in input);
}

function isProgramList(input: unknown): input is readonly Program[] {
  if (!Array.isArray(input)) return false;
  if (input.every((program) => typeof program === "function")) return true;
  if (input.every((item) => item?.op)) throw new InputError("To run a list of accesses, give traceOf(accesses).");
  throw new InputError("A program is an async function that takes its core, such as async (core) => core.load(0).");
}

function savingsOf(buffered: Observations, unbuffered: Observations): Savings {
  const stalls = ({ cores }: Observations) => cores.reduce((sum, { stallCycles }) => sum + stallCycles, 0);
  const without = { stallCycles: stalls(unbuffered), cycles: unbuffered.cycles };
  return { stallCycles: without.stallCycles - stalls(buffered), cycles: without.cycles - buffered.cycles, without };
}
