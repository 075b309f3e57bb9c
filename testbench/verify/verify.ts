import { setImmediate } from "node:timers/promises";
import type { Machine, MachineOptions } from "../../hdl/coherence/machine.js";
import type { Operation } from "../../hdl/coherence/operations.js";
import { InputError } from "../input-error.js";
import { hex } from "../system/events.js";
import type { SystemFiles, SystemWaveformOptions } from "../system/system-waveform.js";
import { isFence, SPELLINGS, storesValue } from "../traces/spellings.js";
import { DEFAULT_OPERATIONS, type Request, requestsFor, smallMachine } from "./configuration.js";
import { Model, PackingOverflow } from "./model.js";
import { replay, type VerifyViolation } from "./replay.js";
import { type Limits, Search } from "./search.js";

/** The machine has 3 cores, caches of one 8-byte line and a memory latency of 0, unless the options say otherwise. */
export interface VerifyOptions extends MachineOptions {
  /** The search gives up, with no verdict, beyond this many states. Default 20 million. */
  readonly maxStates?: number;
  /** What the processors may ask for. Default: read, write and flush. */
  readonly operations?: readonly Operation[];
  /** Where a counterexample's waveform goes. */
  readonly waveform?: SystemWaveformOptions;
  readonly signal?: AbortSignal;
  /** Called now and then with the fraction of the states found so far that have been searched, and their number. */
  readonly onProgress?: (fraction: number, states: number) => void;
}

/** What a verdict covers. */
export interface VerifyConfiguration
  extends Pick<
    Machine,
    "cores" | "cacheSize" | "ways" | "line" | "replacement" | "arbiter" | "memoryLatency" | "busWidth"
  > {
  /** What each core may ask for in any cycle in which it is free, such as `W@0x0=1`. */
  requests: string[];
}

export interface VerifyResult {
  /** True only if the search was complete and found nothing. */
  ok: boolean;
  /** `incomplete`: the search hit `maxStates`. */
  verdict: "passed" | "failed" | "incomplete";
  protocol: string;
  states: number;
  /** Distinct tuples of one line's states with the bus idle. */
  stableStates: number;
  transitions: number;
  /** Of processor time. */
  seconds: number;
  statesPerSecond: number;
  configuration: VerifyConfiguration;
  violation: VerifyViolation | null;
  files: SystemFiles;
}

export const DEFAULT_MAX_STATES = 20_000_000;
const TRANSITIONS_BETWEEN_YIELDS = 100_000;

/** Searches every state of a small machine's RTL, under every choice of request and timing. */
export async function verify(options: VerifyOptions = {}): Promise<VerifyResult> {
  const { maxStates = DEFAULT_MAX_STATES, operations = DEFAULT_OPERATIONS } = options;
  if (!Number.isInteger(maxStates) || maxStates < 1) {
    throw new InputError(`The limit on states must be a whole number from 1, not ${maxStates}.`);
  }
  const machine = smallMachine(options);
  const requests = requestsFor(machine, operations);
  const started = process.cpuUsage();
  const searchModel = (packsData: boolean) => explore(new Model(machine, requests, { packsData }), maxStates, options);
  const { search, found } = await searchModel(true).catch((error) => {
    if (error instanceof PackingOverflow) return searchModel(false);
    throw error;
  });
  const { user, system } = process.cpuUsage(started);
  const seconds = Math.max(user + system, 1) / 1e6;

  const verdict = found ? "failed" : search.isComplete ? "passed" : "incomplete";
  const { cores, cacheSize, ways, line, replacement, arbiter, memoryLatency, busWidth } = machine;
  return {
    ...{ ok: verdict === "passed", verdict, protocol: machine.protocol.name },
    ...{ states: search.states, stableStates: search.stableStates.size, transitions: search.transitions },
    ...{ seconds, statesPerSecond: Math.round(search.states / seconds) },
    configuration: {
      ...{ cores, cacheSize, ways, line, replacement, arbiter, memoryLatency, busWidth },
      requests: requests.map(spell),
    },
    ...(found
      ? await replay(found, { ...options, machine, requests, race: search.limits.races })
      : { violation: null, files: {} }),
  };
}

/** A counterexample with no race is easier to follow, so the small search without races goes first. */
async function explore(model: Model, maxStates: number, { signal, onProgress }: VerifyOptions) {
  const run = async (limits: Omit<Limits, "maxStates">) => {
    const search = new Search(model, { ...limits, maxStates });
    for (;;) {
      signal?.throwIfAborted();
      const found = search.advance(TRANSITIONS_BETWEEN_YIELDS);
      if (found || search.isComplete || search.isCutShort) return { search, found };
      onProgress?.(search.expanded / search.states, search.states);
      await setImmediate();
    }
  };
  const { search, found: first } = await run({ races: false });
  if (!first) return run({ races: true });
  // The first has the fewest cycles. Another may have fewer accesses.
  for (let found = first; ; ) {
    const requests = found.moves.flatMap(({ choices }) => choices.filter(Boolean)).length;
    const shorter = requests > 1 && (await run({ races: false, mostRequests: requests - 1 })).found;
    if (!shorter) return { search, found };
    found = shorter;
  }
}

function spell({ op, address, value }: Request): string {
  const operands = op === "compareSwap" ? `=0:${value}` : storesValue(op) ? `=${value}` : "";
  return `${SPELLINGS[op][0].toUpperCase()}${isFence(op) ? "" : `@${hex(address)}`}${operands}`;
}
