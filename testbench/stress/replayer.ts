import type { Machine } from "../../hdl/coherence/machine.js";
import type { Probe } from "../../sim/probe.js";
import { Simulator, type Snapshot } from "../../sim/simulator.js";
import { Feeder, FreshValues } from "../run/feeder.js";
import { TraceRig } from "../run/player.js";
import { Checkers } from "../system/checkers.js";
import type { SystemListener } from "../system/events.js";
import { SystemMonitor } from "../system/monitor.js";
import type { Violation } from "../system/violation.js";
import { type Access, AccessBlock, type AccessStream, type Order } from "../traces/access.js";

export interface Outcome {
  readonly violation: Violation | null;
  readonly cycles: number;
}

/** Plays one list of accesses after another, each from power-up and under every checker, on a design compiled once. */
export class Replayer {
  readonly #simulator: Simulator;
  readonly #monitor: SystemMonitor;
  readonly #powerUp: Snapshot;
  readonly #played: Probe;
  readonly #settled: Probe;
  /** One for each player. Making them anew would take longer than a short replay. */
  readonly #blocks: AccessBlock[];

  constructor(
    readonly machine: Machine,
    readonly order: Order,
  ) {
    this.#simulator = new Simulator(TraceRig(machine, order), { covers: false });
    this.#monitor = new SystemMonitor(this.#simulator, machine);
    this.#powerUp = this.#simulator.save();
    this.#played = this.#simulator.signal("played");
    this.#settled = this.#simulator.signal("settled");
    this.#blocks = Array.from({ length: order === "file" ? 1 : machine.cores }, () => new AccessBlock());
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
    const values = new FreshValues();
    const feeders = this.#blocks.map((block, player) => {
      const own = this.order === "file" ? accesses : accesses.filter(({ core }) => core === player);
      return new Feeder(simulator, this.machine, player, streamOf(own, block), values);
    });
    for (;;) {
      let cycles = progress.bound;
      for (const feeder of feeders) cycles = Math.min(cycles, await feeder.topUp());
      const hasSettled = simulator.stepUntil(this.#settled, cycles);
      this.#monitor.flush();
      if (hasSettled && feeders.every(({ isExhausted }) => isExhausted)) return;
      progress.check(simulator.cycle, { onlyBuffersLeft: this.#played.value === 1 });
    }
  }
}

async function* streamOf(accesses: readonly Access[], block: AccessBlock): AccessStream {
  for (let start = 0; start < accesses.length; start += AccessBlock.CAPACITY) {
    block.length = 0;
    for (const access of accesses.slice(start, start + AccessBlock.CAPACITY)) block.push(access);
    yield block;
  }
}
