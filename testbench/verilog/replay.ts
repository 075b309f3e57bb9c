import { ASSERTIONS_MACRO } from "../../hdl/export/verilog/module-writer.js";
import type { VerilogFile } from "../../hdl/export/verilog/to-verilog.js";
import { type Run, withFiles } from "./outside-tools.js";
import type { Recording } from "./recording.js";
import { BENCH_MODULE, benchFor, SAMPLE_MARK, STIMULUS_FILE, stimulusOf } from "./replay-bench.js";

const SIMULATORS = {
  icarus(run: Run, options: string[]): string {
    const warnings = run("iverilog", "-g2005", "-Wall", ...options, "-o", "bench.vvp", "design.v", "bench.v");
    if (warnings !== "") throw new Error(`Icarus warns: ${warnings}`);
    return run("vvp", "-n", "bench.vvp");
  },
  verilator(run: Run, options: string[]): string {
    // The run is short, so time spent optimising the C++ would not come back.
    const quickly = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"];
    run("verilator", "--binary", ...quickly, ...options, "--top-module", BENCH_MODULE, "design.v", "bench.v");
    return run(`./obj_dir/V${BENCH_MODULE}`);
  },
};

export interface ReplayOptions {
  readonly simulator?: keyof typeof SIMULATORS;
  readonly assertions?: boolean;
}

/** Repeats a run on the Verilog, and compares every port before every edge. Gives the first difference, if any. */
export function firstDifference(
  verilog: VerilogFile,
  recording: Recording,
  { simulator = "icarus", assertions = false }: ReplayOptions = {},
): string | undefined {
  const bench = benchFor(verilog.top, recording);
  const files = { "design.v": verilog.text, "bench.v": bench, [STIMULUS_FILE]: stimulusOf(recording) };
  const printed = withFiles(files, (run) => SIMULATORS[simulator](run, assertions ? [`-D${ASSERTIONS_MACRO}`] : []));
  const lines = printed.split(/\r?\n/);
  const rows = lines.filter((line) => line.startsWith(SAMPLE_MARK)).map((line) => line.split(" ").slice(1));
  for (const [edge, { time, seen }] of recording.samples.entries()) {
    if (edge >= rows.length) {
      return `${simulator} stopped before ${time} ns: ${lines.find((line) => !line.startsWith(SAMPLE_MARK))}`;
    }
    for (const [index, port] of recording.ports.entries()) {
      // Compared as text, so that x and z differ from everything.
      const [ours, theirs] = [seen[index].toString(16), rows[edge][index].replace(/^0+(?=.)/, "")];
      if (ours !== theirs) return `at ${time} ns ${port.name} is 0x${ours}, but in ${simulator} it is 0x${theirs}`;
    }
  }
  return undefined;
}
