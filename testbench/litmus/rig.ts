import { drainPolicyPorts } from "../../hdl/coherence/drain-policy.js";
import { defineMachine, type Machine, type MachineOptions } from "../../hdl/coherence/machine.js";
import { Op } from "../../hdl/coherence/ports.js";
import { bitsFor, connect, module, mux, output, register, when } from "../../hdl/lang/index.js";
import { placeSystem } from "../system/rig.js";
import { type LitmusTest, storeCount, variablesOf } from "./litmus-test.js";

/** What can be chosen of the machine. The rest follows from the test. */
export type LitmusMachineOptions = Pick<MachineOptions, "protocol" | "storeBuffer" | "forwarding" | "invalidateQueue">;

/** A variable is one word, and has a line to itself. */
export const LINE = 4;

/** Lets an entry go only when the search writes its bit into `choice`. */
const ChosenDrain = (machine: Machine) =>
  module("chosenDrain", drainPolicyPorts(machine), (io) => {
    const { choice } = register(machine.bufferDepth);
    io.drain.set(choice);
    when(io.taken, () => choice.set(0));
  });

/** The smallest machine on which no line is ever replaced and no buffer fills. Sizes are rounded up, so that tests share it. */
export function litmusMachine({ threads, variables }: LitmusTest, options: LitmusMachineOptions): Machine {
  const { protocol, storeBuffer, forwarding, invalidateQueue } = options;
  const roundUp = (...counts: number[]) => 2 ** bitsFor(Math.max(4, ...counts));
  const cacheSize = LINE * roundUp(variables.length);
  return defineMachine({
    protocol,
    storeBuffer,
    forwarding,
    invalidateQueue,
    cores: threads.length,
    cacheSize,
    ways: 1,
    line: LINE,
    addressWidth: Math.log2(cacheSize) + 1,
    bufferDepth: roundUp(...threads.flatMap((thread) => [storeCount(thread), variablesOf(thread).length])),
    drainPolicy: ChosenDrain,
    // Only one cache asks for the bus at a time, so waiting and taking turns would add cycles and states, and no outcome.
    memoryLatency: 0,
    arbiter: "fixed-priority",
  });
}

/** The system, and one request that the search writes. `core` is one-hot, and goes to 0 when the request is done. */
export const LitmusRig = (machine: Machine) =>
  module("top", { idle: output(1) }, (io) => {
    const system = placeSystem(machine);
    const { request } = register({ core: machine.cores, op: Op, address: machine.addressWidth, data: 8 * LINE });
    const { result } = register(8 * LINE);

    for (const [core, port] of system.processors.entries()) {
      const valid = request.core.bit(core);
      connect(port, {
        valid,
        op: mux(valid, request.op, "read"),
        address: mux(valid, request.address, 0),
        data: mux(valid, request.data, 0),
        expected: 0,
        byteEnable: 2 ** LINE - 1,
      });
      when(valid.and(port.done), () => {
        result.set(port.result);
        request.core.set(0);
        request.op.set("read");
        request.address.set(0);
        request.data.set(0);
      });
    }
    io.idle.set(system.idle.and(request.core.eq(0)));
  });
