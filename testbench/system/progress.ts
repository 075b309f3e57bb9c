import { DRAIN_DELAY } from "../../hdl/coherence/drain-policy.js";
import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { statesOf } from "../../hdl/protocols/table.js";
import { type AccessEvent, addressOf, hex, type SystemEvent, type SystemListener } from "./events.js";
import { ViolationError } from "./violation.js";

/** The longest that a request can wait on a machine that works. */
export function progressBound({ protocol, cores, memoryLatency, beats, storeBuffer, bufferDepth }: Machine): number {
  const transaction = 4 + memoryLatency + beats;
  // An atomic is two chains of steps. A chain that ends visits no state twice, and a DMA master flushes afterwards.
  const steps = 2 * statesOf(protocol).length + 1;
  // A step may write a victim back, and be retried while every other cache writes back.
  const turn = steps * (cores + 2) * transaction;
  const access = (cores + 1) * turn + bufferDepth;
  return storeBuffer === "none" ? access : (bufferDepth + 1) * (access + DRAIN_DELAY);
}

/** Checks that every request is done in time. Under fixed priority a core may starve, as long as some other gets on. */
export class ProgressChecker implements SystemListener {
  readonly bound: number;
  readonly #waits: SystemEvent[];
  #lastProgress = 0;

  constructor(private readonly machine: Machine) {
    this.bound = progressBound(machine);
    this.#waits = Array.from({ length: machine.cores }, (_, core) => ({ cycle: -1, core, low: 0, high: 0 }));
  }

  stalled({ core, cycle, low, high }: SystemEvent): void {
    const wait = this.#waits[core];
    wait.cycle = cycle;
    wait.low = low;
    wait.high = high;
  }

  committed({ cycle }: AccessEvent): void {
    this.#lastProgress = cycle;
  }

  retired({ core, cycle }: AccessEvent): void {
    const wait = this.#waits[core];
    if (wait.cycle >= 0 && cycle - wait.cycle > this.bound) this.#checkWait(wait, cycle);
    wait.cycle = -1;
    this.#lastProgress = cycle;
  }

  /** Call it now and then, after flushing the monitor: a system that is stuck makes no events. */
  check(cycle: number, { onlyBuffersLeft = false } = {}): void {
    for (const wait of this.#waits) if (wait.cycle >= 0) this.#checkWait(wait, cycle);
    if (onlyBuffersLeft && cycle - this.#lastProgress > this.bound) {
      const message = `a buffered store has not been committed after ${this.bound} cycles`;
      throw new ViolationError({ rule: "progress", message, cycle });
    }
  }

  #checkWait(wait: SystemEvent, cycle: number): void {
    const since = this.machine.arbiter === "fixed-priority" ? Math.max(wait.cycle, this.#lastProgress) : wait.cycle;
    if (cycle - since <= this.bound) return;
    const address = hex(addressOf(wait));
    const waited = `${coreName(this.machine, wait.core)} has waited for ${address} since cycle ${wait.cycle}`;
    const message = `${waited}, and this machine needs at most ${this.bound} cycles for an access`;
    throw new ViolationError({ rule: "progress", message, cycle: since + this.bound, address });
  }
}
