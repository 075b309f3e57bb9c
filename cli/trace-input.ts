import type { Command } from "commander";
import { defineMachine, type MachineOptions } from "../hdl/coherence/machine.js";
import { InputError } from "../testbench/input-error.js";
import type { Order, Trace } from "../testbench/traces/access.js";
import { traceOf } from "../testbench/traces/list.js";
import { openTrace, TRACE_FORMATS } from "../testbench/traces/open.js";
import { parseShorthand } from "../testbench/traces/shorthand.js";
import { oneOf } from "./parsers.js";

export interface TraceFlags {
  readonly accesses?: string;
  readonly format?: string;
  readonly order?: Order;
}

export function addTraceFlags(command: Command): Command {
  return command
    .argument("[trace...]", "trace files, a folder of them, or - for standard input")
    .option("-e, --accesses <shorthand>", 'accesses such as "R1 W1@x=5 R2@x"')
    .option("--format <name>", `${TRACE_FORMATS.join(", ")} (default: from the content)`, oneOf(TRACE_FORMATS))
    .option("--order <order>", "file: one access at a time; free: all cores at once", oneOf(["file", "free"]));
}

/** The trace that the arguments name. The caller closes it. */
export async function openInput(
  files: readonly string[],
  { accesses, format }: TraceFlags,
  options: MachineOptions,
): Promise<Trace> {
  if (accesses === undefined) {
    if (files.length === 0) throw new InputError('Give a trace file, or accesses such as -e "R1 W1 R2".');
    return openTrace(files, { format, cores: options.cores });
  }
  if (files.length > 0)
    throw new InputError(
      `Give either -e or trace files, not both. Put accesses in quotes: -e "${accesses} ${files.join(" ")}".`,
    );
  const shorthand = parseShorthand(accesses, {
    line: defineMachine({ ...options, cores: options.cores ?? 1 }).line,
    cores: options.cores,
  });
  return traceOf(shorthand.accesses, { ...shorthand, format: "shorthand" });
}
