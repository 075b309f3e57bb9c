import type { Machine } from "../../hdl/coherence/machine.js";
import { canStartThread, SecondThread } from "../../sim/second-thread.js";
import type { Simulator } from "../../sim/simulator.js";
import type { CheckerRequest, CheckerResult, CheckerSetup } from "./checker-worker.js";
import { violationOf } from "./checkers.js";
import type { Observations, ObserveOptions } from "./observed-run.js";
import { shapeOf, systemTriggers } from "./triggers.js";
import { type Violation, ViolationError } from "./violation.js";

const WORKER = new URL("checker-worker.js", import.meta.url);

/** An `ObservedRun` whose checkers and counters are in a second thread. It gives the same result, and sooner. */
export class ThreadedRun {
  readonly #thread: SecondThread<CheckerSetup, CheckerRequest, CheckerResult>;

  /** Steps, waveforms and other listeners need the simulator's own thread. */
  static suits({ steps, waveform, listeners }: ObserveOptions): boolean {
    return !steps && !waveform && !listeners && canStartThread(WORKER);
  }

  constructor(
    private readonly simulator: Simulator,
    private readonly machine: Machine,
  ) {
    const [{ domain, period }] = simulator.kernel.clocks;
    const triggers = systemTriggers(simulator, machine);
    // Types and modules cannot go to another thread.
    const { State, controller, snoopLogic, drainPolicy, ...options } = machine;
    this.#thread = new SecondThread(WORKER, { options, period, triggers: triggers.map(shapeOf) });
    simulator.engine.sample(domain, triggers, (records) => this.#thread.records(records));
  }

  checkProgress({ onlyBuffersLeft = false } = {}): void {
    this.simulator.engine.flush();
    this.#thread.request({ kind: "progress", cycle: this.simulator.cycle, onlyBuffersLeft });
    const violation = this.#thread.answer?.violation;
    if (violation) throw new ViolationError(violation);
  }

  async observe(play: () => Promise<number>): Promise<Observations> {
    try {
      return this.#finish(await play());
    } catch (error) {
      let stoppedBy: Violation | undefined;
      try {
        stoppedBy = violationOf(error, this.simulator, this.machine);
      } catch {
        // The checkers lag, so a violation that they have yet to find came before this other error.
      }
      const observations = this.#finish(this.simulator.cycle, stoppedBy);
      if (observations.ok) throw error;
      return observations;
    }
  }

  #finish(cycles: number, stoppedBy?: Violation): Observations {
    this.simulator.engine.flush();
    this.#thread.finish({ kind: "result", stoppedBy });
    const { cores, bus, violation } = this.#thread.answer as CheckerResult;
    const protocol = this.machine.protocol.name;
    return { ok: !violation, protocol, cycles: violation?.cycle ?? cycles, cores, bus, violation, files: {} };
  }
}
