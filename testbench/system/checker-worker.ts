import { defineMachine, type MachineOptions } from "../../hdl/coherence/machine.js";
import { serve } from "../../sim/second-thread.js";
import { Checkers } from "./checkers.js";
import { type BusCounters, type CoreCounters, Counters } from "./counters.js";
import { Dispatcher } from "./dispatcher.js";
import type { TriggerShape } from "./triggers.js";
import { type Violation, ViolationError } from "./violation.js";

export interface CheckerSetup {
  readonly options: MachineOptions;
  readonly period: number;
  readonly triggers: readonly TriggerShape[];
}

export type CheckerRequest =
  /** It is answered only once a check has failed. */
  | { readonly kind: "progress"; readonly cycle: number; readonly onlyBuffersLeft: boolean }
  /** `stoppedBy` is a check of the hardware's own, which counts if nothing failed before it. */
  | { readonly kind: "result"; readonly stoppedBy?: Violation };

export interface CheckerResult {
  readonly cores: CoreCounters[];
  readonly bus: BusCounters;
  readonly violation: Violation | null;
}

serve(({ options, period, triggers }: CheckerSetup) => {
  const machine = defineMachine(options);
  const [counters, checkers] = [new Counters(machine), new Checkers(machine)];
  const dispatcher = new Dispatcher(machine, period);
  dispatcher.add([counters, ...checkers.listeners]);
  let first: Violation | undefined;

  const untilViolation = (check: () => void) => {
    try {
      if (!first) check();
    } catch (error) {
      if (!(error instanceof ViolationError)) throw error;
      first = error.violation;
    }
  };
  return {
    records: (batch) => untilViolation(() => dispatcher.dispatch(batch, triggers)),
    answer(request: CheckerRequest): CheckerResult | undefined {
      if (request.kind === "progress") untilViolation(() => checkers.progress.check(request.cycle, request));
      else first ??= request.stoppedBy;
      if (request.kind === "progress" && !first) return undefined;
      return { cores: counters.cores, bus: counters.bus, violation: first ? checkers.withLine(first) : null };
    },
  };
});
