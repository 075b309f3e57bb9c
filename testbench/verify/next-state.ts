import { constant, mux } from "../../hdl/lang/index.js";
import { type Memory, MemoryRead } from "../../hdl/lang/memory.js";
import { type Action, type Check, FlatSignal, inputsOf, type Netlist } from "../../hdl/lang/netlist.js";
import type { Data } from "../../hdl/lang/types.js";
import type { AnyValue, Value } from "../../hdl/lang/value.js";
import { InputError } from "../input-error.js";

/** A register, or one word of a memory. */
export interface StateCell {
  readonly initial: bigint;
  /** What it holds after the next clock edge. */
  readonly next: Value;
  load(bits: Value): Action;
}

export interface Failure {
  readonly check: Check;
  readonly fails: Value;
}

type Holder = FlatSignal | Memory<Data>;
type Update = Extract<Action, { kind: "set" | "write" }> & { readonly enabled: Value };

const MOST_WORDS = 1024;

/** A netlist as a function from one state to the next, with no clock. */
export class NextState {
  readonly failures: Failure[] = [];
  readonly #updates = new Map<Holder, Update[]>();

  constructor({ clocks: [main, ...others] }: Netlist) {
    if (others.length > 0)
      throw new InputError(`verify cannot search a design with a second clock, ${others[0].name}.`);
    this.#gather(main.actions, constant(1, 1));
  }

  /**
   * The cone of influence: the state on which these values can depend, now or after any number of cycles.
   * Counters and other registers that nothing looks at are not in it.
   */
  coneOf(roots: readonly AnyValue[]): StateCell[] {
    const cells: StateCell[] = [];
    // A set's iterator also visits what is added on the way.
    const reached = new Set<AnyValue>(roots);
    const holders = new Set<Holder>();
    for (const value of reached) {
      for (const input of inputsOf(value)) reached.add(input);
      const holder = holderOf(value);
      if (!holder || holders.has(holder)) continue;
      holders.add(holder);
      for (const cell of holder instanceof FlatSignal ? [this.#register(holder)] : this.#words(holder)) {
        cells.push(cell);
        reached.add(cell.next);
      }
    }
    return cells;
  }

  #gather(actions: readonly Action[], enabled: Value): void {
    for (const action of actions) {
      if (action.kind === "if") {
        this.#gather(action.ifSet, enabled.and(action.condition as Value));
        this.#gather(action.ifClear, enabled.and(action.condition.not()));
      } else if (action.kind === "check") {
        this.failures.push({ check: action.check, fails: enabled.and(action.condition.not()) });
      } else {
        const holder = action.kind === "set" ? action.register : action.memory;
        this.#updates.set(holder, [...(this.#updates.get(holder) ?? []), { ...action, enabled }]);
      }
    }
  }

  #register(register: FlatSignal): StateCell {
    return {
      initial: register.declared.reset ?? 0n,
      next: afterUpdates(register, this.#updates.get(register) ?? []),
      load: (bits) => ({ kind: "set", register, value: bits.as(register.type) }),
    };
  }

  #words(memory: Memory<Data>): StateCell[] {
    if (memory.depth > MOST_WORDS) {
      const fault = `${memory.path.join(".")}, which has ${memory.depth} words`;
      throw new InputError(`verify cannot search ${fault}: it takes memories of at most ${MOST_WORDS}.`);
    }
    return Array.from({ length: Number(memory.depth) }, (_, index) => {
      const address = constant(memory.addressWidth, index);
      const updates = (this.#updates.get(memory) ?? []).map((update) =>
        update.kind === "write" ? { ...update, enabled: update.enabled.and(update.address.eq(address)) } : update,
      );
      return {
        initial: memory.contents[index] ?? 0n,
        next: afterUpdates(memory.read(address), updates),
        load: (bits) => ({ kind: "write", memory, address, value: bits.as(memory.type) }),
      };
    });
  }
}

function holderOf(value: AnyValue): Holder | undefined {
  if (value instanceof MemoryRead) return value.memory;
  return value instanceof FlatSignal && value.declared.kind === "register" ? value : undefined;
}

/** Of two updates in one cycle, the later wins. */
function afterUpdates(present: AnyValue, updates: readonly Update[]): Value {
  return updates.reduce((old, { enabled, value }) => mux(enabled, value.asUnsigned(), old), present.asUnsigned());
}
