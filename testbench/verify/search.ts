import { coreName } from "../../hdl/coherence/machine.js";
import { firstOnLoop, shortestLoop } from "./loops.js";
import { FLAG, type Model, WAITING_SHIFT } from "./model.js";
import { NumberList, StateTable } from "./state-table.js";

/** One cycle of a counterexample: what each core chose, and a bit for each that was waiting and had no choice. */
export interface Move {
  readonly choices: readonly number[];
  readonly waiting: number;
}

export interface Counterexample {
  readonly rule: string;
  readonly message: string;
  /** From reset to the fault. */
  readonly moves: readonly Move[];
  /** For a livelock: the cycles that can then repeat for ever. */
  readonly loop: readonly Move[];
}

/** A breadth-first search of a model. States are numbered as they are found, so the table is its own queue. */
export class Search {
  transitions = 0;
  /** How many states have had all their choices tried. */
  expanded = 0;
  readonly stableStates = new Set<bigint>();

  readonly #table: StateTable;
  readonly #parents = new NumberList();
  readonly #waiting = new NumberList();
  /** The transitions that could be part of a livelock, as a `Graph`. */
  readonly #starts = new NumberList();
  readonly #targets = new NumberList();
  readonly #choices: Uint8Array;
  /** Under fixed priority a core may starve, so any finished request counts as progress. */
  readonly #excusing: number;

  /** Without `races`, a request starts only when no other is under way. */
  constructor(
    private readonly model: Model,
    readonly races: boolean,
    private readonly maxStates: number,
  ) {
    this.#table = new StateTable(model.keyWords);
    this.#table.add(model.initial);
    this.#parents.push(0);
    this.#starts.push(0);
    this.#choices = new Uint8Array(model.machine.cores);
    this.#excusing = model.machine.arbiter === "fixed-priority" ? FLAG.progress : 0;
  }

  get states(): number {
    return this.#table.size;
  }

  get isCutShort(): boolean {
    return this.states > this.maxStates;
  }

  get isComplete(): boolean {
    return this.expanded === this.states;
  }

  /** Goes on for about this many transitions, or to the end of the search. */
  advance(transitions: number): Counterexample | undefined {
    const until = this.transitions + transitions;
    while (this.transitions < until && !this.isComplete && !this.isCutShort) {
      const found = this.#expand(this.expanded);
      if (found) return found;
    }
    return this.isComplete ? this.#findLivelock() : undefined;
  }

  #expand(state: number): Counterexample | undefined {
    const { model } = this;
    const table = this.#table;
    const stateFlags = this.#enter(state);
    if (stateFlags & FLAG.fault) return this.#faultIn(state);
    if (stateFlags & FLAG.stable) this.stableStates.add(model.lineStates());
    const waiting = stateFlags >> WAITING_SHIFT;
    const quiet = this.transitions + 1; // the first choice is that nobody asks for anything
    do {
      const flags = model.step(this.#choices);
      this.transitions++;
      if (flags & FLAG.fault) return this.#faultIn(state, { choices: [...this.#choices], waiting });
      if (flags & FLAG.redundant) continue;
      const known = table.size;
      const target = table.add(model.next);
      if (target === known) this.#parents.push(state);
      if (this.isCutShort) return undefined;
      if (waiting !== 0 && target === state && this.transitions === quiet) return this.#deadlockIn(state, waiting);
      if (waiting !== 0 && !(flags & this.#excusing)) this.#targets.push(target);
    } while (this.#nextChoices(waiting));
    this.#waiting.push(waiting);
    this.#starts.push(this.#targets.length);
    this.expanded++;
    return undefined;
  }

  #enter(state: number): number {
    for (let core = 0; core < this.#choices.length; core++) this.#choices[core] = 0;
    return this.model.enter(this.#table.keys.items, state * this.model.keyWords);
  }

  /** Counts through the choices of the cores that are free, like an odometer. False: there are no more. */
  #nextChoices(waiting: number): boolean {
    const choices = this.#choices;
    if (!this.races && waiting !== 0) return false;
    // Without races, one core at a time has a choice that is not 0.
    const first = this.races ? 0 : Math.max(0, choices.findIndex(Boolean));
    for (let core = first; core < choices.length; core++) {
      if ((waiting >> core) & 1) continue;
      if (choices[core]++ < this.model.requests.length) return true;
      choices[core] = 0;
    }
    return false;
  }

  #faultIn(state: number, last?: Move): Counterexample {
    const moves = [...this.#movesTo(state), ...(last ? [last] : [])];
    this.#enter(state);
    if (last) this.model.step(Uint8Array.from(last.choices));
    return { ...this.model.explain(last ? "cycle" : "state"), moves, loop: [] };
  }

  #deadlockIn(state: number, waiting: number): Counterexample {
    const { machine } = this.model;
    const names = [...this.#choices.keys()].flatMap((core) => ((waiting >> core) & 1 ? [coreName(machine, core)] : []));
    const message = `${names.join(" and ")} ${names.length > 1 ? "wait" : "waits"} for ever, and nothing in the system moves`;
    return { rule: "deadlock", message, moves: this.#movesTo(state), loop: [] };
  }

  /** A core stops waiting for a cycle after each request, so in a loop of states where it waits, one never ends. */
  #findLivelock(): Counterexample | undefined {
    const graph = { size: this.states, starts: this.#starts.items, targets: this.#targets.items };
    const waiting = this.#waiting.items;
    const waits = (core: number) => (state: number) => ((waiting[state] >> core) & 1) === 1;
    const entries = [...this.#choices.keys()].map((core) => firstOnLoop(graph, waits(core)) ?? this.states);
    const entry = Math.min(...entries);
    if (entry === this.states) return undefined;
    const core = entries.indexOf(entry);
    const loop = this.#movesAlong(shortestLoop(graph, waits(core), entry), this.#excusing);
    const name = coreName(this.model.machine, core);
    const message = `${name}'s request never finishes: the system can repeat the same ${loop.length} cycles for ever`;
    return { rule: "livelock", message, moves: this.#movesTo(entry), loop };
  }

  #movesTo(state: number): Move[] {
    const path = [state];
    while (path[0] !== 0) path.unshift(this.#parents.items[path[0]]);
    return this.#movesAlong(path);
  }

  /** Choices are not stored, so it tries them again. It takes none whose cycle has an `unwanted` flag. */
  #movesAlong(path: readonly number[], unwanted = 0): Move[] {
    const { model } = this;
    return path.slice(1).map((target, index) => {
      const key = this.#table.keys.items.subarray(target * model.keyWords);
      const waiting = this.#enter(path[index]) >> WAITING_SHIFT;
      while (
        model.step(this.#choices) & (unwanted | FLAG.redundant) ||
        model.next.some((word, at) => word !== key[at])
      ) {
        if (!this.#nextChoices(waiting)) throw new Error("The search cannot retrace its own path.");
      }
      return { choices: [...this.#choices], waiting };
    });
  }
}
