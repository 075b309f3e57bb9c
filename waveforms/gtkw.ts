import type { AnyType } from "../hdl/lang/types.js";
import { type Scope, safeName, scopeTree, type Variable } from "./names.js";
import type { Tap } from "./tap.js";

/** A row of the viewer: a signal by its path below the top module, or a group of rows. */
export type WaveRow =
  | string
  | { readonly signal: string; readonly label?: string }
  | { readonly group: string; readonly rows: readonly WaveRow[]; readonly collapsed?: boolean };

export interface ViewOptions {
  /** What the viewer opens on. Everything else follows in collapsed groups. Default: the top module's own signals. */
  readonly rows?: readonly WaveRow[];
  /** An X11 colour for members of enums, as `{ State: { M: "DarkRed" } }`. */
  readonly colours?: Readonly<Record<string, Readonly<Record<string, string>>>>;
}

const FLAGS = { bit: "@28", hex: "@22", signed: "@420", named: "@2024" };
const [WINDOW_WIDTH, NAMES_WIDTH] = [1500, 260];

/** A GTKWave save file and the translate filters that it refers to, by their paths relative to the VCD's folder. */
export function gtkwFiles(tap: Tap, stem: string, { rows, colours = {} }: ViewOptions): Map<string, string> {
  const top = scopeTree(tap);
  const byPath = new Map(
    variablesIn(top).map((variable) => [variable.signal?.path.join(".") ?? variable.name, variable]),
  );
  const filters = new Map<string, string>();

  const filterFor = ({ name, members }: NonNullable<AnyType["enum"]>) => {
    const entry = (member: string | number, code: number) => {
      const colour = Object.hasOwn(colours[name] ?? {}, member) ? `?${safeName(colours[name][member])}?` : "";
      return `${code} ${colour}${oneLine(String(member)).replace(/^\?/, "¿")}\n`;
    };
    const text = members.map(entry).join("");
    if (!filters.has(text)) filters.set(text, `${safeName(stem)}.filters/${filters.size + 1}-${safeName(name)}.txt`);
    return `^${[...filters.keys()].indexOf(text) + 1} ${filters.get(text)}`;
  };
  const trace = ({ fullName, signal }: Variable, label: string) => {
    const { width = 1, signed = false, enum: names = undefined } = signal?.type ?? {};
    const format = names
      ? [FLAGS.named, filterFor(names)]
      : [width === 1 ? FLAGS.bit : signed ? FLAGS.signed : FLAGS.hex];
    return [...format, `+{${oneLine(label).replaceAll("}", ")")}} ${fullName}${width > 1 ? `[${width - 1}:0]` : ""}`];
  };
  const row = (item: WaveRow): string[] => {
    if (typeof item === "string") return row({ signal: item });
    if ("group" in item) return group(item.group, item.rows.flatMap(row), item.collapsed);
    const variable = byPath.get(item.signal);
    return variable ? trace(variable, item.label ?? variable.name) : [];
  };
  const contents = (scope: Scope, collapsed: boolean): string[] => [
    ...scope.variables.flatMap((variable) => trace(variable, variable.name)),
    ...[...scope.scopes.values()].flatMap((inner) => group(inner.name, contents(inner, true), collapsed)),
  ];

  const traces = rows
    ? [...rows.flatMap(row), ...group("all signals", contents(top, true), true)]
    : contents(top, true);
  // GTKWave finds the files relative to this one only if it has a [savefile] line.
  const settings = [
    `[dumpfile] "${stem}.vcd"`,
    `[savefile] "${stem}.gtkw"`,
    `[size] ${WINDOW_WIDTH} 900`,
    `[signals_width] ${NAMES_WIDTH}`,
  ];
  const save = [...settings, "[sst_expanded] 0", ...zoomToFit(tap), ...traces];
  return new Map([
    [`${stem}.gtkw`, `${save.join("\n")}\n`],
    ...[...filters].map(([text, path]) => [path, text] as const),
  ]);
}

/** GTKWave's zoom is the negative binary logarithm of the time in a frame of 200 pixels. */
function zoomToFit({ startTime, endTime, simulator }: Tap): string[] {
  const span = endTime - startTime + simulator.kernel.clocks[0].period;
  const zoom = -Math.log2(Math.max(1, span / ((WINDOW_WIDTH - NAMES_WIDTH - 250) / 200)));
  return [`[timestart] ${startTime}`, `*${zoom.toFixed(6)}${" -1".repeat(27)}`];
}

function group(name: string, lines: string[], collapsed = false): string[] {
  if (lines.length === 0) return [];
  const [open, close] = collapsed ? ["@c00200", "@1401200"] : ["@800200", "@1000200"];
  return [open, `-${oneLine(name)}`, ...lines, close, `-${oneLine(name)}`];
}

function variablesIn(scope: Scope): Variable[] {
  return [...scope.variables, ...[...scope.scopes.values()].flatMap(variablesIn)];
}

function oneLine(text: string): string {
  return text.replace(/\s+/g, " ");
}
