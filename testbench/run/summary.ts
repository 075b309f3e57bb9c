import type { Machine } from "../../hdl/coherence/machine.js";
import { aligned } from "../../hdl/protocols/format.js";
import { TRANSACTIONS } from "../../hdl/protocols/table.js";
import type { CoreCounters } from "../system/counters.js";
import type { RunResult } from "../system/observed-run.js";
import type { Step } from "../system/steps.js";

/** Beyond this many cores, a column for each would not fit a terminal. */
const MOST_COLUMNS = 8;

export const count = (number: number): string => number.toLocaleString("en-US");
export const percent = (part: number, whole: number): string =>
  whole === 0 ? "-" : `${((100 * part) / whole).toFixed(2)}%`;

export function formatSize(bytes: number): string {
  if (bytes % 2 ** 20 === 0) return `${bytes / 2 ** 20} MiB`;
  return bytes % 1024 === 0 ? `${bytes / 1024} KiB` : `${bytes} B`;
}

export function describeMachine(machine: Machine): string {
  const { protocol, cores, cacheSize, ways, line, replacement, storeBuffer, forwarding, invalidateQueue } = machine;
  const parts = [
    protocol.name,
    `${cores} ${cores === 1 ? "core" : "cores"}`,
    `${formatSize(cacheSize)} ${ways}-way caches with ${line}-byte lines`,
    replacement === "random" ? "random replacement" : replacement.toUpperCase(),
    storeBuffer !== "none" && `${storeBuffer} store buffers${forwarding ? "" : " that do not forward"}`,
    invalidateQueue && "invalidate queues",
  ];
  return parts.filter(Boolean).join(", ");
}

/** The table that textbooks print. `names` are the names of lines, by their first address. */
export function formatSteps(
  steps: readonly Step[],
  cores: readonly string[],
  line: number,
  names?: ReadonlyMap<bigint, string>,
): string {
  const hasOneAddress = new Set(steps.map(({ address }) => address ?? steps[0].address)).size === 1 && !names?.size;
  const place = (address: bigint) => {
    const offset = address % BigInt(line);
    const name = names?.get(address - offset);
    return name === undefined ? `0x${address.toString(16)}` : `${name}${offset ? `+${offset}` : ""}`;
  };
  const rows = steps.map(({ op, core, address, value, states, bus, supplier, retries, writeBacks }) => [
    `${op}${core.replace(/^P/, "").replace(/^\D/, " $&")}${address === null || hasOneAddress ? "" : `@${place(BigInt(address))}`}`,
    ...states.map((state) => (address === null ? "" : state)),
    bus.join(", "),
    supplier ?? "",
    value === null ? "" : Number(value) < 0x1_0000 ? String(Number(value)) : value,
    retries > 0 ? "retried after a write-back" : writeBacks > 0 ? "write-back" : "",
  ]);
  return aligned([["Access", ...cores, "Bus", "Data from", "Value", ""], ...rows]);
}

export function formatCounters({ cores, bus, cycles }: RunResult): string {
  const total = (of: (core: CoreCounters) => number, group: readonly CoreCounters[]) =>
    group.reduce((sum, core) => sum + of(core), 0);
  const accesses = (group: readonly CoreCounters[]) => total((core) => core.reads + core.writes, group);
  const shown = cores.length <= MOST_COLUMNS ? cores : [];
  const groups = [...shown.map((core) => [core]), ...(cores.length > 1 ? [cores] : [])];
  const row = (label: string, cell: (group: CoreCounters[]) => string) => [label, ...groups.map(cell)];
  const always = (label: string, of: (core: CoreCounters) => number) => [
    row(label, (group) => count(total(of, group))),
  ];
  const ifAny: typeof always = (label, of) => (total(of, cores) > 0 ? always(label, of) : []);

  const rows = [
    ["", ...shown.map(({ name }) => name), ...(cores.length > 1 ? ["All"] : [])],
    ...always("Reads", (core) => core.reads),
    ...always("Writes", (core) => core.writes),
    ...always("Read misses", (core) => core.readMisses),
    ...always("Write misses", (core) => core.writeMisses),
    row("Miss rate", (group) =>
      percent(
        total((core) => core.readMisses + core.writeMisses, group),
        accesses(group),
      ),
    ),
    ...ifAny("Evictions", (core) => core.evictions),
    ...ifAny("Dirty evictions", (core) => core.dirtyEvictions),
    ...ifAny("Invalidations", (core) => core.invalidations),
    ...ifAny("Updates", (core) => core.updates),
    ...ifAny("Flushes", (core) => core.flushes),
    ...ifAny("Cache-to-cache fills", (core) => core.cacheToCache),
    ...ifAny("Retries", (core) => core.retries),
    ...TRANSACTIONS.flatMap((name) => ifAny(name, (core) => core.bus[name] ?? 0)),
    ...always("Stall cycles", (core) => core.stallCycles),
    row("Cycles per access", (group) =>
      accesses(group) === 0 ? "-" : (1 + total((core) => core.stallCycles, group) / accesses(group)).toFixed(2),
    ),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((cells) => cells[column].length)));
  const table = rows.map((cells) =>
    cells.map((cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column] + 2))).join(" "),
  );
  return [
    ...table,
    ...(shown.length === 0 ? ["(--json has each core's counters.)"] : []),
    "",
    `Cycles: ${count(cycles)}. Bus: ${percent(bus.busyCycles, cycles)} busy, ${count(bus.bytes)} bytes moved.`,
    `Memory reads: ${count(bus.memoryReads)}. Memory writes: ${count(bus.memoryWrites)}.`,
  ].join("\n");
}
