import type { Machine } from "../../hdl/coherence/machine.js";
import type { Simulator } from "../../sim/simulator.js";
import { Checkers } from "./checkers.js";
import { type BusCounters, type CoreCounters, Counters } from "./counters.js";
import type { SystemListener } from "./events.js";
import { SystemMonitor } from "./monitor.js";
import type { Scoreboard } from "./scoreboard.js";
import { type Step, StepLog } from "./steps.js";
import { type SystemFiles, SystemWaveform, type SystemWaveformOptions } from "./system-waveform.js";
import type { Violation } from "./violation.js";

export interface ObserveOptions {
  /** Whether the result lists every access. */
  readonly steps?: boolean;
  readonly waveform?: SystemWaveformOptions;
  /** @internal */
  readonly listeners?: (machine: Machine) => SystemListener[];
}

export interface Observations {
  ok: boolean;
  protocol: string;
  cycles: number;
  cores: CoreCounters[];
  bus: BusCounters;
  steps?: Step[];
  violation: Violation | null;
  files: SystemFiles;
}

/** All that watches a running system, whatever plays its processors: the checkers, the counters and the waveform. */
export class ObservedRun {
  readonly monitor: SystemMonitor;
  readonly scoreboard: Scoreboard;
  readonly #checkers: Checkers;
  readonly #counters: Counters;
  readonly #steps: StepLog | undefined;
  readonly #waveform: SystemWaveform | undefined;

  constructor(
    private readonly simulator: Simulator,
    private readonly machine: Machine,
    { steps, waveform, listeners }: ObserveOptions,
    names: ReadonlyMap<bigint, string> = new Map(),
  ) {
    this.#counters = new Counters(machine);
    this.#steps = steps ? new StepLog(machine) : undefined;
    this.#checkers = new Checkers(machine);
    this.scoreboard = this.#checkers.scoreboard;
    this.monitor = new SystemMonitor(simulator, machine);
    this.#waveform = waveform && new SystemWaveform(simulator, machine, waveform, names);
    // The checkers go last, so that the others still hear of the event that fails.
    const own = [this.#counters, this.#steps, ...(this.#waveform?.listeners ?? [])].filter(
      (listener) => listener !== undefined,
    );
    this.monitor.listen(...own, ...(listeners?.(machine) ?? []), ...this.#checkers.listeners);
  }

  /** Call it now and then: a system that is stuck makes no events. */
  checkProgress({ onlyBuffersLeft = false } = {}): void {
    this.monitor.flush();
    this.#checkers.progress.check(this.simulator.cycle, { onlyBuffersLeft });
  }

  /** Runs `play`, which gives the number of cycles. The waveform is completed however it ends. */
  async observe(play: () => Promise<number>): Promise<Observations> {
    let cycles: number;
    let violation: Violation | null = null;
    try {
      cycles = await play();
      this.monitor.flush();
    } catch (error) {
      violation = this.#violationOf(error);
      cycles = violation.cycle;
    }
    this.monitor.stop();
    const files = (await this.#waveform?.close(violation)) ?? {};
    const { cores, bus } = this.#counters;
    const steps = this.#steps && { steps: this.#steps.steps };
    return { ok: !violation, protocol: this.machine.protocol.name, cycles, cores, bus, ...steps, violation, files };
  }

  #violationOf(error: unknown): Violation {
    try {
      return this.#checkers.firstViolation(error, this.simulator);
    } catch (other) {
      this.monitor.stop();
      this.#waveform?.abandon();
      throw other;
    }
  }
}
