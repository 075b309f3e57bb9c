import { RESERVED_WORDS } from "./reserved-words.js";

/** The nearest thing to the text that every tool takes as a name. */
export function identifier(text: string): string {
  const word = text.replace(/\W+/g, "_").replace(/^(?=\d|$)/, "_");
  return RESERVED_WORDS.has(word) ? `${word}_` : word;
}

/** The names of one Verilog scope. The first to ask for a name gets it, and the others get a number after it. */
export class Namespace {
  readonly #taken = new Set<string>();

  get taken(): ReadonlySet<string> {
    return this.#taken;
  }

  /** Names an instance, or the top module. Verilator objects if it has the name of a signal inside it. */
  claimAround(wanted: string, inside: ReadonlySet<string>): string {
    const name = this.claim(wanted);
    return inside.has(name) ? this.claimAround(`${name}_`, inside) : name;
  }

  claim(...path: readonly string[]): string {
    const wanted = identifier(path.join("_"));
    let name = wanted;
    for (let number = 2; this.#taken.has(name); number++) name = `${wanted.replace(/_$/, "")}_${number}`;
    this.#taken.add(name);
    return name;
  }
}

/** Text for the inside of a `$display` format, where it prints as it is. */
export function escapeFormat(text: string): string {
  const octal = (byte: number) => `\\${byte.toString(8).padStart(3, "0")}`;
  return text
    .replace(/["\\]/g, "\\$&")
    .replaceAll("%", "%%")
    .replace(/[^ -_a-~]+/g, (others) => Array.from(new TextEncoder().encode(others), octal).join(""));
}
