import { readdirSync, type Stats, statSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError } from "../input-error.js";
import { unreadable } from "./source.js";

/** What courses and file managers leave beside traces. */
const NOT_A_TRACE = /^(config|thumbs\.db|desktop\.ini)$/i;

/** The files that the paths stand for, in the order of their cores. */
export function traceFiles(paths: readonly string[]): string[] {
  if (paths.length === 0) throw new InputError("No trace was given. Name a file, a folder, or - for standard input.");
  if (paths.indexOf("-") !== paths.lastIndexOf("-")) throw new InputError("Standard input (-) can be given only once.");
  // `folder/*` brings the config file along.
  const traces = paths.filter((path) => !NOT_A_TRACE.test(basename(path)));
  const given = traces.length > 0 ? traces : paths;
  const files = given.flatMap((path) => (statsOf(path)?.isDirectory() ? filesIn(path) : [path]));
  // The names of pipes, such as /dev/fd/63, say nothing about their order.
  return files.every((path) => statsOf(path)?.isFile()) ? inNaturalOrder(files) : files;
}

function statsOf(path: string): Stats | undefined {
  try {
    return path === "-" ? undefined : statSync(path);
  } catch (error) {
    throw unreadable(path, error);
  }
}

function filesIn(folder: string): string[] {
  let names: string[];
  try {
    names = readdirSync(folder);
  } catch (error) {
    throw unreadable(folder, error);
  }
  const files = names
    .filter((name) => !name.startsWith(".") && !NOT_A_TRACE.test(name))
    .map((name) => join(folder, name))
    .filter((path) => !statsOf(path)?.isDirectory());
  if (files.length === 0) throw new InputError(`${folder}: the folder has no trace files.`);
  return inNaturalOrder(files);
}

/** p2 comes before p10. */
function inNaturalOrder(paths: string[]): string[] {
  const key = (path: string): string => path.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(20, "0"));
  return paths.toSorted((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
}
