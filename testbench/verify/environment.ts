import type { Machine } from "../../hdl/coherence/machine.js";
import { ATOMICS } from "../../hdl/coherence/operations.js";
import { Op } from "../../hdl/coherence/ports.js";
import {
  allOf,
  array,
  bitsFor,
  connect,
  constant,
  input,
  module,
  mux,
  output,
  register,
  select,
  when,
} from "../../hdl/lang/index.js";
import { placeSystem } from "../system/rig.js";
import { type Request, TRACKED_ADDRESS } from "./configuration.js";

const NO_REQUEST: Request = { op: "read", address: 0, value: 0, expected: 0 };

/**
 * The system, with processors that do as the search chooses. A choice is 0 for nothing, or one more than a request's
 * place in the list. It counts in a cycle in which the core is not `waiting`, and is held until the request is done.
 */
export function Environment(machine: Machine, requests: readonly Request[]) {
  const menu = [NO_REQUEST, ...requests];
  const [choiceWidth, wordWidth] = [bitsFor(menu.length), 8 * machine.word];
  const ports = {
    cores: array(machine.cores, {
      choice: input(choiceWidth),
      waiting: output(1), // a request from an earlier cycle is not done yet
      done: output(1),
      isStale: output(1), // with `done`: `result` is not `rightResult`
      address: output(machine.addressWidth),
      result: output(wordWidth),
      rightResult: output(wordWidth),
    }),
    latest: output(1), // what the last write to the tracked word stored
    idle: output(1),
  };
  return module("top", ports, (io) => {
    const system = placeSystem(machine);
    const { held } = register(array(machine.cores, choiceWidth));
    const { lastStored } = register(1);
    io.latest.set(lastStored);
    io.idle.set(system.idle);

    for (const [index, core] of io.cores.entries()) {
      const processor = system.processors[index];
      const chosen = mux(core.waiting, held[index], core.choice);
      const field = (width: number, of: (request: Request) => number) =>
        select(
          chosen,
          menu.map((request) => constant(width, of(request))),
        );
      const op = select(
        chosen,
        menu.map((request) => constant(Op, request.op)),
      );
      const address = field(machine.addressWidth, (request) => request.address);
      const value = field(1, (request) => request.value);
      const expected = field(1, (request) => request.expected);
      connect(processor, { valid: chosen.any(), op, address, byteEnable: 2 ** machine.word - 1 });
      connect(processor, { data: value.extend(wordWidth), expected: expected.extend(wordWidth) });

      core.waiting.set(held[index].any());
      core.done.set(processor.valid.and(processor.done));
      held[index].set(mux(core.done, 0, chosen));

      const isTracked = address.eq(TRACKED_ADDRESS);
      const stores = op.is("write", "swap").or(op.eq("compareSwap").and(expected.eq(lastStored)));
      when(allOf(core.done, isTracked, stores), () => lastStored.set(value));
      connect(core, { address, result: processor.result, rightResult: isTracked.and(lastStored).extend(wordWidth) });
      core.isStale.set(allOf(core.done, op.is("read", ...ATOMICS), core.result.ne(core.rightResult)));
    }
  });
}
