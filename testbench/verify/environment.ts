import type { Machine } from "../../hdl/coherence/machine.js";
import { ATOMICS, OPERATIONS } from "../../hdl/coherence/operations.js";
import { Op } from "../../hdl/coherence/ports.js";
import { allOf, anyOf, array, connect, input, module, mux, output, register, when } from "../../hdl/lang/index.js";
import { placeSystem } from "../system/rig.js";
import { type Request, TRACKED_ADDRESS } from "./configuration.js";

/** Where each field of a request is in a choice. The choice 0 asks for nothing. */
const [VALID, VALUE, OP] = [0, 1, 2];
const ADDRESS = OP + Op.width;

export function choiceOf({ op, address, value }: Request): number {
  return (1 << VALID) | (value << VALUE) | (OPERATIONS.indexOf(op) << OP) | (address << ADDRESS);
}

/**
 * The system, with processors that do as the search chooses. A choice counts in a cycle in which the core is not
 * `waiting`, and is held until the request is done.
 *
 * Data only moves, and never steers: no port of a controller or of snoop logic carries any. So if the tracked word can
 * ever be wrong, it is wrong in a run where one write stores 1, all others store 0, and none of those comes after it.
 * A cycle that leaves such runs `isRedundant`.
 */
export function Environment(machine: Machine) {
  const [choiceWidth, wordWidth] = [ADDRESS + machine.addressWidth, 8 * machine.word];
  const ports = {
    cores: array(machine.cores, {
      choice: input(choiceWidth),
      waiting: output(1), // a request from an earlier cycle is not done yet
      done: output(1),
      address: output(machine.addressWidth),
      isStale: output(1), // with `done`: the value read is wrong
    }),
    latest: output(1), // what the last write to the tracked word stored
    isRedundant: output(1),
    idle: output(1),
  };
  return module("top", ports, (io) => {
    const system = placeSystem(machine);
    const { held } = register(array(machine.cores, choiceWidth));
    const { lastStored } = register(1);
    io.latest.set(lastStored);
    io.idle.set(system.idle);

    io.isRedundant.set(0);
    const ones = [anyOf(lastStored)];
    for (const [index, core] of io.cores.entries()) {
      const processor = system.processors[index];
      const chosen = mux(core.waiting, held[index], core.choice);
      const [valid, value] = [chosen.bit(VALID), chosen.bit(VALUE)];
      const [op, address] = [chosen.slice(ADDRESS - 1, OP).as(Op), chosen.slice(choiceWidth - 1, ADDRESS)];
      connect(processor, { valid, op, address, byteEnable: 2 ** machine.word - 1 });
      connect(processor, { data: value.extend(wordWidth), expected: 0 });

      connect(core, { address, waiting: held[index].bit(VALID), done: valid.and(processor.done) });
      held[index].set(mux(core.done, 0, chosen));

      const isTracked = address.eq(TRACKED_ADDRESS);
      const rightResult = isTracked.and(lastStored).extend(wordWidth);
      core.isStale.set(allOf(core.done, op.is("read", ...ATOMICS), processor.result.ne(rightResult)));

      const stores = op.is("write", "swap").or(op.eq("compareSwap").and(lastStored.not()));
      when(allOf(core.done, isTracked, stores), () => {
        lastStored.set(value);
        when(lastStored, () => io.isRedundant.set(1));
      });
      when(value.and(anyOf(...ones)), () => io.isRedundant.set(1));
      ones.push(value);
    }
  });
}
