import type { Machine } from "../../hdl/coherence/machine.js";
import type { Access } from "../traces/access.js";
import { isFence, storesValue } from "../traces/spellings.js";

/** A way to make a list of accesses easier to read. It may give several lists to try, or none. */
export type Simplification = (accesses: readonly Access[], machine: Machine) => Access[][];

/** Tries a change on all accesses at once, and then on each alone. */
function ofEach(change: (access: Access, machine: Machine) => Access): Simplification {
  return (accesses, machine) => [
    accesses.map((access) => change(access, machine)),
    ...accesses.map((access, index) => accesses.with(index, change(access, machine))),
  ];
}

/** Numbers values 0, 1, 2… in the order in which they first appear. */
function numbering<T>(values: readonly T[]): (value: T) => number {
  const distinct = [...new Set(values)];
  return (value) => distinct.indexOf(value);
}

const lowCores: Simplification = (accesses) => {
  const cores = accesses.map(({ core }) => core);
  // Arbitration goes by the cores' numbers, so a race may need them in their old order.
  return [cores.toSorted((a, b) => a - b), cores]
    .map(numbering)
    .map((numberOf) => accesses.map((access) => ({ ...access, core: numberOf(access.core) })));
};

/** Renumbers one field of the addresses: the one that counts `size`s, up to `limit` bytes. */
function lowField(field: (machine: Machine) => [size: number, limit: number]): Simplification {
  return (accesses, machine) => {
    const [size, limit] = field(machine).map(BigInt);
    const fieldOf = ({ address }: Access) => (address % limit) / size;
    const numberOf = numbering(accesses.filter(({ op }) => !isFence(op)).map(fieldOf));
    const moved = (access: Access, to: number) =>
      isFence(access.op) ? access : { ...access, address: access.address + (BigInt(to) - fieldOf(access)) * size };
    return [
      accesses.map((access) => moved(access, 0)),
      accesses.map((access) => moved(access, numberOf(fieldOf(access)))),
    ];
  };
}

export const SIMPLIFICATIONS: readonly Simplification[] = [
  ofEach(({ core, address, delay }) => ({ core, op: "read", address, delay })),
  ofEach(({ expected, ...access }) => (storesValue(access.op) ? { ...access, op: "write" } : access)),
  ofEach((access) => (access.op === "compareSwap" ? { ...access, expected: 0 } : access)),
  ofEach(({ byteEnable, ...access }) => access),
  ofEach(({ value, ...access }) => access),
  lowField(({ sets, line }) => [sets * line, 2 ** 64]),
  lowField(({ sets, line }) => [line, sets * line]),
  lowField(({ line, word }) => [word, line]),
  ofEach((access) => ({ ...access, delay: 0 })),
  ofEach((access) => ({ ...access, delay: Math.floor((access.delay ?? 0) / 2) })),
  ofEach((access) => ({ ...access, delay: Math.max(0, (access.delay ?? 0) - 1) })),
  lowCores,
];
