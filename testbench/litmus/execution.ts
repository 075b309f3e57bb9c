import type { Instruction, LitmusTest, Place } from "./litmus-test.js";
import type { Start } from "./starts.js";
import type { BufferKind, Stepper } from "./stepper.js";

/** One step: a thread issues its next instruction, or an entry leaves one of its core's buffers. */
export type Move =
  | { readonly kind: "issue"; readonly core: number }
  | { readonly kind: BufferKind; readonly core: number; readonly place: number; readonly variable: number };

/** Plays a test's threads on the hardware. It is only the processors: all that they load comes from the RTL. */
export class Execution {
  /** Each thread's next instruction, and then the registers. */
  readonly state: Int32Array;
  readonly #registers: Int32Array;

  constructor(
    readonly test: LitmusTest,
    readonly stepper: Stepper,
  ) {
    this.state = new Int32Array(test.threads.length + test.registers.length);
    this.#registers = this.state.subarray(test.threads.length);
  }

  /** Takes a machine that is as at power-up to the test's first state. */
  begin(start: Start): void {
    const { test, stepper } = this;
    for (const { index, initial } of test.variables.filter((variable) => variable.initial !== 0)) {
      this.#writeThrough(0, index, initial);
      stepper.access(0, "flush", index);
    }
    for (const { core, op, variable } of start) {
      if (op === "read") stepper.access(core, op, variable);
      else this.#writeThrough(core, variable, test.variables[variable].initial);
    }
    this.state.fill(0);
    this.#registers.set(test.registers.map(({ initial }) => initial));
    for (const core of test.threads.keys()) this.#compute(core);
  }

  next(core: number): Instruction | undefined {
    return this.test.threads[core].instructions[this.state[core]];
  }

  /** All that the hardware allows now. There is none once every thread has ended and every buffer is empty. */
  moves(): Move[] {
    const moves: Move[] = [];
    for (const core of this.test.threads.keys()) {
      const next = this.next(core);
      if (next && next.op !== "set" && !this.stepper.mustWait(core, next.op)) moves.push({ kind: "issue", core });
      for (const kind of ["storeBuffer", "invalidateQueue"] as const) {
        for (const { place, variable, isReady } of this.stepper.entries(kind, core))
          if (isReady) moves.push({ kind, core, place, variable });
      }
    }
    return moves;
  }

  take(move: Move): void {
    const { core } = move;
    if (move.kind !== "issue") {
      this.stepper.drain(move.kind, core, move.place);
      return;
    }
    const next = this.next(core) as Exclude<Instruction, { op: "set" }>;
    const value = "value" in next ? next.value(this.#registers) : 0;
    const result = this.stepper.access(core, next.op, "variable" in next ? next.variable : 0, value);
    if ("register" in next) this.#registers[next.register] = result;
    this.state[core]++;
    this.#compute(core);
  }

  /** The final values that the condition needs. The first core loads the variables, after a full barrier. */
  finish(): Map<Place, number> {
    const { needed } = this.test.condition;
    if (needed.some(({ kind }) => kind === "variable")) this.stepper.access(0, "mb");
    const valueAt = ({ kind, index }: Place) =>
      kind === "register" ? this.#registers[index] : this.stepper.access(0, "read", index);
    return new Map(needed.map((place) => [place, valueAt(place)]));
  }

  /** Gives the function that brings the present state back. */
  save(): () => void {
    const hardware = this.stepper.simulator.save();
    const state = this.state.slice();
    return () => {
      hardware.restore();
      this.state.set(state);
    };
  }

  /** Runs a thread up to its next request. */
  #compute(core: number): void {
    for (let next = this.next(core); next?.op === "set"; next = this.next(core)) {
      this.#registers[next.register] = next.value(this.#registers);
      this.state[core]++;
    }
  }

  #writeThrough(core: number, variable: number, value: number): void {
    this.stepper.access(core, "write", variable, value);
    for (const { place } of this.stepper.entries("storeBuffer", core)) this.stepper.drain("storeBuffer", core, place);
  }
}
