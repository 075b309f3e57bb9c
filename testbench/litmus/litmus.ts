import { setImmediate } from "node:timers/promises";
import type { Machine } from "../../hdl/coherence/machine.js";
import { InputError } from "../input-error.js";
import type { SystemFiles, SystemWaveformOptions } from "../system/system-waveform.js";
import type { Violation } from "../system/violation.js";
import { Execution } from "./execution.js";
import { parseLitmus } from "./format/parse.js";
import type { LitmusTest } from "./litmus-test.js";
import { type LitmusSource, loadSources } from "./load.js";
import type { WitnessEvent } from "./narrator.js";
import { type LitmusMachineOptions, litmusMachine } from "./rig.js";
import { type Ending, type Path, type SearchResult, search } from "./search.js";
import { type Start, startsOf } from "./starts.js";
import { Stepper } from "./stepper.js";
import { replay } from "./witness.js";

export const DEFAULT_WITNESSES = 10;

export interface LitmusOptions extends LitmusMachineOptions {
  /** A test with more states than this gets no verdict. Default 2,000,000, or as many as fit in 512 MiB. */
  readonly maxStates?: number;
  /** How many of the tests get a witness, which takes longer than most searches. Default 10. */
  readonly witnesses?: number;
  /** Where a witness's waveform goes. `stem` is the test's name as a file name that no other test of this call has. */
  readonly waveform?: (stem: string) => SystemWaveformOptions;
  /** Called now and then with a fraction from 0 to 1. */
  readonly onProgress?: (fraction: number) => void;
  readonly signal?: AbortSignal;
}

/** Final values, by names such as `x` and `1:r0`. */
export type LitmusOutcome = Record<string, number>;

export interface LitmusTestResult {
  name: string;
  /** Each thread's statements. */
  threads: string[][];
  condition: string;
  /** Every distinct final state. Empty if there is no verdict. */
  outcomes: LitmusOutcome[];
  /** The outcomes that satisfy the proposition inside the condition. */
  satisfying: LitmusOutcome[];
  /** The outcomes that sequential consistency forbids. */
  relaxed: LitmusOutcome[];
  /** Whether any outcome satisfies the proposition. `null`: there is no verdict. */
  reachable: boolean | null;
  /** Whether the condition is true as quantified. `null`: there is no verdict. */
  holds: boolean | null;
  states: number;
  limitReached: boolean;
  /** A rule that the hardware broke, which takes a faulty protocol. */
  violation: Violation | null;
  /** One run that ends in the outcome asked about, in one that refutes a `forall`, or in the violation. */
  witness: { outcome: LitmusOutcome | null; start: string; events: WitnessEvent[] } | null;
  vcd: string | null;
  files: SystemFiles;
  notes: string[];
}

export interface LitmusResult {
  /** Every test has a verdict, and the hardware broke no rule. A condition need not hold. */
  ok: boolean;
  /** In the order in which they were given. */
  tests: LitmusTestResult[];
}

/** Finds every outcome of each test by exploring the RTL. All tests are read before any is run. */
export async function litmus(
  sources: LitmusSource | readonly LitmusSource[],
  options: LitmusOptions = {},
): Promise<LitmusResult> {
  const tests = (await loadSources([sources].flat())).map(({ text, file }) => parseLitmus(text, file));
  const runner = new Runner(options);
  const results: LitmusTestResult[] = [];
  for (const test of tests) {
    results.push(await runner.run(test));
    options.onProgress?.(results.length / tests.length);
  }
  return { ok: results.every(({ violation, limitReached }) => !violation && !limitReached), tests: results };
}

/** Holds what the tests of one call share. */
class Runner {
  readonly #steppers = new Map<string, Stepper>();
  readonly #stems = new Set<string>();
  #witnessesLeft: number;

  constructor(private readonly options: LitmusOptions) {
    const { maxStates = 1 } = options;
    this.#witnessesLeft = options.witnesses ?? DEFAULT_WITNESSES;
    if (!(maxStates >= 1)) throw new InputError(`The state limit must be at least 1, not ${maxStates}.`);
  }

