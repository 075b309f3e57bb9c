import type { Machine } from "../../hdl/coherence/machine.js";
import type { Simulator } from "../../sim/simulator.js";
import { recordWaveform, type Waveform, type WaveformOptions } from "../../waveforms/waveform.js";
import type { SystemListener } from "./events.js";
import { storyOf } from "./story.js";
import type { Violation } from "./violation.js";

export interface SystemWaveformOptions extends Pick<WaveformOptions, "scopes" | "window"> {
  /** Where the VCD goes. The other files go beside it. */
  readonly path: string;
  /** Addresses whose lines are shown in every cache. */
  readonly watch?: readonly bigint[];
}

export interface SystemFiles {
  vcd?: string;
  gtkw?: string;
  html?: string;
}

/** The files that show one run of a system. */
export class SystemWaveform {
  readonly listeners: SystemListener[] = [];
  readonly #waveform: Waveform;

  constructor(
    simulator: Simulator,
    machine: Machine,
    options: SystemWaveformOptions,
    names: ReadonlyMap<bigint, string>,
  ) {
    const story = storyOf(simulator, machine, options.watch ?? [], names);
    this.#waveform = recordWaveform(simulator, options.path, { ...story, ...options });
  }

  async close(_violation: Violation | null): Promise<SystemFiles> {
    return this.#waveform.close();
  }
}
