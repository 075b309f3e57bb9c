import { allOf, type Machine, module, snoopLogicPorts, when, wire } from "snoopwire/hdl";

/** Answers other caches' transactions in the snoop phase, and changes the line's state in the finish phase. */
export const MsiSnoopLogic = (machine: Machine) =>
  module("snoopLogic", snoopLogicPorts(machine), (io) => {
    const { bus, grant, line } = io;
    const { snoopHit } = wire(allOf(grant.not(), bus.command.is("BusRd", "BusRdX", "BusUpgr"), line.state.ne("I")));

    line.update.set(snoopHit.and(bus.phase.eq("finish")));
    line.nextState.set("I");
    when(bus.command.eq("BusRd"), () => line.nextState.set("S"));

    const { flushes } = wire(allOf(snoopHit, line.state.eq("M"), bus.phase.eq("snoop")));
    io.offer.set(flushes);
    bus.toMemory.drive(flushes);

    io.takeWord.set(0);
    io.writeBack.owed.set(0);
    io.writeBack.address.set(0);
  });
