import type { Definition } from "./definition.js";
import { DesignError, type LocalProblem } from "./errors.js";
import { Location } from "./location.js";
import type { Statement } from "./statements.js";
import type { Value } from "./value.js";

/** Where in which module's body the next declaration or statement lands. */
export interface Scope {
  readonly definition: Definition;
  readonly block: Statement[];
  /** The conditions of the enclosing `when`s, outermost first. */
  readonly conditions: readonly Value[];
  readonly clock?: string;
  /** The names taken so far, in order, and where. */
  readonly names: Map<string, Location>;
  /** Declarations that have not been given a name yet. */
  readonly unnamed: Set<Location>;
}

let current: Scope | undefined;

export function currentScope(): Scope {
  if (current) return current;
  throw new DesignError([
    {
      heading: "OUTSIDE A MODULE",
      text: "hardware can only be described while a module's body runs",
      location: new Location(),
      hint: "Move this into the body of module(name, ports, body). A body cannot be async.",
    },
  ]);
}

export function inScope<T>(scope: Scope, body: () => T): T {
  const outer = current;
  current = scope;
  try {
    return body();
  } finally {
    current = outer;
  }
}

/** Inside a module the problem is kept, so that all are reported at once. In a testbench it is thrown. */
export function report(heading: string, text: LocalProblem["text"], hint: string, location = new Location()): void {
  if (!current) throw new DesignError([{ heading, text: text("the testbench"), location, hint }]);
  current.definition.problems.push({ heading, text, location, hint });
}

/** Ends a module's body early. The problem that caused it has been reported. */
export class Abandoned extends Error {}

/** Reports a problem after which the rest of the body cannot run. */
export function abandon(heading: string, text: LocalProblem["text"], hint: string): never {
  report(heading, text, hint);
  throw new Abandoned(`${heading}  ${text("this module")}`);
}
