import type { Command } from "commander";
import { isShort, machineFor, runTrace } from "../../testbench/run/run-trace.js";
import { describeMachine, formatCounters, formatSteps } from "../../testbench/run/summary.js";
import { type Context, EXIT, print } from "../context.js";
import { addMachineFlags, type MachineFlags, machineOptions } from "../machine-flags.js";
import { addOutputFlags } from "../output.js";
import { withProgress } from "../progress-bar.js";
import { addTraceFlags, openInput, type TraceFlags } from "../trace-input.js";
import { addWaveformFlags, presentFiles, type WaveformFlags, waveformOptions } from "../waveform-flags.js";

interface RunFlags extends MachineFlags, TraceFlags, WaveformFlags {
  readonly vcd?: boolean;
  readonly steps?: boolean;
}

export function define(command: Command, context: Context): void {
  addTraceFlags(command)
    .option("--steps", "list every access, also for a long trace or with --json")
    .option("--vcd", "write the waveform, also for a long trace")
    .option("--no-vcd", "write no waveform");
  addMachineFlags(addWaveformFlags(addOutputFlags(command)))
    .addHelpText(
      "after",
      '\nExamples:\n  snoopwire run -e "R1 W1 R3 W3 R1 R3 R2"\n  snoopwire run trace.gz --protocol moesi --cache-size 32K',
    )
    .action((files: string[], flags: RunFlags) => run(context, files, flags));
}

async function run(context: Context, files: string[], flags: RunFlags): Promise<void> {
  const options = await machineOptions(flags);
  const trace = await openInput(files, flags, options);
  try {
    const machine = await machineFor(trace, options);
    const order = flags.order ?? trace.defaultOrder;
    const steps = flags.steps || flags.accesses !== undefined || (isShort(trace) && !flags.json);
    const waveform =
      (flags.vcd ?? isShort(trace)) ? waveformOptions(flags, "run", [...files, flags.protocol]) : undefined;
    const result = await withProgress(context, (onProgress) =>
      runTrace(trace, { ...machine, order, steps, waveform, onProgress, signal: context.signal }),
    );
    const howToOpen = await presentFiles(context, flags, result.files);

    for (const note of trace.notes ?? []) context.stderr.write(`Note: ${note}\n`);
    print(context, flags.json, { ...result, format: trace.format }, () => [
      `${describeMachine(machine)}\nInput: ${trace.format}, in ${order} order`,
      result.steps &&
        formatSteps(
          result.steps,
          result.cores.map(({ name }) => name),
          machine.line,
          trace.names,
        ),
      formatCounters(result),
      result.violation
        ? `FAILED (${result.violation.rule}): ${result.violation.message}`
        : "Every value read was right.",
      howToOpen ?? (flags.vcd === undefined && "The trace is long, so there is no waveform. Add --vcd to get one."),
    ]);
    if (!result.ok) context.exitCode = EXIT.violation;
  } finally {
    trace.close();
  }
}
