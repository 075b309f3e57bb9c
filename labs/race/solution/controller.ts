import { allOf, controllerPorts, type Machine, module, mux, sameLine, stateMachine, when, wire } from "snoopwire/hdl";

/** The processor's half of MSI. A hit is done at once, and anything else in the finish phase of its transaction. */
export const MsiController = (machine: Machine) =>
  module("controller", controllerPorts(machine), ({ processor, line, bus, master }) => {
    const { wantsWrite } = wire(processor.op.eq("write"));
    const { isAllowed } = wire(mux(wantsWrite, line.state.eq("M"), line.state.ne("I")));
    const { needsRoom } = wire(line.state.eq("I").and(line.victimState.eq("M")));
    const { busIsActive } = wire(bus.phase.is("snoop", "data", "finish"));
    // A transaction moves the whole line, whichever word its master asked for.
    const { collides } = wire(busIsActive.and(sameLine(machine, bus.address, processor.address)));
    const { proceeds } = wire(processor.valid.and(collides.not()));
    const { finishes } = wire(master.grant.and(bus.phase.eq("finish")));
    const { hasLine } = wire(finishes.and(needsRoom.not()));

    const { step } = stateMachine({
      lookup: (goTo) => when(proceeds.and(isAllowed.not()), () => goTo("bus")),
      bus: (goTo) => when(hasLine, () => goTo("lookup")),
    });

    master.request.set(step.eq("bus"));
    when(needsRoom, () => master.command.set("BusWB"))
      .elseWhen(wantsWrite.not(), () => master.command.set("BusRd"))
      .elseWhen(line.state.eq("I"), () => master.command.set("BusRdX"))
      .otherwise(() => master.command.set("BusUpgr"));
    master.address.set(mux(needsRoom, line.victimAddress, processor.address));
    master.keep.set(needsRoom);
    master.byteEnable.set(0);

    line.evict.set(finishes.and(needsRoom));
    line.update.set(hasLine);
    when(wantsWrite, () => line.nextState.set("M")).otherwise(() => line.nextState.set("S"));
    processor.done.set(hasLine.or(allOf(step.eq("lookup"), proceeds, isAllowed)));
  });
