import { aligned } from "../../hdl/protocols/format.js";
import { count, figures, listCores, percent } from "../run/summary.js";
import type { SharedLine, SharingReport } from "./report.js";

const MOST_WORDS = 16;

export function formatSharing({ misses, upgrades, lines }: SharingReport): string {
  const total = Object.values(misses).reduce((sum, number) => sum + number, 0);
  const row = (label: string, number: number) => [label, count(number), percent(number, total)];
  const kinds = figures([
    ["Misses", count(total), ""],
    row("  cold", misses.cold),
    row("  capacity", misses.capacity),
    row("  conflict", misses.conflict),
    row("  true sharing", misses.trueSharing),
    row("  false sharing", misses.falseSharing),
    ["Write hits that used the bus", count(upgrades), ""],
  ]);
  return [kinds, ...lines.map(formatLine)].join("\n\n");
}

function formatLine({ address, name, trueSharing, falseSharing, upgrades, words }: SharedLine): string {
  const rows = words
    .slice(0, MOST_WORDS)
    .map(({ offset, readers, writers }) => [`  +${offset}`, listCores(writers), listCores(readers)]);
  const costs = `false sharing ${count(falseSharing)}, true sharing ${count(trueSharing)}`;
  return [
    `Line ${address}${name === undefined ? "" : ` (${name})`}: ${costs}, write hits on the bus ${count(upgrades)}`,
    aligned([["  Word", "Written by", "Read by"], ...rows]),
    ...(words.length > MOST_WORDS ? [`  and ${words.length - MOST_WORDS} more words`] : []),
  ].join("\n");
}
