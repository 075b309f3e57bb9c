import type { Definition, Instance } from "../../lang/definition.js";
import { elaborate } from "../../lang/elaborate.js";
import { DesignError } from "../../lang/errors.js";
import type { Module } from "../../lang/module.js";
import { MAIN_CLOCK, type Netlist } from "../../lang/netlist.js";
import type { Interface } from "./interface.js";
import { ModuleWriter } from "./module-writer.js";
import { Namespace } from "./names.js";
import { type Child, ModuleScope, namesAClock } from "./scope.js";

/** The least that the Verilog standard requires every tool to take in one array. */
const MOST_WORDS = 1n << 24n;

export interface VerilogFile {
  readonly text: string;
  /** The top module's name and ports, as the text spells them. */
  readonly top: Interface;
}

/** The module, and all that it contains, as one file of synthesisable Verilog-2005. */
export function toVerilog(design: Module): string {
  return exportVerilog(design).text;
}

/** The same text as `toVerilog`, with what a program needs to connect to it. */
export function exportVerilog(design: Module): VerilogFile {
  refuseDeepMemories(elaborate(design, { covers: false }));
  const library = new Library(design.name);
  const top = library.add(design.definition, MAIN_CLOCK, { isTop: true });
  const heading = `// Written by Snoopwire. The top module is ${top.name}.\n\`default_nettype none`;
  return { text: `${[heading, ...library.modules, "`default_nettype wire"].join("\n\n")}\n`, top };
}

/** The modules of one file, each after those that it uses. */
class Library {
  readonly modules: string[] = [];
  readonly #names = new Namespace();
  readonly #topName: string;
  readonly #byDefinition = new Map<Definition, Map<string, Interface>>();
  /** Two calls of one function give two definitions. They are one module if they have one name and one text. */
  readonly #byText = new Map<string, string>();

  constructor(topName: string) {
    this.#topName = this.#names.claim(topName);
  }

  add(definition: Definition, clock: string, { isTop = false } = {}): Interface {
    const children = definition.instances.map((instance) => this.#child(instance, instance.clock ?? clock));
    const scope = new ModuleScope(definition, clock, children);
    const text = new ModuleWriter(scope).write();
    const key = definition.name + text;
    const names = scope.names.taken;
    const name = isTop ? this.#nameTop(names) : (this.#byText.get(key) ?? this.#names.claim(definition.name));
    if (!this.#byText.has(key)) this.modules.push(`module ${name}${text}`);
    this.#byText.set(key, name);
    return { name, clocks: scope.clocks, ports: [...scope.ports.values()], names };
  }

  #nameTop(inside: ReadonlySet<string>): string {
    return inside.has(this.#topName) ? this.#names.claimAround(`${this.#topName}_`, inside) : this.#topName;
  }

  #child(instance: Instance, domain: string): Child {
    const { definition } = instance;
    const clock = namesAClock(definition) ? domain : MAIN_CLOCK;
    const versions = this.#byDefinition.get(definition) ?? new Map<string, Interface>();
    const module = versions.get(clock) ?? this.add(definition, clock);
    this.#byDefinition.set(definition, versions.set(clock, module));
    const clocks = new Map([...module.clocks].map(([theirs, ports]) => [theirs === clock ? domain : theirs, ports]));
    return { instance, module: { ...module, clocks } };
  }
}

function refuseDeepMemories({ memories }: Netlist): void {
  const problems = memories
    .filter(({ depth }) => depth > MOST_WORDS)
    .map(({ path, depth, location }) => ({
      heading: "MEMORY TOO DEEP",
      text: `${path.join(".")} has ${depth} words, and a memory in Verilog can have ${MOST_WORDS}`,
      location,
      hint: "Only the simulator stores a memory sparsely. Make it smaller, or put it outside the design behind a port.",
    }));
  if (problems.length > 0) throw new DesignError(problems);
}
