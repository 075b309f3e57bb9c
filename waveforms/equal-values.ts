import { computeBottomUp } from "../hdl/lang/graph.js";
import { MemoryRead } from "../hdl/lang/memory.js";
import { inputsOf } from "../hdl/lang/netlist.js";
import type { AnyValue } from "../hdl/lang/value.js";

/**
 * Numbers values so that two have the same number if they are wired together, or are the same logic on the same inputs.
 * Every cache decodes the bus in the same way, and a waveform needs to record that only once.
 */
export class EqualValues {
  readonly #ofValue = new WeakMap<AnyValue, number>();
  readonly #ofKey = new Map<string | object, number>();

  numberOf(root: AnyValue): number {
    return computeBottomUp(root, this.#ofValue, inputsOf, (value, inputs) => {
      const { op, width, parameter, args } = value;
      if (op === "signal" || op === "cast") return inputs[0] ?? this.#number(value);
      const detail = value instanceof MemoryRead ? this.#number(value.memory) : parameter;
      return this.#number(`${op} ${width} ${detail} ${args[0]?.type.signed} ${inputs}`);
    });
  }

  #number(key: string | object): number {
    const number = this.#ofKey.get(key) ?? this.#ofKey.size;
    this.#ofKey.set(key, number);
    return number;
  }
}
