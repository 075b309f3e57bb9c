import { allOf, input, module, mux, output, register, stateMachine, when, wire } from "../lang/index.js";
import { fetchesLine } from "../protocols/events.js";
import { INVALID } from "../protocols/table.js";
import { sameLine } from "./address.js";
import type { Machine } from "./machine.js";
import { ATOMICS, FENCES } from "./operations.js";
import { busPort, Command, masterPort, processorPort } from "./ports.js";
import { isDirtyState, isPlainReadHit, processorCells } from "./table-logic.js";

export function controllerPorts(machine: Machine) {
  const { valid, op, address, byteEnable, done } = processorPort(machine);
  const { phase, address: busAddress, shared } = busPort(machine);
  return {
    /** The access takes effect in the cycle of `done`. The data path moves its data. */
    processor: { valid, op, address, byteEnable, done },
    /** The tag array's view of the processor's address. */
    line: {
      state: input(machine.State),
      victimState: input(machine.State), // the line that would make room for it
      victimAddress: input(machine.addressWidth),
      update: output(1), // write `nextState`; an absent line takes the victim's place
      nextState: output(machine.State),
      evict: output(1), // drop the victim
    },
    bus: { phase, address: busAddress, shared },
    master: masterPort(machine),
  };
}

export type ControllerPorts = ReturnType<typeof controllerPorts>;

/**
 * Serves the processor from the protocol's table. A hit is done in the cycle in which it is asked for. Anything else asks
 * for the bus, and ends in the finish phase of its last transaction.
 *
 * It remembers nothing about the line while it waits. Every choice is made from the state as it is now, so a snoop that
 * takes the line, or cleans the victim, before the grant simply leads to another command.
 */
export const CacheController = (machine: Machine) =>
  module("controller", controllerPorts(machine), ({ processor, line, bus, master }) => {
    const { State } = machine;
    const { wasShared } = register(1);
    const { hasRead } = register(1); // an atomic is a read and then a write

    const { hit } = wire(line.state.ne(INVALID));
    const { isAtomic } = wire(processor.op.is(...ATOMICS));
    const { isDrop } = wire(processor.op.is("flush", "invalidate"));
    const { isWrite } = wire(
      processor.op.eq("write").or(isAtomic.and(hasRead.or(isPlainReadHit(machine, line.state)))),
    );

    const cell = processorCells(machine, line.state, isWrite);
    const { command } = wire(cell.field(Command, ({ bus }) => bus ?? "none"));
    const { ifAlone } = wire(cell.field(State, ({ to }, state) => to ?? state));
    const { ifShared } = wire(
      cell.field(State, ({ bus, to, toIfShared }, state) => (bus && toIfShared) || (to ?? state)),
    );
    const { again } = wire(cell.where(({ again }) => again));
    const { needsRoom } = wire(
      hit.not().and(
        cell
          .where(({ bus }) => fetchesLine(bus))
          .or(ifAlone.ne(INVALID))
          .or(ifShared.ne(INVALID)),
      ),
    );

    const { isLastStep } = wire(isDrop.or(again.not().and(isAtomic.not().or(isWrite))));
    const { flushesDirty } = wire(processor.op.eq("flush").and(isDirtyState(machine, line.state)));
    const { evictsDirty } = wire(allOf(isDrop.not(), needsRoom, isDirtyState(machine, line.victimState)));
    const { needsBus } = wire(mux(isDrop, flushesDirty, allOf(hit, command.eq("none"), isLastStep).not()));
    // From its snoop phase on, another master's transaction has the line. That orders it before a silent write.
    const { isSnooped } = wire(
      bus.phase.is("snoop", "data", "finish").and(sameLine(machine, bus.address, processor.address)),
    );

    master.command.set(mux(flushesDirty.or(evictsDirty), "BusWB", mux(isDrop, "none", command)));
    master.address.set(mux(evictsDirty, line.victimAddress, processor.address));
    master.byteEnable.set(mux(isWrite.and(isLastStep), processor.byteEnable, 0));
    master.keep.set(evictsDirty.or(isLastStep.not()));

    const { takesStep } = wire(1);
    takesStep.set(0);
    line.evict.set(0);
    const { step } = stateMachine({
      lookup(goTo) {
        when(allOf(processor.valid, processor.op.is(...FENCES).not(), isSnooped.not()), () => {
          when(needsBus, () => goTo("bus")).otherwise(() => takesStep.set(1));
        });
      },
      bus(goTo) {
        when(master.grant.and(bus.phase.eq("snoop")), () => wasShared.set(bus.shared));
        when(master.grant.and(bus.phase.eq("finish")), () => {
          wasShared.set(0);
          when(evictsDirty, () => line.evict.set(1)).otherwise(() => {
            takesStep.set(1);
            hasRead.set(isLastStep.not().and(hasRead.or(again.not())));
            when(isLastStep, () => goTo("lookup"));
          });
        });
      },
    });

    master.request.set(step.eq("bus"));
    line.nextState.set(mux(isDrop, INVALID, mux(wasShared, ifShared, ifAlone)));
    line.update.set(takesStep.and(mux(hit, line.nextState.ne(line.state), isDrop.not().and(needsRoom))));
    // A cache performs accesses in order, so it has nothing to do for a fence.
    processor.done.set(processor.valid.and(processor.op.is(...FENCES).or(takesStep.and(isLastStep))));
  });
