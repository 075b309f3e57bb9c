import { createRequire } from "node:module";
import { dirname, extname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { makeFolder } from "../../waveforms/make-folder.js";
import { writeWhole } from "../write-whole.js";
import runPoint, { type Job, type Outcome } from "./compare-worker.js";

/** Runs points on some threads. */
export interface Pool {
  run(job: Job): Promise<Outcome>;
  /** Stops the threads at once. The runs that are under way are rejected. */
  close(): Promise<void>;
}

export async function openPool(threads: number): Promise<Pool> {
  if (threads <= 1) {
    const stop = new AbortController();
    return {
      run: (job) => runPoint({ ...job, options: { ...job.options, signal: stop.signal } }),
      close: async () => stop.abort(),
    };
  }
  const { Tinypool } = await import("tinypool");
  const pool = new Tinypool({ filename: workerFile(), minThreads: threads, maxThreads: threads, execArgv: [] });
  let closed: Promise<void> | undefined;
  return {
    run: (job) => pool.run(job),
    close() {
      closed ??= pool.destroy();
      return closed;
    },
  };
}

/** The worker lies beside this file, in the source as in the build. */
function workerFile(): string {
  const path = fileURLToPath(new URL(`./compare-worker${extname(import.meta.url)}`, import.meta.url));
  return pathToFileURL(path.endsWith(".ts") ? compiled(path) : path).href;
}

/** Only in a checkout, under a test runner. Threads cannot load TypeScript, so the build's own compiler goes first. */
function compiled(source: string): string {
  const { buildSync }: typeof import("esbuild") = createRequire(import.meta.url)("esbuild");
  const settings = { bundle: true, platform: "node", format: "esm", target: "node20", packages: "external" } as const;
  const [{ text }] = buildSync({ ...settings, entryPoints: [source], write: false }).outputFiles;
  const folder = join(dirname(source), "..", "..", "node_modules", ".cache", "snoopwire");
  makeFolder(folder);
  return writeWhole(join(folder, "compare-worker.mjs"), text);
}
