import { resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { InputError } from "../input-error.js";
import type { Token } from "./tokens.js";

/** Runs a user's TypeScript or JavaScript, and returns the table that it exports, not yet checked. */
export async function importTable(file: string, source: string): Promise<unknown> {
  const [{ createJiti }, hdl] = await Promise.all([import("jiti"), import("../../hdl/index.js")]);
  const filename = resolve(file);
  const jiti = createJiti(filename, {
    // The file gets this very library, wherever it lies and whether or not the package is installed there.
    virtualModules: { "snoopwire/hdl": hdl },
    fsCache: false,
    moduleCache: false,
    interopDefault: false,
  });
  // Node's own loader would pass the virtual module by, so plain JavaScript is transpiled too.
  return exportedTable(file, await jiti.evalModule(source, { filename, async: true, forceTranspile: true }));
}

function exportedTable(file: string, exported: unknown): unknown {
  const exports = new Map(Object.entries(exported ?? {}));
  if (exports.has("default")) return exports.get("default");
  const tables = [...exports].filter(([, value]) => typeof value === "object" && value !== null && "states" in value);
  if (new Set(tables.map(([, table]) => table)).size === 1) return tables[0][1];
  if (exports.has("states")) return Object.fromEntries(exports); // `module.exports = { name, states }`
  const found = tables.length === 0 ? "no table" : `several tables (${tables.map(([name]) => name).join(", ")})`;
  throw new InputError(`${file}: the file exports ${found}. Write "export default defineProtocol({ … })".`);
}

/** The line of the user's file at which an error arose, from its stack or from the parser's message. */
export function lineOfError(file: string, tokens: readonly Token[], error: unknown): number | undefined {
  const stack = error instanceof Error ? (error.stack ?? "").replaceAll("\\", "/") : "";
  const afterName = stack.split(`${resolve(file).replaceAll("\\", "/")}:`).slice(1);
  const line = afterName.map((text) => Number.parseInt(text, 10)).find((line) => line > 0);
  if (line === undefined || !(error instanceof ReferenceError)) return line;
  // An undefined name can be blamed on the start of its statement, and transpiling moves `export default` upwards.
  const [name] = error.message.split(" ");
  return tokens.find((token) => token.line >= line && token.text.split(".")[0] === name)?.line ?? line;
}

/** What the user's code threw, on one line. The lines after the first hold a stack or a copy of the source. */
export function describeError(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return stripVTControlCharacters(message).split("\n")[0].trim();
}
