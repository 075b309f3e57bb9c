import type { Logic } from "./logic.js";
import { keepOnly, type Leaf, leavesIn, liveLeaves, readsOf, type Step } from "./steps.js";
import { type Term, termsIn } from "./terms.js";

/** An `always @*`. */
export interface Process {
  readonly targets: Term[];
  readonly steps: Step[];
}

export interface Combinational {
  /** Wires that are one expression at all times. */
  readonly continuous: Map<Term, Term>;
  readonly processes: Process[];
}

/**
 * Sorts a module's wires into continuous assignments and processes. Tools take every output of a process to depend on
 * every input, which can close a loop that is not in the hardware. So wires share a process only if they are set in
 * the same branches and read the same signals, apart from registers.
 */
export function splitCombinational(logic: Logic, body: readonly Step[], registers: ReadonlySet<Term>): Combinational {
  const continuous = new Map<Term, Term>();
  const groups = new Map<string, { targets: Term[]; places: number[]; leaves: Leaf[] }>();
  for (const [target, places] of placesOfWires(body)) {
    const mentions = places.map((place) => body[place]);
    const leaves = liveLeaves(keepOnly(logic, mentions, (leaf) => leaf.kind === "assign" && leaf.target === target));
    const steps = keepOnly(logic, mentions, isAmong(leaves));
    if (steps.length === 1 && steps[0].kind === "assign") {
      continuous.set(target, steps[0].value);
      continue;
    }
    const inputs = [...termsIn(readsOf(steps))].filter((term) => term.op === "name" && !registers.has(term));
    const branches = places.filter((place) => body[place].kind !== "assign");
    const key = `${branches} ${inputs.map(({ id }) => id).sort()}`;
    const group = groups.get(key) ?? { targets: [], places: [], leaves: [] };
    groups.set(key, group);
    group.targets.push(target);
    group.places.push(...places);
    group.leaves.push(...leaves);
  }
  const processes = [...groups.values()].map(({ targets, places, leaves }) => {
    const mentions = [...new Set(places)].sort((a, b) => a - b).map((place) => body[place]);
    return { targets, steps: keepOnly(logic, mentions, isAmong(leaves)) };
  });
  return { continuous, processes };
}

/** For each wire, which of the module's outermost steps set it. */
function placesOfWires(body: readonly Step[]): Map<Term, number[]> {
  const places = new Map<Term, number[]>();
  for (const [place, step] of body.entries()) {
    const wires = leavesIn([step]).flatMap((leaf) =>
      leaf.kind === "assign" && leaf.clock === undefined ? leaf.target : [],
    );
    for (const wire of new Set(wires)) places.set(wire, [...(places.get(wire) ?? []), place]);
  }
  return places;
}

function isAmong(leaves: readonly Leaf[]): (leaf: Leaf) => boolean {
  const set = new Set(leaves);
  return (leaf) => set.has(leaf);
}
