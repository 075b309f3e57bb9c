import { InputError } from "../input-error.js";
import { checkEachShardOnce, isShard, readShardFile, type Shard, WHOLE } from "../shard.js";
import { AXES, type Axis, isPoint, type Point } from "./point.js";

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

/** The points are dealt out in turn. Each deal starts one shard later, or a shard might get all the largest caches. */
export function isInShard(point: number, { index, count }: Shard): boolean {
  return (point + Math.floor(point / count)) % count === index - 1;
}

/** The whole sweep, from the files of all its shards. */
export function joinShards(files: readonly string[]): Sweep {
  if (files.length === 0) throw new InputError("There are no shard files to merge.");
  const shards = files.map(readSweep);
  const [{ id, input, size, varied, shard: first }] = shards;
  for (const [place, { shard, ...other }] of shards.entries()) {
    const file = files[place];
    if (other.id !== id) {
      const cause = "their inputs, tables, options or releases of Snoopwire differ";
      throw new InputError(`${file} is from another sweep than ${files[0]}: ${cause}.`);
    }
    if (shard.count !== first.count)
      throw new InputError(`${file} is one of ${shard.count} shards, but ${files[0]} is one of ${first.count}.`);
  }
  const indices = shards.map(({ shard }) => shard.index);
  checkEachShardOnce(files, indices, first.count);
  const points = shards.flatMap((shard) => shard.points).sort((a, b) => a.index - b.index);
  if (points.length !== size || points.some(({ index }, place) => index !== place))
    throw new InputError(`These files should hold each of ${size} points once, and do not. One of them is damaged.`);
  return { kind: "compare", version: 1, id, input, shard: WHOLE, size, varied, points };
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
