import type { Memory } from "../../lang/memory.js";
import { type AnyType, type Data, unsigned } from "../../lang/types.js";
import { type Constants, shape } from "./constants.js";
import { portsOf, type VerilogPort } from "./interface.js";
import { indent } from "./layout.js";
import { identifier } from "./names.js";
import type { ModuleScope } from "./scope.js";

/** A comment for the end of a declaration. It never starts with the user's words, which a tool might obey. */
export function enumNote(type: AnyType): string {
  return type.enum ? ` // enum ${identifier(type.enum.name)}` : "";
}

/** The list of ports, in columns. `variables` are the names that a process sets. */
export function declarePorts({ clocks, ports }: ModuleScope, variables: ReadonlySet<string>): string[] {
  const groups = [...ports.values()];
  const clockNames = [...clocks.values()].flatMap(({ clock, reset }) => [clock, reset]);
  const clockPorts = clockNames.map((name): VerilogPort => ({ name, direction: "input", type: unsigned(1) }));
  const all = [...clockPorts, ...groups.flatMap(portsOf)];
  const notes = new Map(all.map((port) => [port, enumNote(port.type)]));
  for (const { value, joinedTo } of groups) {
    if (joinedTo !== undefined) notes.set(value, ` // one net with ${groups[joinedTo].value.name}`);
  }
  const column = all.reduce((widest, { type }) => Math.max(widest, shape(type).length), 0);
  return all.map((port, index) => {
    const start = `${port.direction.padEnd(6)} ${variables.has(port.name) ? "reg " : "wire"}`;
    return `${start} ${shape(port.type).padEnd(column)}${port.name}${index < all.length - 1 ? "," : ""}${notes.get(port)}`;
  });
}

export function declareRegisters({ definition, lowering }: ModuleScope, constants: Constants): string[] {
  return definition.signals
    .filter(({ declared }) => declared.kind === "register")
    .map((register) => {
      const start = constants.write(register.type, register.declared.reset ?? 0n);
      return `reg ${shape(register.type)}${lowering.term(register).name} = ${start};`;
    });
}

export function declareMemories({ lowering, names }: ModuleScope, constants: Constants): string[] {
  const memories = [...lowering.memories];
  if (memories.length === 0) return [];
  const hasBlanks = ({ contents, depth }: Memory<Data>) => contents.length < depth;
  const index = memories.some(([memory]) => hasBlanks(memory)) ? names.claim("i") : undefined;
  const fill = memories.flatMap(([memory, name]) => {
    const { type, depth, contents } = memory;
    const loop = `for (${index} = ${contents.length}; ${index} < ${depth}; ${index} = ${index} + 1)`;
    return [
      ...contents.map((word, address) => `${name}[${address}] = ${constants.write(type, word)};`),
      ...(hasBlanks(memory) ? [`${loop} ${name}[${index}] = ${constants.write(type, 0n)};`] : []),
    ];
  });
  return [
    ...memories.map(([{ type, depth }, name]) => `reg ${shape(type)}${name} [0:${depth - 1n}];`),
    ...(index ? [`integer ${index};`] : []),
    "initial begin",
    ...indent(fill),
    "end",
  ];
}
