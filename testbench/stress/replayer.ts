import type { Machine } from "../../hdl/coherence/machine.js";
import { Simulator, type Snapshot } from "../../sim/simulator.js";
import { Feeder, FreshValues } from "../run/feeder.js";
import { TraceRig } from "../run/player.js";
import { Checkers } from "../system/checkers.js";
import type { SystemListener } from "../system/events.js";
import { SystemMonitor } from "../system/monitor.js";
import type { Violation } from "../system/violation.js";
import type { Access, Order } from "../traces/access.js";
import { traceOf } from "../traces/list.js";

export interface Outcome {
  readonly violation: Violation | null;
  readonly cycles: number;
}

/** Plays one list of accesses after another, each from power-up and under every checker, on a design compiled once. */
export class Replayer {
  readonly #simulator: Simulator;
  readonly #monitor: SystemMonitor;
  readonly #powerUp: Snapshot;

  constructor(
    readonly machine: Machine,
    readonly order: Order,
  ) {
    this.#simulator = new Simulator(TraceRig(machine, order), { covers: false }) as unknown as Simulator;
    this.#monitor = new SystemMonitor(this.#simulator, machine);
    this.#powerUp = this.#simulator.save();
  }

  async play(accesses: readonly Access[], ...listeners: SystemListener[]): Promise<Outcome> {
    const checkers = new Checkers(this.machine);
    this.#powerUp.restore();
    this.#monitor.listen(...listeners, ...checkers.listeners);
    let violation: Violation | null = null;
    try {
      await this.#runToEnd(accesses, checkers);
    } catch (error) {
      violation = checkers.firstViolation(error, this.#simulator);
    } finally {
      this.#monitor.stop();
    }
    return { violation, cycles: this.#simulator.cycle };
  }

  async #runToEnd(accesses: readonly Access[], { progress }: Checkers): Promise<void> {
    const simulator = this.#simulator;
    const trace = traceOf(accesses, { cores: this.machine.cores });
    const values = new FreshValues();
    const streams = this.order === "file" ? [trace.interleaved()] : trace.perCore();
    const feeders = streams.map((stream, player) => new Feeder(simulator, this.machine, player, stream, values));
    const [played, settled] = [simulator.signal("played"), simulator.signal("settled")];
    for (;;) {
      let cycles = progress.bound;
      for (const feeder of feeders) cycles = Math.min(cycles, await feeder.topUp());
      const hasSettled = simulator.stepUntil(settled, cycles);
      this.#monitor.flush();
      if (hasSettled && feeders.every(({ isExhausted }) => isExhausted)) return;
      progress.check(simulator.cycle, { onlyBuffersLeft: played.value === 1 });
    }
  }
}
