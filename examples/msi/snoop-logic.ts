import { assert, type Machine, module, snoopLogicPorts, when, wire } from "snoopwire/hdl";

/**
 * The bus's half of MSI.
 *
 *     state   BusRd        BusRdX       BusUpgr
 *     S       stay         → I          → I
 *     M       flush → S    flush → I    cannot happen
 *
 * It answers in the snoop phase, and changes the state in the finish phase.
 */
export const MsiSnoopLogic = (machine: Machine) =>
  module("msiSnoopLogic", snoopLogicPorts(machine), (io) => {
    const { bus, line } = io;
    const { isForeign } = wire(io.grant.not().and(bus.command.is("BusRd", "BusRdX", "BusUpgr")));
    const { snoopHit } = wire(isForeign.and(line.state.ne("I")));

    io.offer.set(0);
    when(snoopHit.and(bus.phase.eq("snoop")), () => {
      bus.shared.drive(1);
      when(line.state.eq("M"), () => {
        assert(bus.command.ne("BusUpgr"), "another cache upgrades a line that is modified here");
        // A flush: the line goes to the cache that asked, and to memory.
        io.offer.set(1);
        bus.toMemory.drive(1);
      });
    });

    line.update.set(snoopHit.and(bus.phase.eq("finish")));
    when(bus.command.eq("BusRd"), () => line.nextState.set("S")).otherwise(() => line.nextState.set("I"));

    // MSI never takes an update, and never blocks a transaction.
    io.takeWord.set(0);
    io.writeBack.owed.set(0);
    io.writeBack.address.set(0);
  });
