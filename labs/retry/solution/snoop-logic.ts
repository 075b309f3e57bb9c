import { allOf, type Machine, module, mux, register, snoopLogicPorts, when, wire } from "snoopwire/hdl";

/** MESI on a bus where only memory supplies. A request for a modified line is blocked until memory has the line. */
export const RetrySnoopLogic = (machine: Machine) =>
  module("snoopLogic", snoopLogicPorts(machine), (io) => {
    const { bus, grant, line, writeBack } = io;
    const { snoopHit } = wire(allOf(grant.not(), bus.command.is("BusRd", "BusRdX", "BusUpgr"), line.state.ne("I")));
    const { answers } = wire(snoopHit.and(bus.phase.eq("snoop")));
    const { stateAfter } = wire(machine.State);
    when(bus.command.eq("BusRd"), () => stateAfter.set("S")).otherwise(() => stateAfter.set("I"));

    // The blocked request leaves the bus, so all that is needed of it is kept here.
    const { debt } = register({ valid: 1, address: machine.addressWidth, state: machine.State });
    bus.shared.drive(answers);
    when(answers.and(line.state.eq("M")), () => {
      bus.retry.drive(1);
      debt.valid.set(1);
      debt.address.set(bus.address);
      debt.state.set(stateAfter);
    });
    writeBack.owed.set(debt.valid);
    writeBack.address.set(debt.address);

    const { isPaying } = wire(debt.valid.and(grant));
    line.update.set(snoopHit.or(isPaying).and(bus.phase.eq("finish")));
    line.nextState.set(mux(isPaying, debt.state, stateAfter));
    when(isPaying.and(bus.phase.eq("finish")), () => debt.valid.set(0));

    io.offer.set(0);
    io.takeWord.set(0);
  });
