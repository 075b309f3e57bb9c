import type { Condition, Place, Proposition } from "../litmus-test.js";
import { expectValue, type Places, THREAD_PREFIX } from "./places.js";
import type { Scanner } from "./scanner.js";

export const CONDITION_START = /(?:locations|filter|exists|forall|final)\b|~/y;

/** Reads all that follows the threads: `locations`, `filter`, and the condition itself. */
export class ConditionReader {
  readonly notes: string[] = [];
  readonly #shown = new Set<Place>();
  readonly #filtered = new Set<Place>();
  #named = this.#shown;

  constructor(
    private readonly scanner: Scanner,
    private readonly places: Places,
  ) {}

  read(): Condition {
    const { scanner } = this;
    this.#readLocations();
    const filter = scanner.take(/filter\b/y) ? this.#readFilter() : undefined;
    this.#readLocations();
    const asksNothing = scanner.isAtEnd && this.#shown.size > 0;
    const question = asksNothing
      ? { quantifier: "forall" as const, proposition: () => true, text: "forall (true)" }
      : this.#readQuestion();
    this.#readLocations();
    if (!scanner.isAtEnd) scanner.unexpected("the end of the file");

    const shown = [...this.#shown].sort(registersFirst);
    return { ...question, filter, shown, needed: [...new Set([...shown, ...this.#filtered])] };
  }

  #readLocations(): void {
    const { scanner } = this;
    if (!scanner.take(/locations\b/y)) return;
    scanner.expect("[");
    while (!scanner.take("]")) {
      this.#readPlace();
      if (!scanner.peek("]")) scanner.expect(/[;,]/y, '";" or "]"');
    }
    scanner.take(";");
  }

  #readFilter(): Proposition {
    this.#named = this.#filtered;
    const filter = this.#readImplication();
    this.#named = this.#shown;
    return filter;
  }

  #readQuestion(): Pick<Condition, "quantifier" | "proposition" | "text"> {
    const { scanner } = this;
    const word = scanner.expect(/(?:~\s*exists|exists|forall|final)\b/y, "a condition: exists, ~exists or forall");
    const quantifier = word === "forall" ? word : word.startsWith("~") ? "~exists" : "exists";
    const start = scanner.position;
    const proposition = this.#readImplication();
    const text = `${quantifier} ${scanner.since(start)}`;
    scanner.take(";");
    // Old files go on to list what several models expect.
    if (scanner.take(/with\b/y)) while (scanner.take(/\w+\s*:\s*~?\s*(?:exists|forall)\s*;?/y));
    return { quantifier, proposition, text };
  }

  #readImplication(): Proposition {
    const premise = this.#readDisjunction();
    if (!this.scanner.take("=>")) return premise;
    const conclusion = this.scanner.nested(() => this.#readImplication());
    return (valueAt) => !premise(valueAt) || conclusion(valueAt);
  }

  #readDisjunction(): Proposition {
    const parts = [this.#readConjunction()];
    while (this.scanner.take("\\/")) parts.push(this.#readConjunction());
    return (valueAt) => parts.some((part) => part(valueAt));
  }

  #readConjunction(): Proposition {
    const parts = [this.#readTerm()];
    while (this.scanner.take("/\\")) parts.push(this.#readTerm());
    return (valueAt) => parts.every((part) => part(valueAt));
  }

  #readTerm(): Proposition {
    const { scanner } = this;
    if (scanner.take(/~|not\b/y)) {
      const negated = scanner.nested(() => this.#readTerm());
      return (valueAt) => !negated(valueAt);
    }
    if (scanner.take("(")) {
      const inner = scanner.nested(() => this.#readImplication());
      scanner.expect(")", '")", "/\\" or "\\/"');
      return inner;
    }
    const truth = scanner.take(/(?:true|false)\b/y);
    if (truth) return () => truth === "true";

    const left = this.#readPlace();
    const wantsEqual = scanner.expect(/==?|!=|<>/y, '"=" or "!="').startsWith("=");
    const right = scanner.peek(THREAD_PREFIX) ? this.#readPlace() : expectValue(scanner);
    return (valueAt) => (valueAt(left) === (typeof right === "number" ? right : valueAt(right))) === wantsEqual;
  }

  #readPlace(): Place {
    const { position } = this.scanner;
    const known = this.places.size;
    const place = this.places.read();
    if (this.places.size > known)
      this.notes.push(`${this.scanner.locate(position)}: no thread uses ${place.name}, so it is always 0.`);
    this.#named.add(place);
    return place;
  }
}

function registersFirst(a: Place, b: Place): number {
  return a.kind.localeCompare(b.kind) || a.name.localeCompare(b.name, "en", { numeric: true });
}
