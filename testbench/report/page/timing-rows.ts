import type { Report } from "../model.js";
import { valueAt } from "../track.js";
import { colourOf, isWide } from "./elements.js";

/** What a row shows in one cycle. `null` is a line that nothing drives, and a flag is a level. */
export type Cell = { readonly text: string; readonly short?: string; readonly look?: string } | boolean | null;

export interface TimingRow {
  readonly label: string;
  readonly startsGroup?: boolean;
  cellAt(cycle: number): Cell;
}

const SHORT_PHASES: Record<string, string> = { arbitrate: "arb", address: "addr", snoop: "snp", finish: "fin" };
/** With more states than this to show, only those of the line in focus are. */
const MOST_STATE_ROWS = 4;

export function timingRows(report: Report, focus: number | null): TimingRow[] {
  const bus = (cycle: number) => valueAt(report.bus, cycle);
  const named = (text: string | null | undefined, look?: string): Cell => (text ? { text, look } : null);
  const showsAll = report.lines.length * report.cores.length <= MOST_STATE_ROWS;
  const lines = showsAll ? report.lines : report.lines.slice(focus ?? 0, (focus ?? 0) + 1);
  const phaseAt = (cycle: number): Cell => {
    const { phase } = bus(cycle);
    return phase === null ? null : { text: phase, short: SHORT_PHASES[phase] };
  };
  const commandAt = (cycle: number): Cell => {
    const { owner, command, address } = bus(cycle);
    if (owner === null) return null;
    return { text: `${report.cores[owner].name}: ${command} ${address}`, short: command, look: "command" };
  };
  const ofCores = report.cores.flatMap(({ name, request }, core): TimingRow[] => {
    const requestAt = (cycle: number): Cell => {
      const text = valueAt(request, cycle)?.text;
      return text
        ? { text, short: text.replace(/^(r|w)(?:ead|rite)( \S+).*/, (_, op, place) => op.toUpperCase() + place) }
        : null;
    };
    const states = lines.map(({ label, states }) => ({
      label: `${isWide(report) ? name : "line"} ${label}`,
      cellAt(cycle: number) {
        const state = valueAt(states[core], cycle);
        return named(state, colourOf(report, state));
      },
    }));
    return isWide(report) ? states : [{ label: name, startsGroup: true, cellAt: requestAt }, ...states];
  });
  return [
    { label: "phase", cellAt: phaseAt },
    { label: "command", cellAt: commandAt },
    { label: "shared", cellAt: (cycle) => bus(cycle).shared !== null },
    { label: "retry", cellAt: (cycle) => bus(cycle).retry !== null },
    { label: "data", cellAt: (cycle) => named(bus(cycle).data?.text) },
    ...ofCores,
  ];
}
