import { controllerPorts, type Machine, module, register, sameLine, stateMachine, when, wire } from "snoopwire/hdl";

/** The processor's half of the cache. */
export const MesiController = (machine: Machine) =>
  module("controller", controllerPorts(machine), ({ processor, line, bus, master }) => {
    const { isWrite } = wire(processor.op.eq("write"));
    const { isHit } = wire(line.state.is("E", "M").or(line.state.eq("S").and(isWrite.not())));
    const { evicts } = wire(line.state.eq("I").and(line.victimState.eq("M")));
    // An access waits while another cache's transaction is taking or reading its line.
    const { isSnooped } = wire(
      bus.phase.is("snoop", "data", "finish").and(sameLine(machine, bus.address, processor.address)),
    );

    master.command.set("BusRd");
    master.address.set(processor.address);
    when(evicts, () => {
      master.command.set("BusWB");
      master.address.set(line.victimAddress);
    })
      .elseWhen(isWrite.and(line.state.eq("S")), () => master.command.set("BusUpgr"))
      .elseWhen(isWrite, () => master.command.set("BusRdX"));
    master.keep.set(evicts); // the miss follows its write-back at once
    master.byteEnable.set(0);

    // The answer comes in the snoop phase, and is gone by the finish.
    const { wasShared } = register(1);
    when(master.grant.and(bus.phase.eq("snoop")), () => wasShared.set(bus.shared));
    line.nextState.set("E");
    when(isWrite, () => line.nextState.set("M")).elseWhen(wasShared, () => line.nextState.set("S"));

    line.update.set(0);
    line.evict.set(0);
    processor.done.set(0);
    const { step } = stateMachine({
      lookup(goTo) {
        when(processor.valid.and(isSnooped.not()), () => {
          when(isHit, () => {
            line.update.set(isWrite);
            processor.done.set(1);
          }).otherwise(() => goTo("bus"));
        });
      },
      bus(goTo) {
        when(master.grant.and(bus.phase.eq("finish")), () => {
          line.evict.set(evicts);
          when(evicts.not(), () => {
            line.update.set(1);
            processor.done.set(1);
            goTo("lookup");
          });
        });
      },
    });
    master.request.set(step.eq("bus"));
  });
