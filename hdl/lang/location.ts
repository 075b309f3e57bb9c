import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const FRAME = /^\s*at (?:async )?(?:.*? \()?(.+?):(\d+):\d+\)?$/;

const here = dirname(fileURLToPath(import.meta.url));
/** The bundle is one folder. In the source, the folders below are the ones that users' code calls into. */
const LIBRARY = here.endsWith(join("hdl", "lang"))
  ? [here, ...["sim", "testbench", "waveforms"].map((folder) => join(here, "..", "..", folder))]
  : [here];

/** Where the user's code called the library. The stack is only parsed if somebody asks. */
export class Location {
  readonly #error = new Error();

  toString(): string {
    for (const text of this.#error.stack?.split("\n") ?? []) {
      const [, source, line] = FRAME.exec(text) ?? [];
      const file = source?.startsWith("file:") ? fileURLToPath(source) : source;
      if (file === undefined || !isAbsolute(file)) continue;
      if (LIBRARY.includes(dirname(resolve(file))) && !file.endsWith(".test.ts")) continue;
      const nearby = relative(process.cwd(), file);
      return `${nearby.startsWith("..") ? file : nearby}:${line}`;
    }
    return "a line inside Snoopwire";
  }
}
