import { toViolation, type Violation } from "../system/violation.js";
import type { Execution, Move } from "./execution.js";
import type { Place } from "./litmus-test.js";
import { Reduction } from "./reduction.js";
import type { Start } from "./starts.js";
import { VisitedStates } from "./visited-states.js";

/** Enough to play one run again. */
export interface Path {
  readonly start: Start;
  readonly moves: readonly Move[];
}

/** A final state, and the first run that ended in it. */
export interface Ending {
  /** Of the places that an outcome lists. */
  readonly values: readonly number[];
  readonly satisfies: boolean;
  readonly path: Path;
}

export interface SearchOptions {
  readonly starts: readonly Start[];
  readonly maxStates?: number;
  /** Called now and then, so that a long search can be stopped. */
  readonly pause?: () => Promise<void>;
  /** Tries every move in every state. That is slow, and is there to check the reduction. */
  readonly everyOrder?: boolean;
}

export interface SearchResult {
  /** By their values, joined. */
  readonly endings: Map<string, Ending>;
  states: number;
  limitReached: boolean;
  failure?: { readonly violation: Violation; readonly path: Path };
}

interface Branch {
  readonly restore: () => void;
  readonly untried: Move[];
  /** How many moves led here. */
  readonly depth: number;
}

export const DEFAULT_MAX_STATES = 2_000_000;
/** The states of a machine with many cores and lines are large, so the default limit is lower there. */
const DEFAULT_MAX_BYTES = 2 ** 29;
const STATES_BETWEEN_PAUSES = 1024;

/** Walks depth first through the states that the hardware can reach from each start. */
export async function search(execution: Execution, options: SearchOptions): Promise<SearchResult> {
  const result: SearchResult = { endings: new Map(), states: 0, limitReached: false };
  const visited = new VisitedStates(execution);
  const reduction = new Reduction(execution);
  const { maxStates = Math.min(DEFAULT_MAX_STATES, DEFAULT_MAX_BYTES / visited.bytesPerState) } = options;

  for (const start of options.starts) {
    const moves: Move[] = [];
    const branches: Branch[] = [];
    try {
      execution.stepper.reset();
      execution.begin(start);
      do {
        if (!visited.add()) continue;
        if (visited.size > maxStates) return { ...result, limitReached: true };
        const allowed = execution.moves();
        const untried = options.everyOrder ? allowed : reduction.choose(allowed);
        if (untried.length === 0) noteEnding(execution, result.endings, { start, moves });
        else branches.push({ restore: execution.save(), untried, depth: moves.length });
        if (++result.states % STATES_BETWEEN_PAUSES === 0) await options.pause?.();
      } while (takeNextMove(execution, branches, moves));
    } catch (error) {
      const violation = toViolation(error, execution.stepper.simulator.cycle);
      return { ...result, failure: { violation, path: { start, moves } } };
    }
  }
  return result;
}

/** Goes back to the last state that has an untried move, and takes it. False: there is none. */
function takeNextMove(execution: Execution, branches: Branch[], moves: Move[]): boolean {
  const branch = branches.at(-1);
  if (!branch) return false;
  const move = branch.untried.shift() as Move;
  if (branch.untried.length === 0) branches.pop();
  branch.restore();
  moves.length = branch.depth;
  moves.push(move);
  execution.take(move);
  return true;
}

function noteEnding(execution: Execution, endings: Map<string, Ending>, { start, moves }: Path): void {
  const { shown, filter, proposition } = execution.test.condition;
  const final = execution.finish();
  const valueAt = (place: Place) => final.get(place) as number;
  const values = shown.map(valueAt);
  if (endings.has(values.join()) || filter?.(valueAt) === false) return;
  endings.set(values.join(), { values, satisfies: proposition(valueAt), path: { start, moves: [...moves] } });
}
