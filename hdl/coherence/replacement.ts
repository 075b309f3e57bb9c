import { bitsFor, constant, instance, type Value } from "../lang/index.js";
import { Lru } from "../parts/lru.js";
import { Xorshift } from "../parts/xorshift.js";
import { setOf } from "./address.js";
import type { Machine } from "./machine.js";

/** A port of the tag array that can use a line. */
type Use = { touch: Value; address: Value; way: Value };

/** The way that goes when a set is full. It changes only when an access ends, so it holds still during a fill. */
export function replacedWay(machine: Machine, allocates: Value, local: Use, loads: readonly Use[]): Value {
  const { sets, ways, replacement } = machine;
  if (ways === 1) return constant(1, 0);

  if (replacement === "random") {
    // Sixteen random bits are a fraction below 1. Times the number of ways, its whole part is a way.
    const { random } = instance(Xorshift(), { next: allocates });
    const fraction = random.value.slice(31, 16);
    return fraction.mul(ways).slice(15 + bitsFor(ways), 16);
  }

  // First-in, first-out is the same order as least recently used, if only a line's arrival counts as a use.
  const uses = replacement === "lru" ? [local, ...loads] : [{ ...local, touch: allocates }];
  const touches = uses.map(({ touch, address, way }) => ({ valid: touch, set: setOf(machine, address), way }));
  const { age } = instance(Lru(sets, ways, uses.length), { touches, set: setOf(machine, local.address) });
  return age.oldest;
}
