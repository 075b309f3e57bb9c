import { accessSync, constants, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { InputError } from "../testbench/input-error.js";

export interface OutputFlags {
  readonly out: string;
  readonly json?: boolean;
}

export function addOutputFlags(command: Command): Command {
  return command.option("--out <dir>", "where files go", "out").option("--json", "print one JSON document");
}

/** Makes the folder and gives the path of a file in it, before any time is spent. `inputs` are never overwritten. */
export function outputPath({ out }: OutputFlags, name: string, inputs: readonly (string | undefined)[] = []): string {
  try {
    mkdirSync(out, { recursive: true });
    accessSync(out, constants.W_OK);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = code === "EEXIST" || code === "ENOTDIR" ? "a file is in the way" : message;
    throw new InputError(`The output folder ${out} cannot be written: ${cause}. Choose another with --out.`);
  }
  const path = join(out, name);
  const input = inputs.find((file) => file !== undefined && isSameFile(file, path));
  if (input) throw new InputError(`${input} is an input, and would be overwritten. Choose another folder with --out.`);
  return path;
}

/** The file appears whole or not at all. */
export function writeWhole(path: string, text: string): string {
  const partial = `${path}.${process.pid}.partial`;
  try {
    writeFileSync(partial, text);
    renameSync(partial, path);
  } catch (error) {
    throw Object.assign(error as Error, { path });
  } finally {
    rmSync(partial, { force: true });
  }
  return path;
}

function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false, bigint: true }));
  return first !== undefined && first.ino === second?.ino && first.dev === second.dev;
}
