import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { runProgram } from "./program.js";

/** For tests: runs a command line in this process. */
export async function snoopwire(...args: string[]): Promise<{ status: number; stdout: string; stderr: string }> {
  const printed = { stdout: "", stderr: "" };
  const stream = (name: keyof typeof printed) => ({
    write(text: string | Uint8Array) {
      printed[name] += text;
      return true;
    },
  });
  const { signal } = new AbortController();
  const streams = { stdout: stream("stdout"), stderr: stream("stderr"), interruptionSignal: () => signal };
  const status = await runProgram(args, streams);
  return { status, ...printed };
}

/** For tests: a folder that is removed when the test ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "snoopwire-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
