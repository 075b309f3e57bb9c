import { coreName } from "../../hdl/coherence/machine.js";
import { firstOnLoop, shortestLoop } from "./loops.js";
import { FLAG, type Model, WAITING_SHIFT } from "./model.js";
import { NumberList, StateTable } from "./state-table.js";

// Copied once: under a test runner, each use of an imported name is a call.
const { fault: FAULT, stable: STABLE, progress: PROGRESS, redundant: REDUNDANT } = FLAG;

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

export interface Limits {
  /** Without races, a request starts only when no other is under way. */
  readonly races: boolean;
  readonly maxStates: number;
  /** In any one run. */
  readonly mostRequests?: number;
}

/** A fault in a state, or in the cycle that this move makes from it. `cost` is the number of requests on the way. */
interface Finding extends Move {
  readonly kind: "state" | "cycle" | "deadlock";
  readonly state: number;
  readonly cost: number;
}

/** A breadth-first search of a model. States are numbered as they are found, so the table is its own queue. */
export class Search {
  transitions = 0;
  /** How many states have had all their choices tried. */
  expanded = 0;
  readonly stableStates = new Set<bigint>();

  readonly #table: StateTable;
  readonly #parents = new NumberList();
  readonly #costs = new NumberList();
  readonly #waiting = new NumberList();
  /** The transitions that could be part of a livelock, as a `Graph`. */
  readonly #starts = new NumberList();
  readonly #targets = new NumberList();
  readonly #choices: Uint8Array;
  /** Under fixed priority a core may starve, so any finished request counts as progress. */
  readonly #excusing: number;
  /** The first state that is one cycle further from reset than the one being expanded. */
  #nextLevel = 1;
  /** The level with the first fault is finished, in case another there takes fewer requests. */
  #best: Finding | undefined;

  constructor(
    private readonly model: Model,
    readonly limits: Limits,
  ) {
    const first = this.#keyOf(model.initial, 0);
    this.#table = new StateTable(first.length);
    this.#table.add(first);
    this.#parents.push(0);
    this.#costs.push(0);
    this.#starts.push(0);
    this.#choices = new Uint8Array(model.machine.cores);
    this.#excusing = model.machine.arbiter === "fixed-priority" ? PROGRESS : 0;
  }

  get states(): number {
    return this.#table.size;
  }

  get isCutShort(): boolean {
    return this.states > this.limits.maxStates;
  }

  get isComplete(): boolean {
    return this.expanded === this.states;
  }

  /** Goes on for about this many transitions, or to the end of the search. */
  advance(transitions: number): Counterexample | undefined {
    const until = this.transitions + transitions;
    while (!this.isComplete && !this.isCutShort) {
      if (this.expanded === this.#nextLevel) {
        if (this.#best) break;
        this.#nextLevel = this.states;
      }
      if (this.transitions >= until) return undefined;
      this.#expand(this.expanded);
    }
    if (this.#best) return this.#retrace(this.#best);
    return this.isComplete ? this.#findLivelock() : undefined;
  }

  #expand(state: number): void {
    const { model } = this;
    const { mostRequests = Number.POSITIVE_INFINITY } = this.limits;
    const stateFlags = this.#enter(state);
    const waiting = stateFlags >> WAITING_SHIFT;
    if (stateFlags & FAULT) this.#note("state", state, waiting);
    if (stateFlags & STABLE) this.stableStates.add(model.lineStates());
    do {
      const cost = this.#costAfter(state);
      if (cost > mostRequests) continue;
      const flags = model.step(this.#choices);
      this.transitions++;
      if (flags & FAULT) this.#note("cycle", state, waiting);
      if (flags & (FAULT | REDUNDANT)) continue;
      const target = this.#arrive(state, cost);
      if (this.isCutShort) return;
      if (waiting === 0) continue;
      if (target === state && !this.#choices.some(Boolean)) this.#note("deadlock", state, waiting);
      if (!(flags & this.#excusing)) this.#targets.push(target);
    } while (this.#nextChoices(waiting));
    this.#waiting.push(waiting);
    this.#starts.push(this.#targets.length);
    this.expanded++;
  }

  /** Files the state that the last step led to. Of its shortest paths, it keeps one with the fewest requests. */
  #arrive(parent: number, cost: number): number {
    const state = this.#table.add(this.#keyOf(this.model.next, cost));
    if (state < this.#nextLevel) return state;
    if (state === this.#parents.length) {
      this.#parents.push(parent);
      this.#costs.push(cost);
    } else if (cost < this.#costs.items[state]) {
      this.#parents.items[state] = parent;
      this.#costs.items[state] = cost;
    }
    return state;
  }

  /** Where requests are rationed, the number used is part of the state. */
  #keyOf(state: Uint32Array, cost: number): Uint32Array {
    return this.limits.mostRequests === undefined ? state : Uint32Array.of(...state, cost);
  }

  #costAfter(state: number): number {
    let cost = this.#costs.items[state];
    for (let core = 0; core < this.#choices.length; core++) if (this.#choices[core] !== 0) cost++;
    return cost;
  }

  #note(kind: Finding["kind"], state: number, waiting: number): void {
    const cost = this.#costAfter(state);
    if (!this.#best || cost < this.#best.cost) this.#best = { kind, state, cost, waiting, choices: [...this.#choices] };
  }

  #enter(state: number): number {
    for (let core = 0; core < this.#choices.length; core++) this.#choices[core] = 0;
    return this.model.enter(this.#table.keys.items, state * this.#table.keyWords);
  }

  /** Counts through the choices of the cores that are free, like an odometer. False: there are no more. */
  #nextChoices(waiting: number): boolean {
    const choices = this.#choices;
    const { races } = this.limits;
    if (!races && waiting !== 0) return false;
    // Without races, one core at a time has a choice that is not 0.
    const first = races ? 0 : Math.max(0, choices.findIndex(Boolean));
    for (let core = first; core < choices.length; core++) {
      if ((waiting >> core) & 1) continue;
      if (choices[core]++ < this.model.requests.length) return true;
      choices[core] = 0;
    }
    return false;
  }

  #retrace({ kind, state, waiting, choices }: Finding): Counterexample {
    const { model } = this;
    const moves = this.#movesTo(state);
    if (kind === "deadlock") {
      const names = choices.flatMap((_, core) => ((waiting >> core) & 1 ? [coreName(model.machine, core)] : []));
      const who = `${names.join(" and ")} ${names.length > 1 ? "wait" : "waits"}`;
      const message = `${who} for ever: from cycle ${moves.length}, nothing in the system moves`;
      return { rule: "deadlock", message, moves, loop: [] };
    }
    this.#enter(state);
    model.step(Uint8Array.from(choices));
    return { ...model.explain(kind), moves: kind === "cycle" ? [...moves, { choices, waiting }] : moves, loop: [] };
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
    const moves = this.#movesTo(entry);
    const message = `${name}'s request never finishes: from cycle ${moves.length}, the system can repeat the same ${loop.length} cycles for ever`;
    return { rule: "livelock", message, moves, loop };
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
      const key = this.#table.keys.items.subarray(target * this.#table.keyWords);
      const waiting = this.#enter(path[index]) >> WAITING_SHIFT;
      const fitting: number[][] = [];
      do {
        const isWanted = !(model.step(this.#choices) & (unwanted | FAULT | REDUNDANT));
        if (isWanted && model.next.every((word, at) => word === key[at])) fitting.push([...this.#choices]);
      } while (this.#nextChoices(waiting));
      const [choices] = fitting.sort((a, b) => a.filter(Boolean).length - b.filter(Boolean).length);
      return { choices, waiting };
    });
  }
}
