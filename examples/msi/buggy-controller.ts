import { controllerPorts, type Machine, module, register, sameLine, stateMachine, when, wire } from "snoopwire/hdl";

/**
 * A copy of controller.ts with a bug that no test of one access at a time can find. It decides on an upgrade when it
 * asks for the bus. If another cache takes the line before the grant, the upgrade goes out for a line that is gone.
 */
export const BuggyMsiController = (machine: Machine) =>
  module("buggyMsiController", controllerPorts(machine), ({ processor, line, bus, master }) => {
    const { isWrite } = wire(processor.op.eq("write"));
    const { isHit } = wire(line.state.eq("M").or(line.state.eq("S").and(isWrite.not())));
    const { victimIsDirty } = wire(line.state.eq("I").and(line.victimState.eq("M")));
    // From its snoop phase on, another cache's transaction has the line. A write now could miss the data that we supply.
    const { isSnooped } = wire(
      bus.phase.is("snoop", "data", "finish").and(sameLine(machine, bus.address, processor.address)),
    );

    const { isUpgrade } = register(1);
    when(victimIsDirty, () => master.command.set("BusWB"))
      .elseWhen(isWrite.not(), () => master.command.set("BusRd"))
      .elseWhen(isUpgrade, () => master.command.set("BusUpgr"))
      .otherwise(() => master.command.set("BusRdX"));
    master.address.set(processor.address);
    when(victimIsDirty, () => master.address.set(line.victimAddress));
    master.byteEnable.set(0); // no transaction of MSI carries a single word
    master.keep.set(victimIsDirty); // the miss follows its write-back at once

    when(isWrite, () => line.nextState.set("M")).otherwise(() => line.nextState.set("S"));
    line.update.set(0);
    line.evict.set(0);
    processor.done.set(0);

    const { step } = stateMachine({
      lookup(goTo) {
        when(processor.valid.and(isSnooped.not()), () => {
          isUpgrade.set(line.state.eq("S")); // the bug: this may no longer hold at the grant
          when(isHit, () => processor.done.set(1)).otherwise(() => goTo("bus"));
        });
      },
      bus(goTo) {
        when(master.grant.and(bus.phase.eq("finish")), () => {
          when(victimIsDirty, () => line.evict.set(1)).otherwise(() => {
            line.update.set(1);
            processor.done.set(1);
            goTo("lookup");
          });
        });
      },
    });
    master.request.set(step.eq("bus"));
  });
