import { readFileSync } from "node:fs";
import { InputError } from "../input-error.js";
import { unreadable } from "../traces/source.js";
import { AXES, type Axis, isPoint, type Point } from "./point.js";

/** Share `index` of `count`, counted from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** A sweep or a shard of one, as it is stored. Every later release must open it: see fixtures/. */
export interface Sweep {
  kind: "compare";
  version: 1;
  /** The same in all shards of one sweep: a hash of the input, the tables, the options and the release. */
  id: string;
  /** What the input is called. */
  input: string;
  shard: Shard;
  /** The number of points in all shards together. */
  size: number;
  /** The options that have more than one value. */
  varied: Axis[];
  points: Point[];
}

export const WHOLE: Shard = { index: 1, count: 1 };
const MOST_LISTED = 10;

export function isShard({ index, count }: Shard): boolean {
  return Number.isSafeInteger(index) && Number.isSafeInteger(count) && index >= 1 && index <= count;
}

/** The points are dealt out in turn. Each deal starts one shard later, or a shard might get all the largest caches. */
export function isInShard(point: number, { index, count }: Shard): boolean {
  return (point + Math.floor(point / count)) % count === index - 1;
}

/** A JSON file that `compare` or `stress` may have written. */
export function readShardFile(path: string): { kind?: unknown; version?: unknown } {
  try {
    return JSON.parse(readFileSync(path, "utf8")) ?? {};
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw unreadable(path, error);
    throw new InputError(`${path} is not a shard: it is not JSON, or it is cut short.`);
  }
}

/** The whole sweep, from the files of all its shards. */
export function joinShards(files: readonly string[]): Sweep {
  if (files.length === 0) throw new InputError("There are no shard files to merge.");
  const shards = files.map(readSweep);
  const [{ id, input, size, varied, shard: first }] = shards;
  const fileOf = new Map<number, string>();
  for (const [place, { shard, ...other }] of shards.entries()) {
    const [file, twin] = [files[place], fileOf.get(shard.index)];
    if (other.id !== id) {
      const cause = "their inputs, tables, options or releases of Snoopwire differ";
      throw new InputError(`${file} is from another sweep than ${files[0]}: ${cause}.`);
    }
    if (shard.count !== first.count)
      throw new InputError(`${file} is one of ${shard.count} shards, but ${files[0]} is one of ${first.count}.`);
    if (twin) throw new InputError(`Shard ${shard.index}/${shard.count} is given twice: ${twin} and ${file}.`);
    fileOf.set(shard.index, file);
  }
  if (fileOf.size < first.count) throw missingShards(new Set(fileOf.keys()), first.count);
  const points = shards.flatMap((shard) => shard.points).sort((a, b) => a.index - b.index);
  if (points.length !== size || points.some(({ index }, place) => index !== place))
    throw new InputError(`These files should hold each of ${size} points once, and do not. One of them is damaged.`);
  return { kind: "compare", version: 1, id, input, shard: WHOLE, size, varied, points };
}

function missingShards(present: ReadonlySet<number>, count: number): InputError {
  const listed: string[] = [];
  for (let index = 1; index <= count && listed.length < MOST_LISTED; index++) {
    if (!present.has(index)) listed.push(`${index}/${count}`);
  }
  const more = count - present.size - listed.length;
  if (listed.length === 1) return new InputError(`Shard ${listed[0]} is missing.`);
  return new InputError(`Shards ${listed.join(", ")}${more > 0 ? ` and ${more} more` : ""} are missing.`);
}

function readSweep(path: string): Sweep {
  const file = readShardFile(path);
  if (file.kind !== "compare") throw new InputError(`${path} was not written by snoopwire compare.`);
  if (typeof file.version === "number" && file.version > 1)
    throw new InputError(`${path} has version ${file.version} of the format. Open it with a later Snoopwire.`);
  if (!isIntact(file as Sweep)) throw new InputError(`${path} is damaged. Run that shard again.`);
  return file as Sweep;
}

function isIntact({ version, id, input, shard, size, varied, points }: Sweep): boolean {
  if (version !== 1 || typeof id !== "string" || typeof input !== "string" || !shard || !isShard(shard)) return false;
  if (!Array.isArray(varied) || !varied.every((axis) => AXES.includes(axis)) || !Array.isArray(points)) return false;
  return Number.isSafeInteger(size) && size >= 1 && points.every(isPoint);
}
