import { coreName, type Machine } from "../../hdl/coherence/machine.js";
import { hex } from "../system/events.js";
import { type LineHistory, type MissClassifier, MissKinds, READ, WRITTEN } from "./miss-classifier.js";

const MOST_LINES = 5;

export interface SharedLine {
  address: string;
  /** What the input calls it. */
  name?: string;
  trueSharing: number;
  falseSharing: number;
  upgrades: number;
  /** The words that were touched, by their offset in bytes. */
  words: { offset: number; readers: string[]; writers: string[] }[];
}

export interface SharingReport {
  /** They add up to the read misses and write misses of all cores. */
  misses: MissKinds;
  /** Writes that hit and still needed the bus: to upgrade, to update or to write through. They are not misses. */
  upgrades: number;
  cores: { name: string; misses: MissKinds; upgrades: number }[];
  /** The lines of several cores with the most sharing misses and upgrades, the worst first. */
  lines: SharedLine[];
}

export function reportSharing(
  { cores, lines }: MissClassifier,
  machine: Machine,
  names: ReadonlyMap<bigint, string>,
): SharingReport {
  const total = { ...new MissKinds() };
  for (const { misses } of cores) {
    for (const kind of Object.keys(total) as (keyof MissKinds)[]) total[kind] += misses[kind];
  }
  const cost = ({ trueSharing, falseSharing, upgrades }: LineHistory) => trueSharing + falseSharing + upgrades;
  const worst = lines.filter((line) => line.copies.length > 1 && cost(line) > 0).sort((a, b) => cost(b) - cost(a));
  return {
    misses: total,
    upgrades: cores.reduce((sum, { upgrades }) => sum + upgrades, 0),
    cores: cores.map(({ misses, upgrades }, core) => ({
      name: coreName(machine, core),
      misses: { ...misses },
      upgrades,
    })),
    lines: worst.slice(0, MOST_LINES).map((line) => describeLine(line, machine, names)),
  };
}

function describeLine(line: LineHistory, machine: Machine, names: ReadonlyMap<bigint, string>): SharedLine {
  const { low, high, trueSharing, falseSharing, upgrades } = line;
  const address = (BigInt(high) << 32n) | BigInt(low - (low % machine.line));
  const copies = line.copies.toSorted((a, b) => a.core - b.core);
  const users = (word: number, use: number) =>
    copies.filter(({ uses }) => uses[word] & use).map(({ core }) => coreName(machine, core));
  const words = Array.from({ length: machine.line / machine.word }, (_, word) => ({
    offset: word * machine.word,
    readers: users(word, READ),
    writers: users(word, WRITTEN),
  }));
  return {
    address: hex(address),
    ...(names.has(address) && { name: names.get(address) }),
    trueSharing,
    falseSharing,
    upgrades,
    words: words.filter(({ readers, writers }) => readers.length + writers.length > 0),
  };
}
