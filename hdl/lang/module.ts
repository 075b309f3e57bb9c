import { type Connections, connectTrees } from "./connect.js";
import type { Definition } from "./definition.js";
import { Location } from "./location.js";
import { type Named, named, reportUnnamed } from "./naming.js";
import type { AnyPort, Io, Ports } from "./ports.js";
import { currentScope, inScope, type Scope } from "./scope.js";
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
    const names = Object.keys(this.ports);
    const scope: Scope = { definition, block: definition.statements, conditions: [], names, unnamed: new Set() };
    inScope(scope, () => {
      definition.ports = declarePorts(this.ports, [], this.#location);
      definition.signals.push(...leavesOf<Signal<Data>>(definition.ports));
      try {
        this.#body(definition.ports as never);
      } catch (error) {
        // `const count = register(8); count.set(1)` declares a register called "set", and then calls it.
        if (!(error instanceof TypeError && error.message.endsWith(`.${names.at(-1)} is not a function`))) throw error;
        definition.problems.length = 0;
        scope.unnamed.add(definition.signals.at(-1)?.declared.location ?? this.#location);
        definition.signals.length = 0;
        definition.instances.length = 0;
        definition.statements.length = 0;
      }
      scope.unnamed.forEach(reportUnnamed);
    });
    return definition;
  }
}

/** Describes a module. To give it parameters, return it from a function. */
export function module<P extends Ports>(name: string, ports: P, body: (io: Io<P>) => void): Module<P> {
  return new Module(name, ports, body as never);
}

/** Places a module inside this one, joins the ports that `connections` names, and gives all its ports. */
export function instance<P extends Ports>(child: Module<P>, connections?: NoInfer<Connections<P>>): Named<Io<P>> {
  const scope = currentScope();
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
  const declare = ({ kind, type }: AnyPort, path: string[]) => createSignal(type, { path, kind, location, isPin });
  return mapTree<AnyPort, Signal<Data>>(ports, declare, prefix);
}
