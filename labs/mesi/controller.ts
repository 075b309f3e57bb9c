import { controllerPorts, type Machine, module, sameLine, stateMachine, when, wire } from "snoopwire/hdl";

/** The processor's half of the cache. So far it is MSI. */
export const MesiController = (machine: Machine) =>
  module("controller", controllerPorts(machine), ({ processor, line, bus, master }) => {
    const { isWrite } = wire(processor.op.eq("write"));
    // TODO step 3: a line in E needs no transaction.
    const { isHit } = wire(line.state.eq("M").or(line.state.eq("S").and(isWrite.not())));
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

    // TODO step 2: a read miss ends in E if no other cache raised the shared line.
    line.nextState.set("S");
    when(isWrite, () => line.nextState.set("M"));

    line.update.set(0);
    line.evict.set(0);
    processor.done.set(0);
    const { step } = stateMachine({
      lookup(goTo) {
        when(processor.valid.and(isSnooped.not()), () => {
          when(isHit, () => {
            // TODO step 3: a write changes E to M.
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
