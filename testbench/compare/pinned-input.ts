import { createHash } from "node:crypto";
import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { InputError } from "../input-error.js";
import type { InputSource } from "../programs/input.js";
import { workloadNamed } from "../programs/workloads/built-in.js";
import { openTrace } from "../traces/open.js";
import { traceFiles } from "../traces/paths.js";
import { unreadable } from "../traces/source.js";

/** An input that every worker can open, and whose content is known. */
export interface PinnedInput {
  readonly source: InputSource;
  readonly title: string;
  /** Equal only for inputs that play the same accesses, whatever their files are called. */
  readonly content: unknown;
  /** The user's own files. */
  readonly files: readonly string[];
  /** Known for trace files, so that not every point has to scan them. */
  readonly cores?: number;
  readonly notes: readonly string[];
  /** Puts the user's names for pipes into a message about their copies. */
  reword(message: string): string;
  checkUnchanged(): void;
}

export async function withPinnedInput<T>(
  source: InputSource,
  signal: AbortSignal | undefined,
  use: (input: PinnedInput) => Promise<T>,
): Promise<T> {
  if (!("files" in source)) {
    const title = "accesses" in source ? source.accesses : workloadNamed(source.workload).name;
    const content = "accesses" in source ? { accesses: title } : { workload: title };
    return use({ source, title, content, files: [], notes: [], reword: String, checkUnchanged() {} });
  }
  const paths = traceFiles(source.files);
  const files = paths.filter((path) => path !== "-" && statSync(path).isFile());
  // A pipe can be read only once, and only by this thread.
  const spool = files.length < paths.length ? mkdtempSync(join(tmpdir(), "snoopwire-")) : undefined;
  const readable = spool ? paths.map((_, index) => join(spool, `${index}.trace`)) : paths;
  const shown = (path: string) => (path === "-" ? "standard input" : path);
  const reword = (message: string) =>
    readable.reduce((text, path, index) => text.split(path).join(shown(paths[index])), message);
  try {
    for (const [index, path] of spool ? paths.entries() : []) {
      await pipeline(path === "-" ? process.stdin : createReadStream(path), createWriteStream(readable[index]), {
        signal,
      });
    }
    const stamps = readable.map(stampOf);
    const hashes: string[] = [];
    for (const path of readable) hashes.push(await hashOf(path, signal));
    const trace = await openTrace(readable, { format: source.format }).catch((error: unknown) => {
      throw error instanceof InputError ? new InputError(reword(error.message)) : error;
    });
    trace.close();
    const { format, cores, notes = [] } = trace;
    const [first, ...others] = source.files;
    return await use({
      source: { files: readable, format: source.format },
      title: `${basename(shown(first))}${others.length > 0 ? ` and ${others.length} more` : ""}`,
      content: { hashes, format },
      files,
      cores,
      notes: notes.map(reword),
      reword,
      checkUnchanged() {
        const changed = readable.find((path, index) => stampOf(path) !== stamps[index]);
        if (changed) throw new InputError(`${changed} changed during the sweep. Run it again.`);
      },
    });
  } finally {
    if (spool) rmSync(spool, { recursive: true, force: true });
  }
}

function stampOf(path: string): string {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return `${stats?.ino} ${stats?.size} ${stats?.mtimeNs}`;
}

async function hashOf(path: string, signal?: AbortSignal): Promise<string> {
  const hash = createHash("sha256");
  try {
    for await (const chunk of createReadStream(path, { signal })) hash.update(chunk);
  } catch (error) {
    signal?.throwIfAborted();
    throw unreadable(path, error);
  }
  return hash.digest("hex");
}
