import { defineMachine, type MachineOptions } from "../../hdl/coherence/machine.js";
import { InputError } from "../input-error.js";
import type { Trace } from "../traces/access.js";
import { traceOf } from "../traces/list.js";
import { openTrace } from "../traces/open.js";
import { parseShorthand } from "../traces/shorthand.js";
import type { Workload } from "./workload.js";
import { workloadNamed } from "./workloads/built-in.js";

/** An input as a command line names it. It is plain data, so it can be sent to a worker thread. */
export type InputSource =
  | { readonly files: readonly string[]; readonly format?: string }
  | { readonly accesses: string }
  | { readonly workload: string };

/** Types do not stop a caller in JavaScript, or a test. */
export function checkSource(source: InputSource): void {
  const given = Object(source);
  const kinds = ["files", "accesses", "workload"].filter((kind) => kind in given);
  if (kinds.length === 1 && (Array.isArray(given.files) || typeof (given.accesses ?? given.workload) === "string"))
    return;
  throw new InputError(
    'Name the input as one of { accesses: "R1 W1" }, { files: ["trace.gz"] } or { workload: "false-sharing" }.',
  );
}

/** Opens the input for a machine, and closes it when `use` has ended. */
export async function withInput<T>(
  source: InputSource,
  options: MachineOptions,
  use: (input: Trace | Workload) => Promise<T>,
): Promise<T> {
  checkSource(source);
  if ("workload" in source) return use(workloadNamed(source.workload));
  const { cores } = options;
  const trace =
    "files" in source
      ? await openTrace(source.files, { format: source.format, cores })
      : shorthandTrace(source.accesses, options);
  try {
    return await use(trace);
  } finally {
    trace.close();
  }
}

function shorthandTrace(text: string, options: MachineOptions): Trace {
  const { line } = defineMachine({ ...options, cores: options.cores ?? 1 });
  const shorthand = parseShorthand(text, { line, cores: options.cores });
  return traceOf(shorthand.accesses, { ...shorthand, format: "shorthand" });
}
