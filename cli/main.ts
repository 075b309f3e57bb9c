#!/usr/bin/env node
import { EXIT } from "./context.js";
import { describeError, runProgram } from "./program.js";

const { stdout, stderr } = process;
let interruption: AbortController | undefined;
let isOutputLost = false;

/**
 * Until a command asks for this, it has no file to complete, and Ctrl-C ends the process at once. Afterwards the first
 * Ctrl-C stops the work in good order, and a second ends the process.
 */
function interruptionSignal(): AbortSignal {
  if (!interruption) {
    interruption = new AbortController();
    for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => interruption?.abort());
  }
  return interruption.signal;
}

stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A closed pipe only means that a reader such as `head` has seen enough.
  if (error.code === "EPIPE" || isOutputLost) return;
  isOutputLost = true;
  stderr.write(`error: ${describeError(Object.assign(error, { path: "Standard output" }))}\n`);
  process.exitCode = EXIT.badInput;
});
// There is nowhere left to say that standard error has failed.
stderr.on("error", () => {});

const exitCode = await runProgram(process.argv.slice(2), { stdout, stderr, interruptionSignal });
if (!isOutputLost) process.exitCode = exitCode;
