import {
  array,
  bitsFor,
  constant,
  flip,
  input,
  instance,
  memory,
  module,
  mux,
  output,
  pack,
  type Signal,
  type Value,
  when,
  wire,
} from "../lang/index.js";
import { Lru } from "../parts/lru.js";
import { indexOfBit, lowestBit } from "../parts/one-hot.js";
import { Xorshift } from "../parts/xorshift.js";
import { INVALID } from "../protocols/table.js";
import { fieldsOf, lineAddress, toField, toIndex } from "./address.js";
import { controllerPorts } from "./controller.js";
import type { Machine } from "./machine.js";
import { snoopLogicPorts } from "./snoop-logic.js";

/** Where a line lives: its set and then its way. */
export function slotOf(machine: Machine, address: Value, way: Value): Value[] {
  return [...fieldsOf(machine, address).set, ...toField(way, machine.ways)];
}

export function slotCount({ sets, ways }: Machine): number {
  return sets * (ways > 1 ? 2 ** bitsFor(ways) : 1);
}

export function tagArrayPorts(machine: Machine) {
  const lookup = { address: input(machine.addressWidth), way: output(bitsFor(machine.ways)) };
  return {
    /** The processor's side. If the line is absent, `way` is the victim's. `touch` marks the line as used. */
    local: { ...lookup, ...flip(controllerPorts(machine).line), touch: input(1) },
    snoop: { ...lookup, ...flip(snoopLogicPorts(machine).line) },
    /** With a store buffer: loads that hit while a store has the local port. */
    loads: array(machine.storeBuffer === "none" ? 0 : 1, { ...lookup, state: output(machine.State), touch: input(1) }),
    /** With an invalidate queue: drops the line, if it is still here. */
    drops: array(machine.invalidateQueue ? 1 : 0, {
      valid: input(1),
      address: lookup.address,
      state: output(machine.State),
    }),
  };
}

/** The tags and states of a set-associative cache. Lookups answer in the same cycle, and writes happen at the edge. */
export const TagArray = (machine: Machine) =>
  module("tagArray", tagArrayPorts(machine), ({ local, snoop, loads, drops }) => {
    const ways = Array.from({ length: machine.ways }, (_, way) => constant(bitsFor(machine.ways), way));
    const { tags } = memory(fieldsOf(machine, local.address).tag.width, slotCount(machine));
    const { states } = memory(machine.State, slotCount(machine));
    const slot = (address: Value, way: Value) => toIndex(...slotOf(machine, address, way));

    /** Compares the tags of all ways at once. */
    const lookUp = (name: string, { address, state }: { address: Value; state: Signal<string> }) => {
      const { tag } = fieldsOf(machine, address);
      const holds = (way: Value) =>
        tags
          .read(slot(address, way))
          .eq(tag)
          .and(states.read(slot(address, way)).ne(INVALID));
      const matches = wire(pack(ways.map(holds)))[`${name}Matches`];
      const way = indexOfBit(matches);
      state.set(mux(matches.any(), states.read(slot(address, way)), INVALID));
      return { hit: matches.any(), way };
    };

    snoop.way.set(lookUp("snoop", snoop).way);
    when(snoop.update, () => states.write(slot(snoop.address, snoop.way), snoop.nextState));
    for (const load of loads) load.way.set(lookUp("load", load).way);
    for (const drop of drops) {
      const { hit, way } = lookUp("drop", drop);
      when(drop.valid.and(hit), () => states.write(slot(drop.address, way), INVALID));
    }

    const { hit, way: hitWay } = lookUp("local", local);
    const { allocates } = wire(local.update.and(hit.not()));
    const { freeWays } = wire(pack(ways.map((way) => states.read(slot(local.address, way)).eq(INVALID))));
    const { victimWay } = wire(
      mux(freeWays.any(), indexOfBit(lowestBit(freeWays)), replacedWay(machine, allocates, local, loads)),
    );
    const { tag, set } = fieldsOf(machine, local.address);

    local.way.set(mux(hit, hitWay, victimWay));
    local.victimState.set(states.read(slot(local.address, victimWay)));
    local.victimAddress.set(lineAddress(machine, tags.read(slot(local.address, victimWay)), ...set));
    when(local.evict, () => states.write(slot(local.address, victimWay), INVALID));
    when(local.update, () => states.write(slot(local.address, local.way), local.nextState));
    when(allocates, () => tags.write(slot(local.address, local.way), tag));
  });

type Use = { touch: Value; address: Value; way: Value };

/** The way that goes when a set is full. It changes only when an access ends, so it holds still during a fill. */
function replacedWay(machine: Machine, allocates: Value, local: Use, loads: readonly Use[]): Value {
  const { sets, ways, replacement } = machine;
  const setOf = ({ address }: Use) => toIndex(...fieldsOf(machine, address).set);
  if (ways === 1) return constant(1, 0);
  if (replacement === "random") {
    const { random } = instance(Xorshift(), { next: allocates });
    return random.value
      .slice(31, 16)
      .mul(ways)
      .slice(15 + bitsFor(ways), 16);
  }
  // First-in, first-out is the same order, if only a line's arrival counts as a use.
  const uses = replacement === "lru" ? [local, ...loads] : [{ ...local, touch: allocates }];
  const touches = uses.map((use) => ({ valid: use.touch, set: setOf(use), way: use.way }));
  const { age } = instance(Lru(sets, ways, uses.length), { touches, set: setOf(local) });
  return age.oldest;
}