  async run(test: LitmusTest): Promise<LitmusTestResult> {
    const machine = litmusMachine(test, this.options);
    const found = await this.#search(test, machine, startsOf(test));
    const result = withoutVerdict(test, found);
    if (found.failure) return { ...result, ...(await this.#witness(test, machine, found.failure.path, null, result)) };
    if (found.limitReached) return result;

    // Without buffers the hardware is sequentially consistent. The protocol is the default one, in case the user's is faulty.
    const sequential = await this.#search(test, litmusMachine(test, {}), [[]], "sequential");
    if (sequential.limitReached) return withoutVerdict(test, sequential);

    const { quantifier, shown } = test.condition;
    const toOutcome = ({ values }: Ending) => Object.fromEntries(shown.map(({ name }, at) => [name, values[at]]));
    const endings = [...found.endings.values()].sort(byValues);
    const satisfying = endings.filter(({ satisfies }) => satisfies);
    const refuting = quantifier === "forall" ? endings.filter(({ satisfies }) => !satisfies) : [];
    const reachable = satisfying.length > 0;
    const asked = refuting.at(0) ?? satisfying.at(0);
    return {
      ...result,
      outcomes: endings.map(toOutcome),
      satisfying: satisfying.map(toOutcome),
      relaxed: endings.filter(({ values }) => !sequential.endings.has(values.join())).map(toOutcome),
      reachable,
      holds: { exists: reachable, "~exists": !reachable, forall: refuting.length === 0 }[quantifier],
      ...(asked && (await this.#witness(test, machine, asked.path, toOutcome(asked), result))),
    };
  }

  async #search(test: LitmusTest, machine: Machine, starts: Start[], role = "asked"): Promise<SearchResult> {
    const pause = async () => {
      await setImmediate();
      this.options.signal?.throwIfAborted();
    };
    await pause();
    const shape = [role, machine.cores, machine.sets, machine.bufferDepth].join();
    const stepper = this.#steppers.get(shape) ?? new Stepper(machine);
    this.#steppers.set(shape, stepper);
    return search(new Execution(test, stepper), { starts, maxStates: this.options.maxStates, pause });
  }

  async #witness(
    test: LitmusTest,
    machine: Machine,
    path: Path,
    outcome: LitmusOutcome | null,
    result: LitmusTestResult,
  ): Promise<Partial<LitmusTestResult>> {
    if (this.#witnessesLeft-- <= 0) return {};
    const waveform = this.options.waveform?.(this.#stemFor(test.name));
    const { start, events, violation, files } = await replay(test, machine, path, waveform);
    return {
      violation: violation ?? result.violation,
      witness: { outcome, start, events },
      vcd: files.vcd ?? null,
      files,
    };
  }

  /** Distinct also where file names ignore case, and none of the names that Windows keeps for devices. */
  #stemFor(name: string): string {
    const safe = name.slice(0, 100).replace(/[^\w+.-]|^[.-]|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))/gi, "_");
    let stem = safe;
    for (let copy = 2; this.#stems.has(stem.toLowerCase()); copy++) stem = `${safe}-${copy}`;
    this.#stems.add(stem.toLowerCase());
    return stem;
  }
}

function withoutVerdict(test: LitmusTest, { states, limitReached, failure }: SearchResult): LitmusTestResult {
  return {
    name: test.name,
    threads: test.threads.map(({ listing }) => listing),
    condition: test.condition.text,
    outcomes: [],
    satisfying: [],
    relaxed: [],
    reachable: null,
    holds: null,
    states,
    limitReached,
    violation: failure?.violation ?? null,
    witness: null,
    vcd: null,
    files: {},
    notes: [...test.notes],
  };
}

function byValues(a: Ending, b: Ending): number {
  return a.values.map((value, at) => value - b.values[at]).find((difference) => difference !== 0) ?? 0;
}
