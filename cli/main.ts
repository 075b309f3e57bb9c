#!/usr/bin/env node
import { runProgram } from "./program.js";

const interruption = new AbortController();
// The first Ctrl-C lets the files be completed. A second one finds no handler, and ends the process.
process.once("SIGINT", () => interruption.abort());
// A reader such as `head` has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

const { stdout, stderr } = process;
process.exitCode = await runProgram(process.argv.slice(2), { stdout, stderr, signal: interruption.signal });
