import type { MachineOptions } from "../../hdl/coherence/machine.js";
import { SimulationError } from "../../sim/errors.js";
import type { Simulator } from "../../sim/simulator.js";
import { recordWaveform, type Waveform } from "../../waveforms/waveform.js";
import { type SystemBench, simulateSystem } from "../agents/simulate-system.js";
import { RACE_IDS, RACES, type Race } from "../system/races.js";
import { storyOf } from "../system/story.js";
import { ViolationError } from "../system/violation.js";
import { SCENARIO_MACHINE, ScenarioPlayer } from "./scenario-player.js";
import type { Scenario } from "./scenarios.js";
import { type Move, nameOf } from "./untimed-line.js";

export type Hardware = Pick<MachineOptions, "protocol" | "controller" | "snoopLogic">;

export interface DirectedResult {
  /** How many scenarios were played, counting each offset. */
  readonly attempts: number;
  /** How often the wires showed each race that the scenarios were meant to provoke. */
  readonly races: Partial<Record<Race, number>>;
  readonly failure: string | null;
}

interface Attempt {
  readonly scenario: Scenario;
  readonly offset: number;
}

/** The progress checker ends a run that is stuck, so the bench's own budget need never be reached. */
const NO_BUDGET = 1e12;

/** Plays each scenario, and a pair of moves at every offset at which they overlap, whatever the hardware's timing. */
export async function runDirected(
  hardware: Hardware,
  scenarios: readonly Scenario[],
  waveform?: string,
): Promise<DirectedResult> {
  const attempts: Attempt[] = [];
  const meant = RACE_IDS.filter((race) => scenarios.some(({ races }) => races.includes(race)));
  let races: DirectedResult["races"] = {};
  const error = await failureOf(hardware, async (bench) => {
    const player = new ScenarioPlayer(bench);
    const overlaps = (scenario: Scenario, offset: number) => {
      attempts.push({ scenario, offset });
      return player.play(scenario, offset);
    };
    for (const scenario of scenarios) {
      await overlaps(scenario, 0);
      if (scenario.moves.length === 1) continue;
      for (const step of [1, -1]) {
        let offset = step;
        while (await overlaps(scenario, offset)) offset += step;
      }
    }
    races = Object.fromEntries(meant.map((race) => [race, bench.timesSeen(race)]));
  });
  if (error) {
    const account = waveform ? await replay(hardware, attempts, waveform) : [error.message];
    return {
      attempts: attempts.length,
      races,
      failure: [...describe(attempts[attempts.length - 1]), ...account].join("\n"),
    };
  }
  const unseen = meant
    .filter((race) => races[race] === 0)
    .map((race) => `No offset provoked this race: ${RACES[race]}.`);
  return { attempts: attempts.length, races, failure: unseen.join("\n") || null };
}

/** Plays the failed attempt alone for a short waveform, or all of them again if it needs what went before. */
async function replay(hardware: Hardware, attempts: Attempt[], path: string): Promise<string[]> {
  for (const list of [attempts.slice(-1), attempts]) {
    let recording: { waveform: Waveform; simulator: Simulator } | undefined;
    const error = await failureOf(hardware, async (bench) => {
      const { simulator } = bench;
      const story = storyOf(simulator, bench.machine, { watch: [0n], names: new Map(), showsContents: () => true });
      recording = { waveform: recordWaveform(simulator, path, story), simulator };
      const player = new ScenarioPlayer(bench);
      for (const { scenario, offset } of list) await player.play(scenario, offset);
    });
    if (error && recording) {
      const { cycle } = recording.simulator;
      const { gtkw } = recording.waveform.close({ markers: [{ cycle, label: "FAILED" }], cursor: cycle });
      return [error.message, `Waveform: gtkwave ${gtkw}`];
    }
    recording?.waveform.discard();
  }
  throw new Error("A directed test failed, but does not fail when it is played again.");
}

async function failureOf(hardware: Hardware, test: (bench: SystemBench) => Promise<void>) {
  try {
    await simulateSystem({ ...hardware, ...SCENARIO_MACHINE, waveform: false, cycles: NO_BUDGET }, test);
    return undefined;
  } catch (error) {
    if (error instanceof ViolationError || error instanceof SimulationError) return error;
    throw error;
  }
}

function describe({ scenario: { setUp, moves, races }, offset }: Attempt): string[] {
  const [earlier, later] = offset > 0 ? moves.toReversed() : moves;
  const cycles = Math.abs(offset);
  const gap = cycles === 0 ? "in the same cycle" : `${cycles} ${cycles === 1 ? "cycle" : "cycles"} later`;
  return [
    ...races.map((race) => `Race:   ${RACES[race]}`),
    `Set-up: ${setUp.map(tell).join(", ") || "empty caches"}`,
    `Then:   ${tell(earlier)}${later ? `, and ${gap} ${tell(later)}` : ""}`,
  ];
}

function tell({ core, op }: Move): string {
  const verbs: Partial<Record<Move["op"], string>> = {
    read: "reads",
    write: "writes",
    flush: "flushes",
    replace: "replaces the line",
  };
  return `${nameOf(core)} ${verbs[op] ?? `does a ${op}`}`;
}
