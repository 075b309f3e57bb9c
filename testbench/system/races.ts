import { carriesWord, fetchesLine } from "../../hdl/protocols/events.js";
import { INVALID, isDirty, type Protocol, type SnoopedTransaction, writesSilently } from "../../hdl/protocols/table.js";
import { exploreTable } from "../reference/explore.js";

/** The races that a cache must get right. The ids are stable. */
export const RACES = {
  "two-upgrades": "two sharers write at once, and the loser's upgrade becomes a write miss",
  "snooped-while-waiting": "a request waits for the bus while its line is snooped",
  "dirty-victim-snooped": "a snoop hits a dirty victim that waits to be written back",
  "silent-write-snooped": "a snoop and a silent write that changes the state fall in one cycle",
  "fill-wanted-at-once": "a line arrives and is wanted elsewhere at once",
  retried: "a transaction is retried",
  "write-through-invalidated": "a pending write-through is invalidated",
  "update-updated": "a pending update is itself updated",
} as const;

export type Race = keyof typeof RACES;
export const RACE_IDS = Object.keys(RACES) as Race[];

/** One cache wants something of a line while another's transaction is on it. */
export interface Collision {
  readonly state: string;
  readonly wants: "PrRd" | "PrWr" | "Evict";
  readonly command: SnoopedTransaction;
  /** The state from which the other cache made its transaction. */
  readonly masterState: string;
}

/** The races that a collision is a case of. Both the wires and the table are judged by this. */
export function racesIn(protocol: Protocol, { state, wants, command, masterState }: Collision): Race[] {
  const row = protocol.states[state];
  const snoop = state === INVALID ? undefined : row[command];
  const cell = wants === "Evict" ? undefined : row[wants];
  const pending = cell?.bus;
  const isLost = snoop?.to === INVALID;
  const isUpgrade = wants === "PrWr" && pending !== undefined && !carriesWord(pending);
  const holds: Record<Race, unknown> = {
    "two-upgrades": isUpgrade && isLost && masterState !== INVALID,
    "snooped-while-waiting": snoop && pending,
    "dirty-victim-snooped": snoop && wants === "Evict" && isDirty(protocol, state),
    "silent-write-snooped":
      snoop && wants === "PrWr" && writesSilently(protocol, state) && (cell?.to ?? state) !== state,
    "fill-wanted-at-once": fetchesLine(command) && pending,
    retried: snoop?.retry,
    "write-through-invalidated": pending === "BusWr" && isLost,
    "update-updated": carriesWord(pending) && carriesWord(command) && snoop?.update,
  };
  return RACE_IDS.filter((race) => holds[race]);
}

/** What a table can do, found by the untimed model. */
export interface Reach {
  /** Such as `"S.BusRd"`. */
  readonly cells: ReadonlySet<string>;
  readonly races: ReadonlySet<Race>;
}

/** The untimed search grows steeply with the caches. Three are a master, a cache that waits, and a bystander. */
const MOST_EXPLORED_CORES = 3;

export function reachOf(protocol: Protocol, cores = MOST_EXPLORED_CORES): Reach {
  const { cells, stableStates } = exploreTable(protocol, Math.min(cores, MOST_EXPLORED_CORES));
  // The caches are alike, so the first two stand for any pair.
  const collisions = cores < 2 ? [] : stableStates.flatMap((states) => collisionsIn(protocol, states));
  return { cells, races: new Set(collisions.flatMap((collision) => racesIn(protocol, collision))) };
}

/** Whether the table allows the race at all: one without `retry`, for example, retries nothing. */
export function canOccur(protocol: Protocol, race: Race): boolean {
  return reachOf(protocol).races.has(race);
}

function collisionsIn(protocol: Protocol, [state, masterState]: readonly string[]): Collision[] {
  const { PrRd, PrWr } = protocol.states[masterState];
  return [PrRd.bus, PrWr.bus].flatMap((command) =>
    command ? (["PrRd", "PrWr", "Evict"] as const).map((wants) => ({ state, wants, command, masterState })) : [],
  );
}
