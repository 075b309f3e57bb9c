import { formatSize } from "../run/summary.js";
import { AXES, type Axis, type Settings } from "./point.js";
import type { Sweep } from "./sweep.js";

export const HEADINGS: Record<Axis, string> = {
  protocol: "Protocol",
  cores: "Cores",
  cacheSize: "Cache size",
  ways: "Ways",
  line: "Line",
  replacement: "Replacement",
  arbiter: "Arbiter",
  memoryLatency: "Memory latency",
  busWidth: "Bus width",
  storeBuffer: "Store buffer",
  bufferDepth: "Buffer depth",
  forwarding: "Forwarding",
  invalidateQueue: "Invalidate queue",
  dma: "DMA",
};

/** One option's value, for a column that has its heading. */
export function valueLabel(axis: Axis, value: Settings[Axis]): string {
  if (typeof value === "boolean") return value ? "on" : "off";
  const isSize = axis === "cacheSize" || axis === "line" || axis === "busWidth";
  return isSize && typeof value === "number" ? formatSize(value) : String(value ?? "");
}

/** Some options with their values, as in "mesi, cores 4". */
export function settingsLabel(axes: readonly Axis[], machine: Settings): string {
  const name = (axis: Axis) => (axis === "protocol" ? "" : `${HEADINGS[axis].toLowerCase()} `);
  return axes.map((axis) => `${name(axis)}${valueLabel(axis, machine[axis])}`).join(", ");
}

/** The main options that all the machines have in common. */
export function commonSettings({ points, varied }: Sweep): string {
  const [first, ...others] = points.filter(({ result }) => result).map(({ machine }) => machine);
  if (!first) return "";
  const main: Axis[] = ["protocol", "cores", "cacheSize", "ways", "line"];
  const isWorthSaying = (axis: Axis) =>
    main.includes(axis) ||
    (axis === "storeBuffer" && first.storeBuffer !== "none") ||
    ((axis === "invalidateQueue" || axis === "dma") && first[axis]);
  const isCommon = (axis: Axis) => !varied.includes(axis) && others.every((other) => other[axis] === first[axis]);
  return settingsLabel(AXES.filter(isWorthSaying).filter(isCommon), first);
}
