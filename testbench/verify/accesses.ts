import type { Access } from "../traces/access.js";
import type { Request } from "./configuration.js";
import type { Counterexample, Move } from "./search.js";

/** Enough turns of a livelock's loop to see it repeat. */
const LOOP_TURNS = 3;

/**
 * The requests of a counterexample, with the delays that give each its cycle again: in free order after `races`, and
 * otherwise in file order.
 */
export function accessesOf({ moves, loop }: Counterexample, requests: readonly Request[], races: boolean): Access[] {
  const cycles: Move[] = [...moves, ...Array.from({ length: LOOP_TURNS }, () => loop).flat()];
  const accesses: Access[] = [];
  const idled = new Map<number, number>();
  for (const { choices, waiting } of cycles) {
    const isBusy = (core: number) => choices[core] !== 0 || ((waiting >> core) & 1) === 1;
    const cores = [...choices.keys()];
    // In file order, one player serves all cores.
    for (const [player, served] of (races ? cores.map((core) => [core]) : [cores]).entries()) {
      const delay = idled.get(player) ?? 0;
      idled.set(player, served.some(isBusy) ? 0 : delay + 1);
      for (const core of served.filter((one) => choices[one] !== 0)) {
        const { op, address, value } = requests[choices[core] - 1];
        accesses.push({ core, op, address: BigInt(address), value, delay });
      }
    }
  }
  // Writes with no value each store a new one, which shows whatever 0 and 1 show, and is easier to follow.
  const looksAtData = accesses.some(({ op }) => op === "compareSwap" || op === "fetchAdd");
  return looksAtData ? accesses : accesses.map(({ value: _, ...access }) => access);
}
