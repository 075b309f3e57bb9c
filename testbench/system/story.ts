import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import type { Value } from "../../hdl/lang/index.js";
import { INVALID, statesOf } from "../../hdl/protocols/table.js";
import type { Simulator } from "../../sim/simulator.js";
import type { GroupRow, SignalRow, WaveRow } from "../../waveforms/view.js";
import type { WaveformOptions } from "../../waveforms/waveform.js";
import { hex } from "./events.js";
import { corePath } from "./paths.js";
import { addressLabel, type LineNames, stateColour } from "./story-names.js";
import {
  busSignals,
  CacheView,
  cacheOf,
  invalidateQueueEntries,
  requestSignals,
  type Signals,
  storeBufferEntries,
} from "./story-signals.js";

/** The scope of the signals that a system's waveform opens on. */
export const STORY_SCOPE = "story";
/** Caches up to this size have all their contents recorded. */
const SMALL_CACHE = { bytes: 512, lines: 16 };
/** Entries beyond these are in a collapsed group. */
const OPEN_ENTRIES = 2;
/** Without their leading zeros, these fit in one cycle. */
const SMALL_NUMBERS = new Map(Array.from({ length: 256 }, (_, number) => [BigInt(number), number.toString(16)]));

export interface StoryOptions {
  readonly watch: readonly bigint[];
  readonly names: LineNames;
  /** Whether the contents of small caches are recorded for the core at this path. */
  readonly showsContents: (path: string) => boolean;
}

/** What a system's waveform opens on: the bus, then each core's request, its buffers and the states of the watched lines. */
export function storyOf(simulator: Simulator, machine: Machine, options: StoryOptions): WaveformOptions {
  const { protocol, cores } = machine;
  const story = new Story(simulator, machine, options);
  const bus = story.bus();
  const ofCores = Array.from({ length: cores }, (_, core) => story.core(core));
  const contents = folded(
    "cache contents",
    ofCores.map(({ contents }) => contents),
  );
  const rows = ["clk", bus, ...ofCores.map(({ open }) => open), contents];
  const held = statesOf(protocol).filter((state) => state !== INVALID);
  const State = Object.fromEntries(held.map((state) => [state, stateColour(protocol, state)]));
  // A phase of one cycle has no room for its name until the reader zooms in.
  const Phase = { address: "grey", snoop: "purple" } as const;
  return { rows, extra: story.signals, colours: { State, Phase } };
}

/** The state of one line in one cache, read from its tag array. */
export function lineState(simulator: Simulator, machine: Machine, core: number, address: bigint): Value<string> {
  return new CacheView(simulator, machine, core).line(address).state as Value<string>;
}

class Story {
  readonly signals: Signals = {};
  /** Every word of a named line has a name. */
  readonly #addressNames = new Map<bigint, string>();

  constructor(
    private readonly simulator: Simulator,
    private readonly machine: Machine,
    private readonly options: StoryOptions,
  ) {
    for (const first of options.names.keys()) {
      for (let address = first; address < first + BigInt(machine.line); address += BigInt(machine.word)) {
        this.#addressNames.set(address, this.#label(address));
      }
    }
  }

  bus(): GroupRow {
    return { group: "bus", rows: this.#add("bus", busSignals(this.simulator, this.machine)) };
  }

  core(core: number): { open: GroupRow; contents: GroupRow } {
    const { simulator, machine } = this;
    const name = coreName(machine, core);
    const scope = name.toLowerCase();
    const view = new CacheView(simulator, machine, core);
    const request = this.#add(scope, requestSignals(simulator, machine, core));
    const buffers = this.#buffers(scope, core);
    const lines = this.options.watch.map((address) => {
      const [state, ...rest] = this.#add(`${scope}.lines.at_${hex(address)}`, view.line(address));
      const label = `line ${this.#label(address)}`;
      return { state: { ...state, label }, contents: folded(label, rest) };
    });
    const details = [...lines.map(({ contents }) => contents), ...buffers.later, ...this.#ways(scope, core, view)];
    const states = lines.map(({ state }) => state);
    return { open: { group: name, rows: [...request, ...buffers.first, ...states] }, contents: folded(name, details) };
  }

  #buffers(scope: string, core: number): { first: WaveRow[]; later: WaveRow[] } {
    const stores = storeBufferEntries(this.simulator, this.machine, core).map(({ valid: when, address, data }, place) =>
      this.#add(`${scope}.storeBuffer.entry${place}`, {
        address: { value: address, when },
        data: { value: data, when },
      }),
    );
    const storeRows = stores.map(([address], place) => ({ ...address, label: `store buffer ${place}` }));
    const dataRows = stores.map(([, data], place) => ({ ...data, label: `store buffer ${place} data` }));
    const queueRows = invalidateQueueEntries(this.simulator, this.machine, core).map(({ valid, address }, place) => {
      const [row] = this.#add(`${scope}.invalidateQueue.entry${place}`, { address: { value: address, when: valid } });
      return { ...row, label: `invalidate queue ${place}` };
    });
    return {
      first: [...storeRows.slice(0, OPEN_ENTRIES), ...queueRows.slice(0, OPEN_ENTRIES)],
      later: [folded("buffers", [...storeRows.slice(OPEN_ENTRIES), ...dataRows, ...queueRows.slice(OPEN_ENTRIES)])],
    };
  }

  #ways(scope: string, core: number, view: CacheView): WaveRow[] {
    const { sets, ways, line } = cacheOf(this.machine, core);
    const isSmall = sets * ways <= SMALL_CACHE.lines && sets * ways * line <= SMALL_CACHE.bytes;
    if (!isSmall || !this.options.showsContents(corePath(this.machine, core))) return [];
    return Array.from({ length: sets * ways }, (_, slot) => {
      const [set, way] = [Math.floor(slot / ways), slot % ways];
      return folded(`set ${set} way ${way}`, this.#add(`${scope}.cache.set${set}.way${way}`, view.way(set, way)));
    });
  }

  /** Records the signals in a scope of the story, and gives their rows. */
  #add(scope: string, signals: Signals): SignalRow[] {
    return Object.entries(signals).map(([name, value]) => {
      const signal = `${STORY_SCOPE}.${scope}.${name}`;
      this.signals[signal] = value;
      if (name === "address") return { signal, names: this.#addressNames };
      return /^(value|data|word\d+)$/.test(name) ? { signal, names: SMALL_NUMBERS } : { signal };
    });
  }

  #label(address: bigint): string {
    return addressLabel(this.machine, this.options.names, address);
  }
}

function folded(group: string, rows: readonly WaveRow[]): GroupRow {
  return { group, rows, collapsed: true };
}
