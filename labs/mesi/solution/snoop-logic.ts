import { allOf, type Machine, module, snoopLogicPorts, when, wire } from "snoopwire/hdl";

/** The bus's half of the cache. */
export const MesiSnoopLogic = (machine: Machine) =>
  module("snoopLogic", snoopLogicPorts(machine), (io) => {
    const { bus, grant, line } = io;
    const { snoopHit } = wire(allOf(grant.not(), bus.command.is("BusRd", "BusRdX", "BusUpgr"), line.state.ne("I")));
    const { answers } = wire(snoopHit.and(bus.phase.eq("snoop")));

    bus.shared.drive(answers);
    io.offer.set(answers.and(bus.command.ne("BusUpgr")));
    bus.toMemory.drive(answers.and(line.state.eq("M")));

    line.update.set(snoopHit.and(bus.phase.eq("finish")));
    when(bus.command.eq("BusRd"), () => line.nextState.set("S")).otherwise(() => line.nextState.set("I"));

    io.takeWord.set(0);
    io.writeBack.owed.set(0);
    io.writeBack.address.set(0);
  });
