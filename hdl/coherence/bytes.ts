import { array, cat, constant, mux, pack, select, split, type Value } from "../lang/index.js";
import { fieldsOf } from "./address.js";
import type { Machine } from "./machine.js";

/** `old`, with the enabled bytes taken from `fresh`. */
export function mergeBytes(old: Value, fresh: Value, byteEnable: Value): Value {
  const mask = pack(split(byteEnable).map((enabled) => mux(enabled, constant(8, 0xff), 0)));
  return old.and(mask.not()).or(fresh.and(mask));
}

/** The word of a beat that an address points at. */
export function wordOfBeat(machine: Machine, beat: Value, address: Value): Value {
  const [lane] = fieldsOf(machine, address).lane;
  return lane ? select(lane, split(beat, 8 * machine.word)) : beat;
}

/** A beat with the word in every lane. The byte enables say which lane counts. */
export function inEveryLane({ busWidth, word }: Machine, value: Value): Value {
  return pack(array(busWidth / word, value));
}

/** A word's byte enables, moved to its lane of the beat. */
export function laneEnables(machine: Machine, byteEnable: Value, address: Value): Value {
  const [lane] = fieldsOf(machine, address).lane;
  return lane ? byteEnable.extend(machine.busWidth).shiftLeft(cat(lane, constant(2, 0))) : byteEnable;
}
