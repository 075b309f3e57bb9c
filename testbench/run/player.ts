import type { Machine } from "../../hdl/coherence/machine.js";
import { Op, processorPort } from "../../hdl/coherence/ports.js";
import {
  allOf,
  array,
  bitsFor,
  connect,
  flip,
  input,
  instance,
  memory,
  module,
  mux,
  output,
  register,
  select,
  when,
} from "../../hdl/lang/index.js";
import { placeSystem } from "../system/rig.js";
import type { Order } from "../traces/access.js";

export const RING_BITS = 12;
/** An entry is six 32-bit words: the address's halves, data, expected, delay, and then op, byte enables and core. */
export const ENTRY_WORDS = 6;

/** Plays accesses from a ring buffer that the testbench keeps filled, so that no cycle waits for JavaScript. */
const Player = (machine: Machine) =>
  module(
    "player",
    {
      end: input(RING_BITS), // the entry after the last that is filled
      isPlain: input(1), // every access so far reads or writes a whole word
      mayStart: input(1),
      request: flip(processorPort(machine)),
      core: output(8),
      finished: output(1),
    },
    (io) => {
      const { request } = io;
      const { ring } = memory(32 * ENTRY_WORDS, 2 ** RING_BITS);
      const { next } = register(RING_BITS);
      const { idled } = register(32);
      const { started } = register(1);
      const field = (word: number, width: number, low = 0) =>
        ring.read(next).slice(32 * word + low + width - 1, 32 * word + low);

      request.address.set(field(0, machine.addressWidth));
      request.data.set(field(2, request.data.width));
      // While `isPlain` holds still, the compiler folds away all that the caches have for other accesses.
      request.expected.set(mux(io.isPlain, 0, field(3, request.data.width)));
      request.op.set(mux(io.isPlain, field(5, 1).extend(Op.width), field(5, Op.width)).as(Op));
      request.byteEnable.set(mux(io.isPlain, 2 ** machine.word - 1, field(5, machine.word, 8)));
      io.core.set(field(5, 8, 16));
      io.finished.set(next.eq(io.end));

      const isDue = idled.eq(field(4, 32));
      request.valid.set(started.or(allOf(io.finished.not(), isDue, io.mayStart)));
      when(request.valid, () => {
        when(request.done, () => {
          next.set(next.add(1));
          idled.set(0);
          started.set(0);
        }).elseWhen(started.not(), () => started.set(1));
      }).elseWhen(io.finished.or(isDue).not(), () => idled.set(idled.add(1)));
    },
  );

/** The system with one player for all cores, in file order, or one for each. */
export function TraceRig(machine: Machine, order: Order) {
  const ports = {
    rings: array(order === "file" ? 1 : machine.cores, { end: input(RING_BITS), isPlain: input(1) }),
    played: output(1),
    settled: output(1),
  };
  return module("top", ports, (io) => {
    const system = placeSystem(machine);
    const player = Player(machine);
    // Without a store buffer, the bus is always idle once an access is done.
    const mayStart = order === "file" && machine.storeBuffer !== "none" ? system.idle : 1;
    const players = io.rings.map((ring, index) => instance(player, { ...ring, mayStart })[`player${index}`]);

    if (order === "free") {
      for (const [core, { request }] of players.entries()) connect(system.processors[core], request);
    } else {
      const [{ request, core: turn }] = players;
      const { valid, done, result, ...fields } = request;
      for (const [core, port] of system.processors.entries())
        connect(port, { ...fields, valid: turn.eq(core).and(valid) });
      const index = turn.truncate(bitsFor(machine.cores));
      done.set(
        select(
          index,
          system.processors.map((port) => port.done),
        ),
      );
      result.set(
        select(
          index,
          system.processors.map((port) => port.result),
        ),
      );
    }
    io.played.set(allOf(...players.map(({ finished }) => finished)));
    io.settled.set(allOf(io.played, system.drained, system.idle));
  });
}
