import { allOf, anyOf, connect, instance, module, mux, output, wire } from "../lang/index.js";
import { INVALID } from "../protocols/table.js";
import { sameLine } from "./address.js";
import { placeInvalidateQueue, placeStoreBuffer } from "./buffers.js";
import { CacheController } from "./controller.js";
import { DataArray } from "./data-array.js";
import { DataPath } from "./data-path.js";
import type { Machine } from "./machine.js";
import { ATOMICS } from "./operations.js";
import { busPort, linkPort, Op, processorPort } from "./ports.js";
import { SnoopLogic } from "./snoop-logic.js";
import { isDirtyState } from "./table-logic.js";
import { TagArray } from "./tag-array.js";

export const cachePorts = (machine: Machine) => ({
  processor: processorPort(machine),
  bus: busPort(machine),
  link: linkPort(machine),
  drained: output(1), // no store waits in a buffer
});

/** One core's cache, with its store buffer and invalidate queue if the machine has them. */
export const Cache = (machine: Machine) =>
  module("cache", cachePorts(machine), (io) => {
    const { bus, link } = io;
    const { controller } = instance((machine.controller ?? CacheController)(machine));
    const { snoop } = instance((machine.snoopLogic ?? SnoopLogic)(machine), { grant: link.grant, offer: link.offer });
    const { tags } = instance(TagArray(machine));
    const { data } = instance(DataArray(machine), { beat: bus.beat });
    const { dataPath } = instance(DataPath(machine), {
      grant: link.grant,
      select: link.select,
      takeWord: snoop.takeWord,
    });
    for (const part of [controller, snoop, dataPath]) connect(bus, part.bus);

    // The request as the cache proper sees it, behind the store buffer.
    const { access } = wire(accessShape(machine));
    const { hold } = wire(1); // the invalidate queue keeps it from the controller
    const parts = { io, access, hold, tags, data, snoop };
    placeStoreBuffer(machine, parts);
    placeInvalidateQueue(machine, parts);
    const { op, address, byteEnable } = access;

    // A line whose write-back is owed after a retry must stay until then, so dropping it without the bus has to wait.
    const { owed } = snoop.writeBack;
    const flushesClean = allOf(op.eq("flush"), isDirtyState(machine, tags.local.state).not());
    const dropsAtOnce = anyOf(op.eq("invalidate"), flushesClean);
    const { isPinned } = wire(allOf(owed, dropsAtOnce, sameLine(machine, address, snoop.writeBack.address)));

    // The controller says when the access is done, and the data path moves its data in that cycle.
    const valid = allOf(access.valid, hold.not(), isPinned.not());
    const movesData = op.is("read", "write", ...ATOMICS);
    const hasLine = anyOf(tags.local.state.ne(INVALID), tags.local.update);
    connect(controller.processor, { valid, op, address, byteEnable, done: access.done });
    connect(dataPath.processor, { op, data: access.data, expected: access.expected, result: access.result });
    dataPath.performs.set(allOf(access.done, movesData, hasLine));

    // Both arrays have a port for the processor's address and one for the bus's. The tags give the way to the data.
    connect(tags.local, { ...controller.line, address, touch: dataPath.performs });
    connect(data.local, { ...dataPath.local, address, way: tags.local.way, byteEnable });
    tags.snoop.address.set(bus.address);
    connect(data.snoop, { ...dataPath.snoop, address: bus.address, way: tags.snoop.way, byteEnable: bus.byteEnable });

    // A write-back that is owed after a retry goes before whatever the controller wants.
    const { master } = controller;
    master.grant.set(allOf(link.grant, owed.not()));
    link.request.set(master.request);
    link.urgent.set(owed);
    link.keep.set(allOf(owed.not(), master.keep));
    link.command.set(mux(owed, "BusWB", master.command));
    link.address.set(mux(owed, snoop.writeBack.address, master.address));
    link.byteEnable.set(mux(owed, 0, master.byteEnable));
  });

/** The fields of a processor port, with no directions. */
function accessShape({ addressWidth, word }: Machine) {
  return {
    valid: 1,
    op: Op,
    address: addressWidth,
    data: 8 * word,
    expected: 8 * word,
    byteEnable: word,
    done: 1,
    result: 8 * word,
  };
}
