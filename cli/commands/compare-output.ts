import { type Command, Option } from "commander";
import type { CompareResult } from "../../testbench/compare/comparison.js";
import { formatCsv, formatSweep } from "../../testbench/compare/tables.js";
import { type Context, EXIT, print } from "../context.js";
import { addOutputFlags, type OutputFlags } from "../output.js";

export interface ComparisonFlags extends OutputFlags {
  readonly csv?: boolean;
}

export function addComparisonFlags(command: Command): Command {
  return addOutputFlags(command).addOption(new Option("--csv", "print CSV in place of the table").conflicts("json"));
}

/** What `compare` and `merge` both end with. */
export function printComparison(context: Context, flags: ComparisonFlags, comparison: CompareResult): void {
  const { sweep, csv, ...charts } = comparison.files;
  const lines = [
    Object.keys(charts).length > 0 && `Charts: ${Object.values(charts).join(" ")}`,
    csv && `CSV: ${csv}`,
    sweep && `Saved: ${sweep}`,
  ];
  if (flags.csv) context.stdout.write(formatCsv(comparison));
  else print(context, flags.json, comparison, () => [formatSweep(comparison), lines.filter(Boolean).join("\n")]);
  if (comparison.ok) return;
  context.exitCode = comparison.points.some(({ status }) => status === "failed") ? EXIT.violation : EXIT.noVerdict;
}
