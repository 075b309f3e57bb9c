import { count, figures, percent } from "../run/summary.js";
import { commonSettings, HEADINGS, settingsLabel, valueLabel } from "./labels.js";
import { AXES, type Axis, type Point, type Totals, totalsOf } from "./point.js";
import type { Sweep } from "./sweep.js";

type Column = [heading: string, cell: (totals: Totals) => string];

const COLUMNS: Column[] = [
  ["Miss rate", ({ misses, accesses }) => percent(misses, accesses)],
  ["Transactions", ({ transactions }) => count(transactions)],
  ["Bus bytes", ({ busBytes }) => count(busBytes)],
  ["Memory reads", ({ memoryReads }) => count(memoryReads)],
  ["Memory writes", ({ memoryWrites }) => count(memoryWrites)],
  ["Cycles", ({ cycles }) => count(cycles)],
];
const SHARING_COLUMNS: Column[] = [
  ["True sharing", ({ trueSharing = 0 }) => count(trueSharing)],
  ["False sharing", ({ falseSharing = 0 }) => count(falseSharing)],
];

/** A heading, a row for each point, and why any of them has no figures. */
export function formatSweep(sweep: Sweep): string {
  const { input, points, shard, size } = sweep;
  const axes: Axis[] = sweep.varied.length > 0 ? sweep.varied : ["protocol"];
  const columns = [...COLUMNS, ...(points.some(({ result }) => result?.misses) ? SHARING_COLUMNS : [])];
  const rows = points.map(({ machine, status, result }) => {
    const totals = result && totalsOf(result);
    const cells = columns.map(([, cell], column) => (totals ? cell(totals) : column === 0 ? status : ""));
    return [...axes.map((axis) => valueLabel(axis, machine[axis])), ...cells];
  });
  const share = shard.count > 1 ? `Shard ${shard.index}/${shard.count}: ${points.length} of ${size} points` : "";
  const headings = [...axes.map((axis) => HEADINGS[axis]), ...columns.map(([heading]) => heading)];
  return [
    [`Input: ${input}`, commonSettings(sweep).replace(/^./, "Each with: $&"), share].filter(Boolean).join("\n"),
    figures([headings, ...rows], axes.length),
    formatReasons(points, axes),
  ]
    .filter(Boolean)
    .join("\n\n");
}

/** Points that have the same reason share a line. */
function formatReasons(points: readonly Point[], axes: readonly Axis[]): string {
  const reasons = new Map<string, { first: string; others: number }>();
  for (const { machine, status, message } of points) {
    if (message === undefined) continue;
    const reason = `${status === "failed" ? "FAILED" : status}. ${message.split("\n")[0]}`;
    const known = reasons.get(reason);
    if (known) known.others++;
    else reasons.set(reason, { first: settingsLabel(axes, machine), others: 0 });
  }
  return [...reasons]
    .map(([reason, { first, others }]) => `${first}${others > 0 ? ` (and ${others} more)` : ""}: ${reason}`)
    .join("\n");
}

/** Every option and every total, as RFC 4180 has it but for the line ends. */
export function formatCsv({ points }: Sweep): string {
  const totals = points.map(({ result }) => result && totalsOf(result));
  const names = Object.keys(totals.find(Boolean) ?? {}) as (keyof Totals)[];
  const rows = points.map(({ machine, status, message }, row) => [
    ...AXES.map((axis) => machine[axis]),
    status,
    ...names.map((name) => totals[row]?.[name]),
    message?.split("\n")[0],
  ]);
  return [[...AXES, "status", ...names, "message"], ...rows].map((row) => `${row.map(csvCell).join(",")}\n`).join("");
}

function csvCell(value: string | number | boolean | undefined): string {
  if (typeof value !== "string") return String(value ?? "");
  // A spreadsheet runs a cell that starts like a formula, quoted or not. Some split a line at semicolons or tabs.
  const text = value.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
