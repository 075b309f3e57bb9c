import type { Tap, TappedSignal } from "./tap.js";

/** A plain Verilog identifier. Spaces, colons and brackets break viewers, and an array's index gets a leading `_`. */
export function safeName(name: string): string {
  return name.replace(/\W/g, "_").replace(/^(?=\d|$)/, "_");
}

export interface Scope {
  readonly name: string;
  /** From the top, with dots, as a viewer calls it. */
  readonly fullName: string;
  readonly scopes: Map<string, Scope>;
  readonly variables: Variable[];
}

export interface Variable {
  readonly name: string;
  readonly fullName: string;
  /** Left out for a clock. */
  readonly signal?: TappedSignal;
}

/** The recorded signals as a tree of scopes, under names that are safe and distinct. The clocks come first. */
export function scopeTree({ simulator, signals }: Tap): Scope {
  const taken = new Set<string>();
  const claim = (parent: string, wanted: string) => {
    let name = safeName(wanted);
    while (taken.has(parent + name)) name += "_";
    taken.add(parent + name);
    return { name, fullName: parent + name };
  };
  const top: Scope = { ...claim("", simulator.netlist.name), scopes: new Map(), variables: [] };
  for (const { name } of simulator.netlist.clocks) top.variables.push(claim(`${top.fullName}.`, name));
  for (const signal of signals) {
    let scope = top;
    for (const part of signal.path.slice(0, -1)) {
      const inner = scope.scopes.get(part) ?? {
        ...claim(`${scope.fullName}.`, part),
        scopes: new Map(),
        variables: [],
      };
      scope.scopes.set(part, inner);
      scope = inner;
    }
    scope.variables.push({ ...claim(`${scope.fullName}.`, signal.path[signal.path.length - 1]), signal });
  }
  return top;
}
