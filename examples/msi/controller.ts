import { controllerPorts, type Machine, module, sameLine, stateMachine, when, wire } from "snoopwire/hdl";

/**
 * The processor's half of MSI, for reads and writes.
 *
 *     state   read          write
 *     I       BusRd → S     BusRdX → M
 *     S       hit           BusUpgr → M
 *     M       hit           hit
 *
 * A hit is done in the cycle in which it is asked for. Anything else is done in the finish phase of its transaction.
 */
export const MsiController = (machine: Machine) =>
  module("msiController", controllerPorts(machine), ({ processor, line, bus, master }) => {
    const { isWrite } = wire(processor.op.eq("write"));
    const { isHit } = wire(line.state.eq("M").or(line.state.eq("S").and(isWrite.not())));
    const { victimIsDirty } = wire(line.state.eq("I").and(line.victimState.eq("M")));
    // From its snoop phase on, another cache's transaction has the line. A write now could miss the data that we supply.
    const { isSnooped } = wire(
      bus.phase.is("snoop", "data", "finish").and(sameLine(machine, bus.address, processor.address)),
    );

    // Chosen at the grant, not at the request: a snoop may take the line, or clean the victim, while we wait.
    when(victimIsDirty, () => master.command.set("BusWB"))
      .elseWhen(isWrite.not(), () => master.command.set("BusRd"))
      .elseWhen(line.state.eq("S"), () => master.command.set("BusUpgr"))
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
