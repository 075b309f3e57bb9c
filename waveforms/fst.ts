import { spawnSync } from "node:child_process";

/** Converts a VCD with GTKWave's `vcd2fst`. */
export function convertToFst(vcd: string, fst: string): void {
  const { error, status, stderr } = spawnSync("vcd2fst", ["-v", vcd, "-f", fst], { encoding: "utf8" });
  if (status === 0) return;
  const isMissing = (error as NodeJS.ErrnoException | undefined)?.code === "ENOENT";
  const cause = isMissing ? "vcd2fst, which comes with GTKWave, is not on the PATH" : (error?.message ?? stderr.trim());
  throw Object.assign(new Error(`${fst} could not be made: ${cause}. The waveform is in ${vcd}.`), {
    syscall: "spawn vcd2fst",
  });
}
