import { anyOf, constant, mux, type Type, type Value } from "../lang/index.js";
import { SNOOPED_TRANSACTIONS } from "../protocols/events.js";
import { INVALID, isDirty, type ProcessorCell, type SnoopCell, statesOf } from "../protocols/table.js";
import type { Machine } from "./machine.js";

/** Turns one field of a protocol's table into gates. */
export interface Cells<Cell> {
  /** Whether the present cell passes the test. */
  where(test: (cell: Cell, state: string) => unknown): Value;
  /** What `field` gives for the present cell. Where there is no cell, the type's first member. */
  field<Member extends string>(
    type: Type<Member>,
    field: (cell: Cell, state: string) => NoInfer<Member>,
  ): Value<Member>;
}

interface Column<Cell> {
  readonly applies: Value;
  readonly cellIn: (state: string) => Cell | undefined;
}

/** The `PrRd` or `PrWr` cell of a state. */
export function processorCells(machine: Machine, state: Value<string>, isWrite: Value): Cells<ProcessorCell> {
  const { states } = machine.protocol;
  return cellsOf(machine, state, [
    { applies: isWrite.not(), cellIn: (name) => states[name].PrRd },
    { applies: isWrite, cellIn: (name) => states[name].PrWr },
  ]);
}

/** The cell of a state for a snooped command. A cache that does not hold the line has none. */
export function snoopCells(machine: Machine, state: Value<string>, command: Value<string>): Cells<SnoopCell> {
  const { states } = machine.protocol;
  const columns = SNOOPED_TRANSACTIONS.map((transaction) => ({
    applies: command.eq(transaction),
    cellIn: (name: string) => (name === INVALID ? undefined : states[name][transaction]),
  }));
  return cellsOf(machine, state, columns);
}

/** An empty way has nothing to write back, whatever the table says. */
export function isDirtyState({ protocol }: Machine, state: Value<string>): Value {
  return state.is(...statesOf(protocol).filter((name) => name !== INVALID && isDirty(protocol, name)));
}

/** Whether a read finds the line and changes nothing. */
export function isPlainReadHit(machine: Machine, state: Value<string>): Value {
  const isPlain = ({ bus, again, to }: ProcessorCell, name: string) =>
    name !== INVALID && !bus && !again && (to ?? name) === name;
  return state.is(...statesOf(machine.protocol).filter((name) => isPlain(machine.protocol.states[name].PrRd, name)));
}

function cellsOf<Cell>({ protocol }: Machine, state: Value<string>, columns: Column<Cell>[]): Cells<Cell> {
  const isIn = new Map(statesOf(protocol).map((name) => [name, state.eq(name)]));
  const terms = (test: (cell: Cell, state: string) => unknown): Value[] =>
    columns.flatMap(({ applies, cellIn }) => {
      const passing = [...isIn].filter(([name]) => cellIn(name) && test(cellIn(name) as Cell, name));
      return passing.length > 0 ? [applies.and(anyOf(...passing.map(([, present]) => present)))] : [];
    });
  return {
    where: (test) => anyOf(...terms(test)),
    field(type, field) {
      const [first, ...others] = type.enum?.members ?? [];
      return others.reduce(
        (otherwise, member) => {
          const gives = terms((cell, name) => field(cell, name) === member);
          return gives.length > 0 ? mux(anyOf(...gives), member, otherwise) : otherwise;
        },
        constant(type, first as never) as Value<typeof first>,
      );
    },
  };
}
