import { connect, instance, module, mux, register, stateMachine, when } from "../lang/index.js";
import { Cache, cachePorts } from "./cache.js";
import { defineMachine, type Machine } from "./machine.js";

/**
 * A master that keeps no line. It does each access as a one-line cache would, and then gives the line up before it says
 * `done`. It follows the same table as the caches, so it is coherent under every protocol that is.
 */
export const DmaMaster = (machine: Machine) =>
  module("dmaMaster", cachePorts(machine), ({ processor, bus, link, drained }) => {
    const oneLine = defineMachine({
      ...machine,
      cacheSize: machine.line,
      ways: 1,
      storeBuffer: "none",
      invalidateQueue: false,
    });
    const { buffer } = instance(Cache(oneLine), { bus, link, drained });
    const { result } = register(8 * machine.word);

    const { step } = stateMachine({
      access(goTo) {
        when(buffer.processor.done, () => {
          result.set(buffer.processor.result);
          goTo("giveUp");
        });
      },
      giveUp(goTo) {
        when(buffer.processor.done, () => goTo("access"));
      },
    });

    const { valid, address, data, expected, byteEnable } = processor;
    const op = mux(step.eq("giveUp"), "flush", processor.op);
    connect(buffer.processor, { valid, op, address, data, expected, byteEnable });
    processor.done.set(step.eq("giveUp").and(buffer.processor.done));
    processor.result.set(result);
  });
