import type { Machine } from "../../hdl/coherence/machine.js";
import type { Value } from "../../hdl/lang/index.js";
import type { Simulator } from "../../sim/simulator.js";
import { lineState } from "../system/story.js";
import { type Address, checkAddress } from "./words.js";

/** Gives a function that reads a line's state in every cache. Building a lookup costs far more than reading it. */
export function lineStates(simulator: Simulator, machine: Machine): (address: Address) => string[] {
  const lookups = new Map<Address, Value<string>[]>();
  return (address) => {
    const states =
      lookups.get(address) ??
      Array.from({ length: machine.cores }, (_, core) =>
        lineState(simulator, machine, core, checkAddress(machine, address)),
      );
    lookups.set(address, states);
    return states.map((state) => simulator.read(state));
  };
}
