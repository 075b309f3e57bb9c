import { existsSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../input-error.js";
import { writeWhole } from "../write-whole.js";
import { type Point, type Totals, totalsOf } from "./point.js";
import { joinShards, type Shard, type Sweep } from "./sweep.js";
import { formatCsv } from "./tables.js";

export interface ComparisonFiles {
  /** The sweep or the shard, which `mergeCompare` opens. */
  sweep?: string;
  csv?: string;
  missRate?: string;
  busTraffic?: string;
  cycles?: string;
}

export interface Comparison extends Sweep {
  /** No point failed or crashed. An impossible one does not count. */
  ok: boolean;
  points: (Point & { totals?: Totals })[];
  files: ComparisonFiles;
}

/** Where the files will go. A shard writes only its own, so that shards can share a folder. */
export function filesIn(out: string, { index, count }: Shard, inputs: readonly string[]): ComparisonFiles {
  mkdirSync(out, { recursive: true });
  const path = (ending: string) => {
    const file = join(out, `compare${ending}`);
    const input = inputs.find((one) => isSamePath(one, file));
    if (input)
      throw new InputError(`${input} is an input, and would be overwritten. Choose another folder with --out.`);
    return file;
  };
  if (count > 1) return { sweep: path(`-${index}-of-${count}.json`) };
  return {
    ...{ sweep: path(".json"), csv: path(".csv") },
    ...{ missRate: path("-miss-rate.svg"), busTraffic: path("-bus-traffic.svg"), cycles: path("-cycles.svg") },
  };
}

const isSamePath = (a: string, b: string) => existsSync(a) && existsSync(b) && realpathSync(a) === realpathSync(b);

/** Writes the files, and adds up each point's counters. */
export async function conclude(sweep: Sweep, wanted: ComparisonFiles): Promise<Comparison> {
  const points = sweep.points.map((point) => (point.result ? { ...point, totals: totalsOf(point.result) } : point));
  const files: ComparisonFiles = {};
  if (wanted.sweep) files.sweep = writeWhole(wanted.sweep, `${JSON.stringify(sweep)}\n`);
  if (wanted.csv) files.csv = writeWhole(wanted.csv, formatCsv(sweep));
  for (const measure of ["missRate", "busTraffic", "cycles"] as const) {
    const path = wanted[measure];
    if (!path) continue;
    const { drawChart } = await import("./charts.js");
    // An older sweep's chart would pass for this one's.
    if (points.some(({ result }) => result)) files[measure] = writeWhole(path, drawChart(sweep, measure));
    else rmSync(path, { force: true });
  }
  return { ok: points.every(({ status }) => status === "ok" || status === "impossible"), ...sweep, points, files };
}

/** Joins the files of all the shards of one sweep, or opens a whole one. With `out`, writes what `compare` would have. */
export async function mergeCompare(files: readonly string[], { out }: { out?: string } = {}): Promise<Comparison> {
  const sweep = joinShards(files);
  if (out === undefined) return conclude(sweep, {});
  // A whole sweep that is opened where it lies needs no new copy.
  const isInPlace = files.length === 1 && isSamePath(files[0], join(out, "compare.json"));
  const wanted = filesIn(out, sweep.shard, isInPlace ? [] : files);
  return conclude(sweep, isInPlace ? { ...wanted, sweep: undefined } : wanted);
}
