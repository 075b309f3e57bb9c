import type { MachineOptions } from "../../hdl/coherence/machine.js";
import { SimulationError } from "../../sim/errors.js";
import { type SystemBench, simulateSystem } from "../agents/simulate-system.js";
import { RACE_IDS, RACES, type Race } from "../system/races.js";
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
  const error = await failureOf(hardware, false, async (bench) => {
    const player = new ScenarioPlayer(bench);
    const overlaps = (scenario: Scenario, offset: number) => {
      attempts.push({ scenario, offset });
      return player.play(scenario, offset);
    };
    for (const scenario of scenarios) {
      await overlaps(scenario, 0);
      if (scenario.moves.length === 1) continue;
      for (const step of [1, -1]) for (let offset = step; await overlaps(scenario, offset); ) offset += step;
    }
    races = Object.fromEntries(meant.map((race) => [race, bench.timesSeen(race)]));
  });
  const unseen = meant
    .filter((race) => races[race] === 0)
    .map((race) => `No offset provoked this race: ${RACES[race]}.`);
  const failure = error ? await explain(hardware, attempts, waveform, error) : unseen.join("\n") || null;
  return { attempts: attempts.length, races, failure };
}

/** Plays the failed attempt alone for a short waveform, or all of them again if it needs what went before. */
async function explain(hardware: Hardware, attempts: Attempt[], waveform: string | undefined, first: Error) {
  const replay = (list: Attempt[]) =>
    failureOf(hardware, waveform ?? false, async (bench) => {
      const player = new ScenarioPlayer(bench);
      for (const { scenario, offset } of list) await player.play(scenario, offset);
    });
  const { message } = (await replay(attempts.slice(-1))) ?? (await replay(attempts)) ?? first;
  // Between these two stand the last cycles of every port, which say less here than the waveform does.
  const [fault, ...notes] = message.split("\n\n");
  return [...describe(attempts[attempts.length - 1]), fault, ...notes.slice(-1)].join("\n");
}

async function failureOf(hardware: Hardware, waveform: string | false, test: (bench: SystemBench) => Promise<void>) {
  try {
    await simulateSystem({ ...hardware, ...SCENARIO_MACHINE, waveform, cycles: NO_BUDGET }, test);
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
