import { assert, input, module, mux, output, register, when, wire } from "../lang/index.js";
import { INVALID } from "../protocols/table.js";
import type { Machine } from "./machine.js";
import { busPort } from "./ports.js";
import { snoopCells } from "./table-logic.js";

export function snoopLogicPorts(machine: Machine) {
  const { phase, command, address, shared, retry, toMemory } = busPort(machine);
  return {
    bus: { phase, command, address, shared, retry, toMemory },
    grant: input(1), // the transaction is this cache's own
    /** The tag array's view of the address on the bus. */
    line: {
      state: input(machine.State),
      update: output(1), // write `nextState`
      nextState: output(machine.State),
    },
    offer: output(1), // in the snoop phase: this cache can supply the line
    takeWord: output(1), // in the data phase: the word on the bus goes into the line
    /** After a retry, this cache gets the bus next and writes this line back. */
    writeBack: { owed: output(1), address: output(machine.addressWidth) },
  };
}

export type SnoopLogicPorts = ReturnType<typeof snoopLogicPorts>;

/**
 * Answers other caches' transactions from the protocol's table. It responds in the snoop phase, and changes the state
 * only in the finish phase, which a retried transaction never reaches.
 */
export const SnoopLogic = (machine: Machine) =>
  module("snoopLogic", snoopLogicPorts(machine), (io) => {
    const { bus, line } = io;
    const { owed } = register({ valid: 1, address: machine.addressWidth, nextState: machine.State });

    const { snoopHit } = wire(
      io.grant.not().and(bus.command.ne("BusWB")).and(bus.command.ne("none")).and(line.state.ne(INVALID)),
    );
    const cell = snoopCells(machine, line.state, bus.command);
    const { nextState } = wire(cell.field(machine.State, ({ to }, state) => to ?? state));

    io.offer.set(0);
    when(bus.phase.eq("snoop").and(snoopHit), () => {
      assert(
        cell.where(() => true),
        "the table says that this cannot happen",
        { state: line.state, command: bus.command },
      );
      bus.shared.drive(1);
      bus.toMemory.drive(cell.where(({ toMemory }) => toMemory));
      io.offer.set(cell.where(({ supply }) => supply));
      when(
        cell.where(({ retry }) => retry),
        () => {
          bus.retry.drive(1);
          owed.valid.set(1);
          owed.address.set(bus.address);
          owed.nextState.set(nextState);
        },
      );
    });

    io.takeWord.set(cell.where(({ update }) => update).and(snoopHit));

    const { isWritingBack } = wire(owed.valid.and(io.grant));
    line.update.set(bus.phase.eq("finish").and(isWritingBack.or(snoopHit)));
    line.nextState.set(mux(isWritingBack, owed.nextState, nextState));
    when(bus.phase.eq("finish").and(isWritingBack), () => {
      owed.valid.set(0);
      owed.address.set(0);
      owed.nextState.set(INVALID);
    });

    io.writeBack.owed.set(owed.valid);
    io.writeBack.address.set(owed.address);
  });
