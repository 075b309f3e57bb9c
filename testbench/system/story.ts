import { fieldsOf, toIndex } from "../../hdl/coherence/address.js";
import { coreName, isDma, type Machine } from "../../hdl/coherence/machine.js";
import { slotOf } from "../../hdl/coherence/tag-array.js";
import { bitsFor, constant, mux, type Value } from "../../hdl/lang/index.js";
import type { AnyValue } from "../../hdl/lang/value.js";
import { INVALID } from "../../hdl/protocols/table.js";
import type { Simulator } from "../../sim/simulator.js";
import type { WaveRow } from "../../waveforms/gtkw.js";
import type { WaveformOptions } from "../../waveforms/waveform.js";
import { hex } from "./events.js";
import { cachePath, corePath } from "./paths.js";

/** The state of one line in one cache, read from its tag array. */
export function lineState(simulator: Simulator, machine: Machine, core: number, address: bigint): Value<string> {
  const own = isDma(machine, core) ? { ...machine, sets: 1, ways: 1 } : machine;
  const [tags, states] = ["tags", "states"].map(
    (name) => simulator.memory(`${cachePath(machine, core)}.tags.${name}`).memory,
  );
  const wanted = constant(machine.addressWidth, address);
  let state: Value<string> = constant(machine.State, INVALID);
  for (let way = 0; way < own.ways; way++) {
    const slot = toIndex(...slotOf(own, wanted, constant(bitsFor(own.ways), way)));
    const here = states.read(slot) as Value<string>;
    state = mux(tags.read(slot).eq(fieldsOf(own, wanted).tag).and(here.ne(INVALID)), here, state);
  }
  return state;
}

/** What a system's waveform opens on: the bus, then each core's request and the states of the watched lines. */
export function storyOf(
  simulator: Simulator,
  machine: Machine,
  watch: readonly bigint[],
  names: ReadonlyMap<bigint, string>,
): WaveformOptions {
  const extra: Record<string, AnyValue> = {};
  const bus = ["phase", "command", "address", "shared", "retry", "data"].map(
    (line) => `system.busController.bus.${line}`,
  );
  const cores = Array.from({ length: machine.cores }, (_, core): WaveRow => {
    const path = corePath(machine, core);
    const lines = watch.map((address) => {
      const signal = `${path}.lines.at_${hex(address)}`;
      extra[signal] = lineState(simulator, machine, core, address);
      return { signal, label: `line ${names.get(address) ?? hex(address)}` };
    });
    const request = ["valid", "op", "address", "done"].map((field) => `${path}.processor.${field}`);
    return { group: coreName(machine, core), rows: [...request, `${path}.link.grant`, ...lines] };
  });
  return { extra, rows: ["clk", { group: "bus", rows: bus }, ...cores] };
}
