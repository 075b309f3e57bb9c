import { type Command, InvalidArgumentError } from "commander";
import { defineMachine } from "../../hdl/coherence/machine.js";
import { OPERATIONS, type Operation } from "../../hdl/coherence/operations.js";
import { count, describeMachine } from "../../testbench/run/summary.js";
import type { StressShard } from "../../testbench/stress/shards.js";
import { DEFAULT_ACCESSES, stress } from "../../testbench/stress/stress.js";
import { formatStress } from "../../testbench/stress/summary.js";
import { operationNamed } from "../../testbench/traces/spellings.js";
import { type Context, EXIT, print, shellWord } from "../context.js";
import { addMachineFlags, type MachineFlags, machineOptions } from "../machine-flags.js";
import { addOutputFlags, outputPath } from "../output.js";
import { wholeNumber } from "../parsers.js";
import { withProgress } from "../progress-bar.js";
import { addWaveformFlags, presentFiles, type WaveformFlags, waveformOptions } from "../waveform-flags.js";

interface StressFlags extends MachineFlags, WaveformFlags {
  readonly accesses?: number;
  readonly seed?: number;
  readonly operations?: Operation[];
  readonly shard?: StressShard;
}

export function define(command: Command, context: Context): void {
  command
    .option("--accesses <n>", `from all cores together (default: ${count(DEFAULT_ACCESSES)})`, wholeNumber)
    .option("--seed <s>", "the same seed gives the same run (default: 1)", wholeNumber)
    .option("--operations <list>", `only some of ${OPERATIONS.join(",")}`, operationList)
    .option("--shard <k/n>", "run share k of n, and write a file for snoopwire merge", shardOf);
  addMachineFlags(addWaveformFlags(addOutputFlags(command)), undefined, {
    cores: "1 to 64 (default: 4)",
    cacheSize: "of each cache (default: 128)",
    ways: "1 to 64 (default: 2)",
    line: "1 to 1024 (default: 16)",
  })
    .addHelpText(
      "after",
      "\nExamples:\n  snoopwire stress --protocol moesi\n  snoopwire stress --store-buffer relaxed --invalidate-queue --accesses 1000000 --seed 7",
    )
    .action((flags: StressFlags) => run(context, flags));
}

async function run(context: Context, flags: StressFlags): Promise<void> {
  const { accesses, seed, operations, protocol } = flags;
  const options = await machineOptions(flags);
  const machine = defineMachine(options);
  // Shards may share a folder, so each has file names of its own.
  const stem = flags.shard ? `stress-${flags.shard.index}-of-${flags.shard.count}` : "stress";
  const shard = flags.shard && { ...flags.shard, path: outputPath(flags, `${stem}.json`, [protocol]) };
  const waveform = waveformOptions(flags, stem, [protocol]);
  const settings = { accesses, seed, operations, shard, waveform, protocolArgument: protocol && shellWord(protocol) };
  const result = await withProgress(context, (onProgress) =>
    stress({ ...options, ...settings, onProgress, signal: context.signal }),
  );
  const howToOpen = await presentFiles(context, flags, result.files);

  print(context, flags.json, result, () => [
    describeMachine(machine),
    ...formatStress(result),
    howToOpen,
    shard && `Shard ${shard.index}/${shard.count}: ${shard.path}`,
  ]);
  if (!result.ok) context.exitCode = EXIT.violation;
}

function operationList(text: string): Operation[] {
  return text.split(",").map((word) => {
    const op = operationNamed(word.trim());
    if (op) return op;
    throw new InvalidArgumentError(`"${word}" is not one of ${OPERATIONS.join(", ")}.`);
  });
}

function shardOf(text: string): StressShard {
  const [index, total] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index >= 1 && index <= total) return { index, count: total };
  throw new InvalidArgumentError("It must be K/N with K from 1 to N, such as 2/8.");
}
