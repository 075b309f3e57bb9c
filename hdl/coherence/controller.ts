import { allOf, anyOf, input, module, mux, output, register, stateMachine, when, wire } from "../lang/index.js";
import { fetchesLine } from "../protocols/events.js";
import { INVALID, type ProcessorCell } from "../protocols/table.js";
import { isOnBus } from "./address.js";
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
    /** The transaction on the bus, whoever's it is. */
    bus: { phase, address: busAddress, shared },
    /** Its own requests for the bus. */
    master: masterPort(machine),
  };
}

export type ControllerPorts = ReturnType<typeof controllerPorts>;

// A cell that names no next state leaves the line as it is. Only a transaction can tell that the line is shared.
const stateIfAlone = ({ to }: ProcessorCell, state: string) => to ?? state;
const stateIfShared = ({ bus, to, toIfShared }: ProcessorCell, state: string) => (bus && toIfShared) || (to ?? state);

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
    const { wasShared } = register(1); // what the `shared` line said in this transaction
    const { hasRead } = register(1); // an atomic is a read and then a write

    // What the processor asks for. An atomic whose read would change nothing goes straight to its write.
    const { hit } = wire(line.state.ne(INVALID));
    const { isAtomic } = wire(processor.op.is(...ATOMICS));
    const { isDrop } = wire(processor.op.is("flush", "invalidate"));
    const isFence = processor.op.is(...FENCES);
    const isPastRead = anyOf(hasRead, isPlainReadHit(machine, line.state));
    const { isWrite } = wire(anyOf(processor.op.eq("write"), allOf(isAtomic, isPastRead)));

    // What the table says to that.
    const cell = processorCells(machine, line.state, isWrite);
    const { command } = wire(cell.field(Command, ({ bus }) => bus ?? "none"));
    const { ifAlone } = wire(cell.field(State, stateIfAlone));
    const { ifShared } = wire(cell.field(State, stateIfShared));
    const { again } = wire(cell.where(({ again }) => again));
    const fetches = cell.where(({ bus }) => fetchesLine(bus));

    // A miss that brings the line in takes the victim's place.
    const bringsLineIn = anyOf(fetches, ifAlone.ne(INVALID), ifShared.ne(INVALID));
    const { needsRoom } = wire(allOf(hit.not(), bringsLineIn));

    // An access takes another step if the table says `again`, or if it is an atomic that has yet to write.
    const owesNoWrite = anyOf(isAtomic.not(), isWrite);
    const { isLastStep } = wire(anyOf(isDrop, allOf(again.not(), owesNoWrite)));

    // The bus is needed to write a dirty line back, and for all but a hit that takes one silent step.
    const { flushesDirty } = wire(allOf(processor.op.eq("flush"), isDirtyState(machine, line.state)));
    const { evictsDirty } = wire(allOf(isDrop.not(), needsRoom, isDirtyState(machine, line.victimState)));
    const isSilentHit = allOf(hit, command.eq("none"), isLastStep);
    const { needsBus } = wire(mux(isDrop, flushesDirty, isSilentHit.not()));

    // Another master's transaction has the line, and goes before a silent write.
    const { isSnooped } = wire(isOnBus(machine, bus, processor.address));
    const mayStart = allOf(processor.valid, isFence.not(), isSnooped.not());

    // The next transaction: a write-back if one is needed, and only then the access's own.
    const writesBack = anyOf(flushesDirty, evictsDirty);
    const ownCommand = mux(isDrop, "none", command);
    master.command.set(mux(writesBack, "BusWB", ownCommand));
    master.address.set(mux(evictsDirty, line.victimAddress, processor.address));
    master.byteEnable.set(mux(allOf(isWrite, isLastStep), processor.byteEnable, 0));
    master.keep.set(anyOf(evictsDirty, isLastStep.not()));

    const { takesStep } = wire(1); // the cell takes effect at the next edge
    takesStep.set(0);
    line.evict.set(0);
    const { step } = stateMachine({
      lookup(goTo) {
        when(mayStart, () => {
          when(needsBus, () => goTo("bus")).otherwise(() => takesStep.set(1));
        });
      },
      bus(goTo) {
        when(allOf(master.grant, bus.phase.eq("snoop")), () => wasShared.set(bus.shared));
        when(allOf(master.grant, bus.phase.eq("finish")), () => {
          wasShared.set(0);
          when(evictsDirty, () => line.evict.set(1)).otherwise(() => {
            takesStep.set(1);
            hasRead.set(allOf(isLastStep.not(), anyOf(hasRead, again.not())));
            when(isLastStep, () => goTo("lookup"));
          });
        });
      },
    });
    master.request.set(step.eq("bus"));

    // A step writes the tag array if it changes the line's state, or brings the line in.
    const fromTable = mux(wasShared, ifShared, ifAlone);
    const changesState = line.nextState.ne(line.state);
    const allocates = allOf(isDrop.not(), needsRoom);
    line.nextState.set(mux(isDrop, INVALID, fromTable));
    line.update.set(allOf(takesStep, mux(hit, changesState, allocates)));

    // A cache performs accesses in order, so it has nothing to do for a fence.
    const ends = allOf(takesStep, isLastStep);
    processor.done.set(allOf(processor.valid, anyOf(isFence, ends)));
  });
