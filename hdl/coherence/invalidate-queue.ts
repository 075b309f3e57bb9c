import {
  allOf,
  array,
  flip,
  input,
  module,
  mux,
  output,
  pack,
  register,
  type Value,
  when,
  wire,
} from "../lang/index.js";
import { lowestBit, selectByBit } from "../parts/one-hot.js";
import { INVALID } from "../protocols/table.js";
import { fieldsOf, lineAddress, sameLine } from "./address.js";
import { drainPolicyPorts } from "./drain-policy.js";
import type { Machine } from "./machine.js";
import { ATOMICS, FENCES } from "./operations.js";
import { Op } from "./ports.js";
import { snoopLogicPorts } from "./snoop-logic.js";
import { isDirtyState, isPlainReadHit } from "./table-logic.js";

const invalidateQueuePorts = (machine: Machine) => ({
  /** It sits between the snoop logic and the tag array. */
  snoop: { ...flip(snoopLogicPorts(machine).line), address: input(machine.addressWidth) },
  tags: snoopLogicPorts(machine).line,
  drop: { valid: output(1), address: output(machine.addressWidth) },
  /** The request on its way to the controller, which must not see it while `hold` is set. */
  access: {
    valid: input(1),
    op: input(Op),
    address: input(machine.addressWidth),
    state: input(machine.State),
    done: input(1),
  },
  hold: output(1),
  grant: input(1),
  policy: flip(drainPolicyPorts(machine)),
});

/**
 * Acknowledges an invalidation at once and applies it later, so loads may hit a stale line. To the bus the line is
 * already gone. `rmb` and `mb` wait until it is empty, and so does whatever follows an atomic.
 */
export const InvalidateQueue = (machine: Machine) =>
  module("invalidateQueue", invalidateQueuePorts(machine), ({ snoop, tags, drop, access, hold, grant, policy }) => {
    const lineOf = (address: Value) => fieldsOf(machine, address).line;
    const { entries } = register(array(machine.bufferDepth, { valid: 1, line: lineOf(access.address).width }));
    const { afterAtomic } = register(1);
    const { occupied } = wire(pack(entries.map(({ valid }) => valid)));
    const entriesFor = (address: Value) => pack(entries.map(({ valid, line }) => valid.and(line.eq(lineOf(address)))));

    // A dirty line goes at once, and so does one that the controller is working on.
    const { isWanted } = wire(access.valid.and(sameLine(machine, access.address, snoop.address)));
    const { mayWait } = wire(isDirtyState(machine, tags.state).or(isWanted).or(occupied.all()).not());
    const { queues } = wire(allOf(snoop.update, snoop.nextState.eq(INVALID), mayWait));
    snoop.state.set(mux(entriesFor(snoop.address).any(), INVALID, tags.state));
    tags.update.set(snoop.update.and(queues.not()));
    tags.nextState.set(snoop.nextState);

    // Only a load that hits may use a stale line. Anything else applies the line's invalidation first.
    const { mayBeStale } = wire(
      access.op.is(...FENCES).or(access.op.eq("read").and(isPlainReadHit(machine, access.state))),
    );
    const { inTheWay } = wire(
      mux(allOf(access.valid, occupied.any(), mayBeStale.not()), entriesFor(access.address), 0),
    );
    const { mustEmpty } = wire(afterAtomic.or(access.valid.and(access.op.is("rmb", "mb"))));
    const { forced } = wire(mux(mustEmpty, occupied, inTheWay));
    hold.set(forced.any());
    when(access.done.and(access.op.is(...ATOMICS)), () => afterAtomic.set(1)).elseWhen(
      afterAtomic.and(occupied.eq(0)),
      () => afterAtomic.set(0),
    );

    // Nothing is applied during this cache's own transaction: a way that came free would move its fill.
    const { applied } = wire(mux(grant, 0, lowestBit(mux(hold, forced, policy.drain.and(occupied)))));
    policy.ready.set(occupied);
    policy.hurry.set(occupied.all());
    policy.taken.set(drop.valid);
    drop.valid.set(applied.any());
    drop.address.set(
      lineAddress(
        machine,
        selectByBit(
          applied,
          entries.map(({ line }) => line),
        ),
      ),
    );

    const { firstFree } = wire(lowestBit(occupied.not()));
    for (const [place, entry] of entries.entries()) {
      when(queues.and(firstFree.bit(place)), () => {
        entry.valid.set(1);
        entry.line.set(lineOf(snoop.address));
      });
      when(drop.valid.and(applied.bit(place)), () => {
        entry.valid.set(0);
        entry.line.set(0);
      });
    }
  });
