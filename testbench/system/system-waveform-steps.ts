import type { Machine } from "../../hdl/coherence/machine.js";
import type { AccessEvent, ChangeEvent, SystemEvent, SystemListener, TransactionEvent } from "./events.js";
import { type Step, StepLog } from "./steps.js";

/** Lists the accesses that are done in a span of cycles, so that a long run keeps no more than a short one. */
export class StepsInSpan implements SystemListener {
  readonly #log: StepLog;

  constructor(
    machine: Machine,
    private readonly from: number,
    private readonly to: number,
  ) {
    this.#log = new StepLog(machine);
  }

  get steps(): readonly Step[] {
    return this.#log.steps;
  }

  stalled(event: SystemEvent): void {
    if (event.cycle <= this.to) this.#log.stalled(event);
  }

  transaction(event: TransactionEvent): void {
    if (event.cycle <= this.to) this.#log.transaction(event);
  }

  changed(event: ChangeEvent): void {
    if (event.cycle <= this.to) this.#log.changed(event);
  }

  committed(event: AccessEvent): void {
    if (event.cycle <= this.to) this.#log.committed(event);
  }

  retired(event: AccessEvent): void {
    if (event.cycle <= this.to) this.#log.retired(event);
    if (event.cycle < this.from) this.#log.steps.pop();
  }
}
