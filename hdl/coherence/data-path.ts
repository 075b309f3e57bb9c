import { flip, input, module, mux, switchOn, when, wire } from "../lang/index.js";
import { inEveryLane, wordOfBeat } from "./bytes.js";
import { dataArrayPorts } from "./data-array.js";
import type { Machine } from "./machine.js";
import { ATOMICS } from "./operations.js";
import { busPort, processorPort } from "./ports.js";

function dataPathPorts(machine: Machine) {
  const { op, data, expected, result } = processorPort(machine);
  const { phase, command, address, data: busData, valid, stall } = busPort(machine);
  const { local, snoop } = flip(dataArrayPorts(machine));
  return {
    processor: { op, data, expected, result },
    performs: input(1), // the access ends in this cycle, with its line in the cache
    bus: { phase, command, address, data: busData, valid, stall },
    grant: input(1),
    select: input(1), // this cache supplies the line
    takeWord: input(1), // this cache is updated
    local: { word: local.word, write: local.write, data: local.data, fill: local.fill, fillData: local.fillData },
    snoop: { beatData: snoop.beatData, write: snoop.write, data: snoop.data },
  };
}

/** Moves data between the processor, the data array and the bus. It follows the bus, and knows no protocol. */
export const DataPath = (machine: Machine) =>
  module("dataPath", dataPathPorts(machine), (io) => {
    const { processor, bus, local, snoop } = io;

    const { stored } = wire(8 * machine.word);
    stored.set(processor.data);
    switchOn(processor.op, {
      fetchAdd: () => stored.set(local.word.add(processor.data)),
      // One that fails stores the old value, so that the protocol sees a write either way.
      compareSwap: () => stored.set(mux(local.word.eq(processor.expected), processor.data, local.word)),
    });
    processor.result.set(local.word);
    local.write.set(io.performs.and(processor.op.is("write", ...ATOMICS)));
    local.data.set(stored);

    const { inDataPhase } = wire(bus.phase.eq("data"));
    const { carriesWord } = wire(bus.command.is("BusUpd", "BusWr"));
    const { sendsLine } = wire(io.select.or(io.grant.and(bus.command.eq("BusWB"))));
    const { sendsWord } = wire(io.grant.and(carriesWord));
    when(inDataPhase.and(sendsLine.or(sendsWord)), () => {
      bus.data.drive(mux(sendsLine, snoop.beatData, inEveryLane(machine, stored)));
      bus.valid.drive(1);
    });

    const { beatMoves } = wire(bus.valid.and(bus.stall.not()));
    local.fill.set(inDataPhase.and(io.grant).and(bus.command.is("BusRd", "BusRdX")).and(beatMoves));
    local.fillData.set(bus.data);
    snoop.write.set(inDataPhase.and(carriesWord).and(io.takeWord).and(beatMoves));
    snoop.data.set(wordOfBeat(machine, bus.data, bus.address));
  });
