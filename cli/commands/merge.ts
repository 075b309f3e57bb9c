import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { mergeCompare } from "../../testbench/compare/comparison.js";
import { InputError } from "../../testbench/input-error.js";
import { readShardFile } from "../../testbench/shard.js";
import { mergeStress } from "../../testbench/stress/shards.js";
import { formatStress } from "../../testbench/stress/summary.js";
import { type Context, EXIT, print, shellWord } from "../context.js";
import { outputPath } from "../output.js";
import { addComparisonFlags, type ComparisonFlags, printComparison } from "./compare-output.js";

const SHARD_FILE = /^(compare|stress)-\d+-of-\d+\.json$/;

const EXAMPLES = `
Examples:
  snoopwire merge out
  snoopwire merge node1/stress-1-of-2.json node2/stress-2-of-2.json
  snoopwire merge out/compare.json --csv`;

export function define(command: Command, context: Context): void {
  addComparisonFlags(command.argument("<shard...>", "the files that --shard wrote, their folders, or a saved sweep"))
    .addHelpText("after", EXAMPLES)
    .action((paths: string[], flags: ComparisonFlags) => run(context, paths.flatMap(shardsAt), flags));
}

async function run(context: Context, files: string[], flags: ComparisonFlags): Promise<void> {
  if (kindOf(files) === "compare") {
    outputPath(flags, "compare.json");
    printComparison(context, flags, await mergeCompare(files, flags));
    return;
  }
  if (flags.csv) throw new InputError("--csv is only for the shards of compare.");
  const result = await mergeStress(files);
  const { gtkw } = result.files;
  print(context, flags.json, result, () => [
    `${result.protocol}, from ${files.length === 1 ? "1 shard" : `${files.length} shards`}`,
    ...formatStress(result),
    gtkw && `Waveform, where its shard ran: gtkwave ${shellWord(gtkw)}`,
  ]);
  if (!result.ok) context.exitCode = EXIT.violation;
}

function shardsAt(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => SHARD_FILE.test(name));
  if (names.length === 0) throw new InputError(`${path}: the folder has no shards, such as compare-1-of-4.json.`);
  return names.sort().map((name) => join(path, name));
}

function kindOf(files: readonly string[]): unknown {
  const kinds = files.map((file) => readShardFile(file).kind);
  for (const [place, kind] of kinds.entries()) {
    if (kind !== "compare" && kind !== "stress")
      throw new InputError(`${files[place]} is not a shard of compare or stress.`);
    if (kind !== kinds[0])
      throw new InputError(`${files[0]} is from ${kinds[0]}, but ${files[place]} is from ${kind}. Merge them apart.`);
  }
  return kinds[0];
}
