import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const FRAME = /^\s*at (?:async )?(?:.*? \()?(.+?):(\d+):\d+\)?$/;

const here = dirname(fileURLToPath(import.meta.url));
/** The bundle is one folder. In the source, the folders below are the ones that users' code calls into. */
const LIBRARY = here.endsWith(join("hdl", "lang"))
  ? [here, ...["sim", "testbench", "waveforms"].map((folder) => join(here, "..", "..", folder))]
  : [here];

/** Node keeps ten frames, and the library alone can be deeper than that. */
const FRAMES_KEPT = 30;

/** Where the user's code called the library. The stack is only parsed if somebody asks. */
export class Location {
  readonly #error: Error;

  /** @param fallback Stands in if none of the user's code is on the stack. */
  constructor(private readonly fallback?: Location) {
    const usual = Error.stackTraceLimit;
    Error.stackTraceLimit = FRAMES_KEPT;
    this.#error = new Error();
    Error.stackTraceLimit = usual;
  }

  toString(): string {
    for (const text of this.#error.stack?.split("\n") ?? []) {
      const [, source, line] = FRAME.exec(text) ?? [];
      const file = source?.startsWith("file:") ? fileURLToPath(source) : source;
      if (file === undefined || !isAbsolute(file)) continue;
      if (LIBRARY.includes(dirname(resolve(file))) && !file.endsWith(".test.ts")) continue;
      const nearby = relative(process.cwd(), file);
      return `${nearby.startsWith("..") ? file : nearby}:${line}`;
    }
    return this.fallback?.toString() ?? "a line inside Snoopwire";
  }
}
