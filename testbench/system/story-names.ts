import type { Machine } from "../../hdl/coherence/machine.js";
import { INVALID, isDirty, type Protocol, writesSilently } from "../../hdl/protocols/table.js";
import type { WaveColour } from "../../waveforms/view.js";
import { hex } from "./events.js";
import type { Step } from "./steps.js";

/** The names of lines, by their first address. */
export type LineNames = ReadonlyMap<bigint, string>;

/** An address as the user wrote it: `x`, `x+4` or `0x40`. */
export function addressLabel({ line }: Pick<Machine, "line">, names: LineNames, address: bigint): string {
  const offset = address % BigInt(line);
  const name = names.get(address - offset);
  return name === undefined ? hex(address) : `${name}${offset ? `+${offset}` : ""}`;
}

/** An access in the shorthand, without its address, such as `W1`. */
export function stepLabel({ op, core }: Pick<Step, "op" | "core">): string {
  return `${op}${core.replace(/^P/, "").replace(/^\D/, " $&")}`;
}

/** A state's colour says what the table says of it, so that it means the same in every protocol. */
export function stateColour(protocol: Protocol, state: string): WaveColour {
  if (state === INVALID) return "grey";
  if (isDirty(protocol, state)) return writesSilently(protocol, state) ? "red" : "orange";
  return writesSilently(protocol, state) ? "blue" : "green";
}
