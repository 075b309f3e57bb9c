import type { Definition } from "../../lang/definition.js";
import { type Memory, MemoryRead } from "../../lang/memory.js";
import { Signal } from "../../lang/signal.js";
import type { Statement } from "../../lang/statements.js";
import type { Data } from "../../lang/types.js";
import type { AnyValue } from "../../lang/value.js";

/** What a module's own gates touch. Assertions and covers are not hardware, and do not count. */
export interface OwnLogic {
  readonly reads: ReadonlySet<Signal<Data>>;
  readonly readMemories: ReadonlySet<Memory<Data>>;
  readonly written: ReadonlySet<Signal<Data> | Memory<Data>>;
  /** Registers that take another signal at every edge, with no gate in between. */
  readonly copies: ReadonlyMap<Signal<Data>, Signal<Data>>;
}

interface Write {
  readonly target: Signal<Data> | Memory<Data>;
  /** The value, and with it any conditions and address. */
  readonly operands: readonly AnyValue[];
}

export function ownLogic(definition: Definition, drivers: ReadonlyMap<Signal<Data>, AnyValue | undefined>): OwnLogic {
  const operandsOf = new Map<Write["target"], AnyValue[]>();
  for (const { target, operands } of writesIn(definition.statements, [])) {
    if (!operandsOf.has(target)) operandsOf.set(target, []);
    operandsOf.get(target)?.push(...operands);
  }

  const copies = new Map<Signal<Data>, Signal<Data>>();
  const values = new Set<AnyValue>(definition.netDrivers.flatMap(({ enable, value }) => [enable, value]));
  for (const driver of drivers.values()) if (driver && !(driver instanceof Signal)) values.add(driver);
  for (const [target, operands] of operandsOf) {
    const [first] = operands;
    if (target instanceof Signal && first instanceof Signal && operands.length === 1) copies.set(target, first);
    else for (const operand of operands) values.add(operand);
  }
  // A set's iteration takes in what is added on the way.
  for (const value of values) for (const argument of value.args) values.add(argument);

  return {
    reads: new Set([...values].filter((value) => value instanceof Signal)),
    readMemories: new Set([...values].flatMap((value) => (value instanceof MemoryRead ? [value.memory] : []))),
    written: new Set(operandsOf.keys()),
    copies,
  };
}

function writesIn(block: readonly Statement[], conditions: readonly AnyValue[]): Write[] {
  return block.flatMap((statement): Write[] => {
    if (statement.kind === "branch") {
      const inner = [...conditions];
      const inArms = statement.arms.flatMap(({ condition, body }) => {
        inner.push(condition);
        return writesIn(body, inner);
      });
      return [...inArms, ...writesIn(statement.otherwise, inner)];
    }
    if (statement.kind === "write") {
      return [{ target: statement.memory, operands: [statement.value, statement.address, ...conditions] }];
    }
    const isRegister = statement.kind === "assign" && statement.target.declared.kind === "register";
    return isRegister ? [{ target: statement.target, operands: [statement.value, ...conditions] }] : [];
  });
}
