import { type Machine, module, snoopLogicPorts } from "snoopwire/hdl";

/** Answers other caches' transactions in the snoop phase, and changes the line's state in the finish phase. */
export const MsiSnoopLogic = (machine: Machine) =>
  module("snoopLogic", snoopLogicPorts(machine), (io) => {
    const { line } = io; // you will also need `bus` and `grant`

    // TODO steps 1 and 2: give up the line, or the right to write it, when another cache asks.
    line.update.set(0);
    line.nextState.set("I");

    // TODO step 2: offer a modified line, and have memory take it too.
    io.offer.set(0);

    // Leave these: MSI never takes an update, and never blocks a transaction.
    io.takeWord.set(0);
    io.writeBack.owed.set(0);
    io.writeBack.address.set(0);
  });
