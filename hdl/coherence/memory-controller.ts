import { bitsFor, cat, module, mux, register, switchOn, when, wire } from "../lang/index.js";
import { fieldsOf, toField } from "./address.js";
import { laneEnables } from "./bytes.js";
import type { Machine } from "./machine.js";
import { busPort, storagePort } from "./ports.js";

/**
 * Answers the reads that no cache supplies. It takes write-backs, written-through words, and supplied lines that are
 * marked `toMemory`. The first beat waits for the memory's latency, and then one moves in every cycle.
 */
export const MemoryController = (machine: Machine) =>
  module("memoryController", { bus: busPort(machine), storage: storagePort(machine) }, ({ bus, storage }) => {
    const { memoryLatency, beats, busWidth } = machine;
    const { takesLine } = register(1);
    const { waited } = register(bitsFor(memoryLatency + 1));

    const { inDataPhase } = wire(bus.phase.eq("data"));
    const { reads } = wire(bus.command.is("BusRd", "BusRdX").and(bus.supplied.not()));
    const { writes } = wire(bus.command.is("BusWB", "BusWr").or(takesLine.and(bus.supplied)));
    const { isReady } = wire(waited.eq(memoryLatency));
    switchOn(bus.phase, {
      snoop: () => takesLine.set(bus.toMemory.and(bus.retry.not())),
      data: () => when(isReady.not().and(reads.or(writes)), () => waited.set(waited.add(1))),
      finish() {
        takesLine.set(0);
        waited.set(0);
      },
    });

    storage.read.set(inDataPhase.and(reads).and(isReady));
    when(storage.read, () => {
      bus.data.drive(storage.readData);
      bus.valid.drive(1);
    });
    bus.stall.drive(inDataPhase.and(writes).and(isReady.not()));

    const { isOneWord } = wire(bus.command.eq("BusWr"));
    const { line, beat } = fieldsOf(machine, bus.address);
    storage.address.set(mux(isOneWord, cat(line, ...beat), cat(line, ...toField(bus.beat, beats))));
    storage.write.set(inDataPhase.and(writes).and(isReady).and(bus.valid));
    storage.writeData.set(bus.data);
    storage.byteEnable.set(
      mux(isOneWord, laneEnables(machine, bus.byteEnable, bus.address), (1n << BigInt(busWidth)) - 1n),
    );
  });
