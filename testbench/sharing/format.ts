import { aligned } from "../../hdl/protocols/format.js";
import { count, figures, listCores, percent } from "../run/summary.js";
import type { SharedLine, SharingReport } from "./report.js";

const MOST_ROWS = 16;

export function formatSharing({ misses, upgrades, lines }: SharingReport, word: number): string {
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
  return [kinds, ...lines.map((line) => formatLine(line, word))].join("\n\n");
}

function formatLine({ address, name, trueSharing, falseSharing, upgrades, words }: SharedLine, word: number): string {
  // Neighbouring words that the same cores use share a row.
  const spans: { first: number; last: number; users: string[] }[] = [];
  for (const { offset, readers, writers } of words) {
    const span = spans.at(-1);
    const users = [listCores(writers), listCores(readers)];
    if (span?.last === offset - word && span.users.join() === users.join()) span.last = offset;
    else spans.push({ first: offset, last: offset, users });
  }
  const rows = spans.map(({ first, last, users }) => [`  +${first}${last > first ? ` to +${last}` : ""}`, ...users]);
  const costs = `false sharing ${count(falseSharing)}, true sharing ${count(trueSharing)}`;
  return [
    `Line ${address}${name === undefined ? "" : ` (${name})`}: ${costs}, write hits on the bus ${count(upgrades)}`,
    aligned([["  Word", "Written by", "Read by"], ...rows.slice(0, MOST_ROWS)]),
    ...(rows.length > MOST_ROWS ? ["  (--json has the other words.)"] : []),
  ].join("\n");
}
