import type { Machine } from "../../hdl/coherence/machine.js";
import { ObservedRun } from "../system/observed-run.js";
import type { SystemFiles, SystemWaveformOptions } from "../system/system-waveform.js";
import type { Violation } from "../system/violation.js";
import { Execution } from "./execution.js";
import type { LitmusTest } from "./litmus-test.js";
import { Narrator, type WitnessEvent } from "./narrator.js";
import { LINE } from "./rig.js";
import type { Path } from "./search.js";
import { Stepper } from "./stepper.js";

export interface Replay {
  /** What the caches hold when the threads begin. */
  readonly start: string;
  readonly events: WitnessEvent[];
  readonly violation: Violation | null;
  readonly files: SystemFiles;
}

/** Plays one run again on a new simulator, this time with the monitor, the checkers and the waveform. */
export async function replay(
  test: LitmusTest,
  machine: Machine,
  path: Path,
  waveform?: SystemWaveformOptions,
): Promise<Replay> {
  const execution = new Execution(test, new Stepper(machine));
  const { simulator } = execution.stepper;
  const narrator = new Narrator(machine, test);
  const names = new Map(test.variables.map(({ index, name }) => [BigInt(index * LINE), name]));
  const options = {
    waveform: waveform && { title: test.name, watch: [...names.keys()], ...waveform },
    listeners: () => [narrator],
  };
  const run = new ObservedRun(simulator, machine, options, names);

  let start = narrator.describeCaches();
  const events: WitnessEvent[] = [];
  const { violation, files } = await run.observe(async () => {
    execution.begin(path.start);
    run.monitor.flush();
    narrator.takeEvents();
    start = narrator.describeCaches();
    for (const move of path.moves) execution.take(move);
    run.monitor.flush();
    events.push(...narrator.takeEvents());
    execution.finish();
    return simulator.cycle;
  });
  // Loading the final values is no part of the story, unless that is what went wrong.
  if (violation) events.push(...narrator.takeEvents());
  return { start, events, violation, files };
}
