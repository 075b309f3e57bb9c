import { type Connections, connectTrees } from "./connect.js";
import type { Definition } from "./definition.js";
import { Location } from "./location.js";
import { type Named, named, reportUnnamed, reservedName } from "./naming.js";
import { MAIN_CLOCK } from "./netlist.js";
import { type AnyPort, type Io, input, Port, type Ports } from "./ports.js";
import { Abandoned, abandon, currentScope, inScope, report, type Scope } from "./scope.js";
import { leavesOf, mapTree, type Tree } from "./shapes.js";
import { createSignal, type Signal } from "./signal.js";
import type { Data } from "./types.js";

/** A piece of hardware with ports. Its body runs once, when it is first used. */
export class Module<P extends Ports = Ports> {
  readonly #location = new Location();
  readonly #body: (io: never) => void;
  #definition: Definition | undefined;

  constructor(
    readonly name: string,
    readonly ports: P,
    body: (io: never) => void,
  ) {
    this.#body = body;
  }

  /** @internal */
  get definition(): Definition {
    this.#definition ??= this.#define();
    return this.#definition;
  }

  #define(): Definition {
    const lists = { signals: [], memories: [], instances: [], statements: [], joins: [], netDrivers: [], problems: [] };
    const definition: Definition = { name: this.name, ports: {}, ...lists };
    const names = new Map(Object.keys(this.ports).map((port) => [port, this.#location]));
    const scope: Scope = { definition, block: definition.statements, conditions: [], names, unnamed: new Set() };
    inScope(scope, () => {
      definition.ports = declarePorts(this.ports, [], this.#location);
      definition.signals.push(...leavesOf<Signal<Data>>(definition.ports));
      try {
        this.#body(definition.ports as never);
      } catch (error) {
        const [name, location] = [...names].at(-1) ?? ["", this.#location];
        if (location !== this.#location && isCallOf(name, error)) scope.unnamed.add(location);
        else if (!(error instanceof Abandoned)) throw error;
        definition.isCutShort = true;
      }
      scope.unnamed.forEach(reportUnnamed);
      for (const name of [MAIN_CLOCK, "reset"]) {
        const location = names.get(name);
        if (location) definition.problems.push(reservedName(name, location));
      }
    });
    return definition;
  }
}

/** `const count = register(8); count.set(1)` declares a register called "set", and then fails to call it. */
function isCallOf(name: string, error: unknown): boolean {
  const called = error instanceof TypeError ? /^(\S+) is not a function/.exec(error.message)?.[1] : undefined;
  return called?.split(".").slice(1).includes(name) ?? false;
}

/** The usual mistake is to give a function that makes a module, without calling it. */
export function checkModule(design: unknown): void {
  if (typeof design === "object" && design !== null && "definition" in design) return;
  const given = typeof design === "function" ? "a function" : "something else";
  const hint = "Give it what module() returns. If it takes parameters, call it first: Fifo(8, 4).";
  abandon("NOT A MODULE", (path) => `${path} gives ${given} where a module is needed`, hint);
}

/** Describes a module. To give it parameters, return it from a function. */
export function module<P extends Ports>(name: string, ports: P, body: (io: Io<P>) => void): Module<P> {
  return new Module(name, ports, body as never);
}

/** Places a module inside this one, joins the ports that `connections` names, and gives all its ports. */
export function instance<P extends Ports>(child: Module<P>, connections?: NoInfer<Connections<P>>): Named<Io<P>> {
  const scope = currentScope();
  checkModule(child);
  const { definition, clock } = scope;
  const given = (connections as unknown) ?? {};
  return named((name, location) => {
    const pins = declarePorts(child.ports, [name], location);
    definition.instances.push({ name, definition: child.definition, pins, clock });
    // An instance exists at all times, whichever `when` it was written in.
    inScope({ ...scope, block: definition.statements, conditions: [] }, () => connectTrees(pins, given));
    return pins as Io<P>;
  });
}

function declarePorts(ports: Ports, prefix: string[], location: Location): Tree<Signal<Data>> {
  const isPin = prefix.length > 0;
  const declare = (port: AnyPort, path: string[]): Signal<Data> => {
    if (port instanceof Port) return createSignal(port.type, { path, kind: port.kind, location, isPin });
    const hint = "Write input(type), output(type), wiredOr(type) or triState(type).";
    report("NOT A PORT", (modulePath) => `${[modulePath, ...path].join(".")} has no direction`, hint, location);
    return declare(input(1), path);
  };
  return mapTree<AnyPort, Signal<Data>>(ports, declare, prefix);
}
