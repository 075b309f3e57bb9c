import { allOf, bitsFor, cat, constant, type Value } from "../lang/index.js";
import type { Machine } from "./machine.js";

/** Some bits of an address. With one set or one beat a field has no bits, so it is a list of one value or of none. */
export type Field = Value[];

/**
 *     | tag | set | beat | lane | byte |
 *     |    line   |
 *
 * `lane` picks the word within one beat of the bus.
 */
export function fieldsOf({ addressWidth, sets, line, busWidth, word }: Machine, address: Value) {
  const between = (high: number, low: number): Field =>
    high > low ? [address.slice(Math.log2(high) - 1, Math.log2(low))] : [];
  return {
    line: address.slice(addressWidth - 1, Math.log2(line)),
    tag: address.slice(addressWidth - 1, Math.log2(sets * line)),
    set: between(sets * line, line),
    beat: between(line, busWidth),
    lane: between(busWidth, word),
  };
}

/** Fields as one index. With no bits at all, index 0. */
export function toIndex(...fields: Value[]): Value {
  return fields.length > 0 ? cat(...fields) : constant(1, 0);
}

/** A counter such as a way or a beat, as a field: it has no bits if there is nothing to count. */
export function toField(counter: Value, count: number): Field {
  return count > 1 ? [counter] : [];
}

/** The address of the first byte of the line that these fields make up. */
export function lineAddress({ addressWidth, line }: Machine, ...fields: Value[]): Value {
  return cat(...fields)
    .extend(addressWidth)
    .shiftLeft(Math.log2(line));
}

export function sameLine(machine: Machine, a: Value, b: Value): Value {
  return fieldsOf(machine, a).line.eq(fieldsOf(machine, b).line);
}

/** Whether a transaction has this line: from its snoop phase, when the caches answer, until they all change state. */
export function isOnBus(machine: Machine, bus: { phase: Value<string>; address: Value }, address: Value): Value {
  return allOf(bus.phase.is("snoop", "data", "finish"), sameLine(machine, bus.address, address));
}

/** The number of the set that an address falls in. */
export function setOf(machine: Machine, address: Value): Value {
  return toIndex(...fieldsOf(machine, address).set);
}

/** Where a line lives: its set and then its way. */
export function slotOf(machine: Machine, address: Value, way: Value): Value[] {
  return [...fieldsOf(machine, address).set, ...toField(way, machine.ways)];
}

/** The rows of a memory that slots index. The ways are rounded up to a power of two. */
export function slotCount({ sets, ways }: Machine): number {
  return sets * (ways > 1 ? 2 ** bitsFor(ways) : 1);
}
