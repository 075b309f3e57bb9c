import {
  allOf,
  anyOf,
  array,
  bitsFor,
  constant,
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
import { sameLine } from "./address.js";
import { mergeBytes } from "./bytes.js";
import { drainPolicyPorts } from "./drain-policy.js";
import type { Machine } from "./machine.js";
import { processorPort } from "./ports.js";

const storeBufferPorts = (machine: Machine) => ({
  processor: processorPort(machine),
  cache: flip(processorPort(machine)),
  /** A second way into the cache, for loads that hit while a store is using the first. */
  load: { hit: input(1), word: input(8 * machine.word), taken: output(1) },
  policy: flip(drainPolicyPorts(machine)),
  empty: output(1),
});

/**
 * Takes a store in one cycle, and gives it to the cache later. `fifo` commits stores in order. `relaxed` lets a store pass
 * older ones to other lines, but never a `wmb`. Atomics, `mb`, flushes and invalidates wait until it is empty.
 */
export const StoreBuffer = (machine: Machine) =>
  module("storeBuffer", storeBufferPorts(machine), ({ processor, cache, load, policy, empty }) => {
    const { bufferDepth: depth, addressWidth, word } = machine;
    // The oldest is entry 0. `barrier` says that a `wmb` followed the store.
    const { entries } = register(array(depth, { address: addressWidth, data: 8 * word, byteEnable: word, barrier: 1 }));
    const { count } = register(bitsFor(depth + 1));
    const { draining } = register(depth); // one-hot: the entry that has the cache
    const { passing } = register(1); // the processor's own request has it

    const mayPass = (entry: (typeof entries)[number], older: typeof entry) =>
      machine.storeBuffer === "relaxed"
        ? older.barrier.or(sameLine(machine, entry.address, older.address)).not()
        : constant(1, 0);
    const isReady = entries.map((entry, place) =>
      allOf(count.gt(place), ...entries.slice(0, place).map((older) => mayPass(entry, older))),
    );
    const { chosen } = wire(lowestBit(policy.drain.and(policy.ready)));
    const { isDraining } = wire(draining.any());
    const { commits } = wire(isDraining.and(cache.done));
    empty.set(count.eq(0));
    policy.ready.set(pack(isReady));
    policy.taken.set(allOf(isDraining.not(), passing.not(), chosen.any()));
    when(policy.taken, () => draining.set(chosen)).elseWhen(commits, () => draining.set(0));

    // Loads take each byte from the youngest store that wrote it.
    const wordOf = (address: Value) => address.shiftRight(Math.log2(word));
    const forwarded = entries.map(({ address, byteEnable }, place) =>
      mux(allOf(machine.forwarding, count.gt(place), wordOf(address).eq(wordOf(processor.address))), byteEnable, 0),
    );
    const { isLoad } = wire(processor.valid.and(processor.op.eq("read")));
    const { allForwarded } = wire(allOf(isLoad, passing.not(), forwarded.reduce((all, bytes) => all.or(bytes)).all()));
    const { cacheIsFree } = wire(isDraining.or(policy.taken).not());
    load.taken.set(allOf(isLoad, allForwarded.not(), cacheIsFree.not(), load.hit));
    const fromCache = mux(cacheIsFree, cache.result, load.word);
    processor.result.set(
      entries.reduce((older, { data }, place) => mergeBytes(older, data, forwarded[place]), fromCache),
    );

    const { pushes } = wire(allOf(processor.valid, processor.op.eq("write"), count.ne(depth)));
    const { fences } = wire(processor.valid.and(processor.op.eq("wmb")));
    const { waitsForEmpty } = wire(
      allOf(processor.valid, processor.op.is("read", "write", "wmb", "rmb").not(), empty.not()),
    );
    const { passes } = wire(
      allOf(processor.valid, processor.op.is("write", "wmb").not(), cacheIsFree, allForwarded.or(waitsForEmpty).not()),
    );
    passing.set(passes.and(cache.done.not()));
    policy.hurry.set(waitsForEmpty.or(count.gt(Math.floor(depth / 2))));
    processor.done.set(anyOf(pushes, fences, allForwarded, load.taken, passes.and(cache.done)));

    cache.valid.set(isDraining.or(passes));
    cache.op.set(mux(isDraining, "write", processor.op));
    cache.expected.set(processor.expected);
    for (const field of ["address", "data", "byteEnable"] as const) {
      cache[field].set(
        mux(
          isDraining,
          selectByBit(
            draining,
            entries.map((entry) => entry[field]),
          ),
          processor[field],
        ),
      );
    }

    // The entries above a committed store move down. Its barrier stays behind the stores that came before it.
    const { kept } = wire(count.sub(commits.extend(count.width)));
    when(commits.or(pushes), () => count.set(kept.add(pushes.extend(count.width))));
    for (const [place, entry] of entries.entries()) {
      const younger = entries.at(place + 1);
      when(commits.and(draining.slice(place, 0).any()), () => {
        for (const field of ["address", "data", "byteEnable", "barrier"] as const)
          entry[field].set(younger?.[field] ?? 0);
      });
      if (younger) when(allOf(commits, draining.bit(place + 1), younger.barrier), () => entry.barrier.set(1));
      when(fences.and(kept.eq(place + 1)), () => entry.barrier.set(1));
      when(pushes.and(kept.eq(place)), () => {
        for (const field of ["address", "data", "byteEnable"] as const) entry[field].set(processor[field]);
      });
    }
  });
