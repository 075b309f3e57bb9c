import { allOf, type Machine, module, snoopLogicPorts, when, wire } from "snoopwire/hdl";

/** MESI on a bus where only memory supplies. So far it treats a modified line like a clean one, and loses its data. */
export const RetrySnoopLogic = (machine: Machine) =>
  module("snoopLogic", snoopLogicPorts(machine), (io) => {
    const { bus, grant, line, writeBack } = io;
    const { snoopHit } = wire(allOf(grant.not(), bus.command.is("BusRd", "BusRdX", "BusUpgr"), line.state.ne("I")));
    const { answers } = wire(snoopHit.and(bus.phase.eq("snoop")));
    const { stateAfter } = wire(machine.State);
    when(bus.command.eq("BusRd"), () => stateAfter.set("S")).otherwise(() => stateAfter.set("I"));

    bus.shared.drive(answers);
    // TODO step 1: block a request for a modified line.

    // TODO step 2: remember that a write-back is owed, and of which line.
    writeBack.owed.set(0);
    writeBack.address.set(0);

    // TODO step 3: when that write-back finishes, change the line's state and forget the debt.
    line.update.set(snoopHit.and(bus.phase.eq("finish")));
    line.nextState.set(stateAfter);

    // Leave these: no cache supplies a line, or takes an update.
    io.offer.set(0);
    io.takeWord.set(0);
  });
